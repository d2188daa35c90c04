"""Tariffs from URDB, from Australian CDR plans and from the config."""
