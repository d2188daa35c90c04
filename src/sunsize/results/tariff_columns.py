"""Columns that every table which prices a tariff shares."""

from sunsize.results.columns import flag

INCOMPLETE = flag("incomplete", "Whether a charge of the tariff could not be billed.", optional=True)
