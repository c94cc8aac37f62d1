"""Run a SELECT with the registered aggregates, and if they run out of memory, run it again by strips."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import duckdb

from duckconc._errors import OUT_OF_MEMORY, Error
from duckconc._query import query
from duckconc._sql import catalog
from duckconc._sql.text import quote, size_in_bytes

Show = Callable[[duckdb.DuckDBPyRelation], str]


def show_with_fallback(con: duckdb.DuckDBPyConnection, statement: duckdb.Statement, sql: str, show: Show) -> str:
    """Run a SELECT and format its result. `sql` is its text, since DuckDB 1.x's copy is incomplete for a PIVOT."""
    if not catalog.bounded_functions_in(sql):
        return show(con.sql(statement))
    try:
        with _a_third_of_the_memory(con):
            return show(con.sql(statement))
    except duckdb.Error as error:
        if not (isinstance(error, duckdb.OutOfMemoryException) or OUT_OF_MEMORY in str(error)):
            raise
    try:
        relation = query(con, sql)
    except Error as error:
        warnings.warn(f"the query may not fit in memory, and cannot be counted in strips. {error}", stacklevel=1)
        return show(con.sql(sql))
    warnings.warn(f"{OUT_OF_MEMORY}, so they are counted in strips on disk. The result is the same", stacklevel=1)
    names = con.sql(sql).columns
    return show(relation.project(", ".join(f"#{at + 1} AS {quote(name)}" for at, name in enumerate(names))))


@contextmanager
def _a_third_of_the_memory(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Lower the limit, so that a query which is too large fails before the system kills the process.

    An aggregate takes about three times the memory that DuckDB accounts for.
    """
    ((shown, is_locked),) = con.execute(
        "SELECT current_setting('memory_limit'), current_setting('lock_configuration')"
    ).fetchall()
    if is_locked or math.isinf(limit := size_in_bytes(shown)):
        yield
        return
    con.execute(f"SET memory_limit = '{limit / 3:.0f} bytes'").fetchall()
    try:
        yield
    finally:
        con.execute(f"SET memory_limit = '{limit:.0f} bytes'").fetchall()
