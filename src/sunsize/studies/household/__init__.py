"""The best PV, battery and plan for a household (Every, Li and Dorrell)."""
