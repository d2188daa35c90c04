"""Table definitions, the DuckDB database and the report."""
