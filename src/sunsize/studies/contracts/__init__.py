"""Selling to neighbours and charging cars, after Ahsan 2022, chapters 3 and 4."""
