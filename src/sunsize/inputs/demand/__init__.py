"""Loads that are built from what a user knows, and not read from a meter."""
