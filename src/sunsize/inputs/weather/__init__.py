"""Weather files."""
