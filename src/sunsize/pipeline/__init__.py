"""The jobs of a run: which there are, and what each does."""
