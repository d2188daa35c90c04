"""Money: one cash flow, and the figures that follow from it."""
