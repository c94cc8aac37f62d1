"""Put a question to DuckDB itself, apart from the user's database."""

from typing import Any

import duckdb


def ask_duckdb(sql: str, **tables: Any) -> list[tuple[Any, ...]]:
    """In an empty database that can read no file, and that draws no progress bar into the caller's output."""
    with duckdb.connect(config={"enable_external_access": False, "autoinstall_known_extensions": False}) as con:
        con.execute("SET enable_progress_bar = false").fetchall()
        for name, table in tables.items():
            con.register(name, table)
        return con.execute(sql).fetchall()
