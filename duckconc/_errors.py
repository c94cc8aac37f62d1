"""The exception that duckconc's Python calls raise. Errors in a query are DuckDB's own."""


class Error(ValueError):
    """A request that duckconc refuses; the message gives the cause and the remedy."""
