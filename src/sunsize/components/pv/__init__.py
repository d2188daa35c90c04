"""PV arrays."""
