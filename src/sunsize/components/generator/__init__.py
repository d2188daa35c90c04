"""Fuel-burning generators."""
