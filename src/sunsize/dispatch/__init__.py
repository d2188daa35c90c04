"""The controllers, and the replay that runs a design through recorded data."""
