"""Run a query in a throwaway DuckDB database, so that the user's connection is not touched."""

from contextlib import suppress
from typing import Any

import duckdb


def ask_duckdb(sql: str, **tables: Any) -> list[tuple[Any, ...]]:
    """Fetch a query's rows. The database can read no file, and draws no progress bar into the caller's output."""
    with duckdb.connect(config={"enable_external_access": False, "autoinstall_known_extensions": False}) as con:
        # In Jupyter without ipywidgets DuckDB refuses this setting, but it cannot draw a bar there either.
        with suppress(duckdb.InvalidInputException):
            con.execute("SET enable_progress_bar = false").fetchall()
        for name, table in tables.items():
            con.register(name, table)
        return con.execute(sql).fetchall()
