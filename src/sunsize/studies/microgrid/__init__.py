"""Microgrid investment under demand charges and passing clouds (Schittekatte 2015)."""
