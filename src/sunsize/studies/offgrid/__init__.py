"""Sharing solar and storage between homes off the grid (Vance 2018)."""
