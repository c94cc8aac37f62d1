"""Put the functions into a DuckDB connection, an in-memory database or a file."""
