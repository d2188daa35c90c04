"""Fetch and read users' files into validated tables."""
