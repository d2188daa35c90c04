"""The technologies. Each has its keys, its step in a simulation and its block in an LP."""
