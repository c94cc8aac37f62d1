"""The dbt-duckdb plugin. A profile switches it on with `plugins: [{module: duckconc.dbt}]`."""

import duckdb

from duckconc._binding.register import register

try:
    from dbt.adapters.duckdb.plugins import BasePlugin
except ModuleNotFoundError as error:
    raise ImportError("duckconc.dbt needs dbt-duckdb. Run: pip install dbt-duckdb") from error

__all__ = ["Plugin"]


class Plugin(BasePlugin):
    """Gives models, tests and hooks duckconc's functions, without storing them in the database file."""

    def configure_connection(self, conn: duckdb.DuckDBPyConnection) -> None:
        """Create the UDFs that all cursors share now, because a transaction cannot see UDFs created after it began."""
        register(conn)

    def configure_cursor(self, cursor: duckdb.DuckDBPyConnection) -> None:
        """Register again, because dbt runs each node on a cursor, which does not see the connection's TEMP macros."""
        register(cursor)
