"""For the command line: run SQL with the aggregates, and if they run out of memory, by strips."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import duckdb

from duckconc._errors import OUT_OF_MEMORY, Error
from duckconc._query import query
from duckconc._sql import catalog
from duckconc._sql.text import quote, size_in_bytes

Show = Callable[[duckdb.DuckDBPyRelation], str]


def shown_at_any_size(con: duckdb.DuckDBPyConnection, sql: str, show: Show) -> str:
    """Only the last statement is run again, and only if it is a SELECT."""
    *earlier, last = con.extract_statements(sql)
    if last.type != duckdb.StatementType.SELECT or not catalog.bounded_functions_in(last.query):
        relation = con.sql(sql)
        return "" if relation is None else show(relation)
    for statement in earlier:
        con.execute(statement).fetchall()
    try:
        with _a_third_of_the_memory(con):
            return show(con.sql(last.query))
    except duckdb.Error as error:
        if not (isinstance(error, duckdb.OutOfMemoryException) or OUT_OF_MEMORY in str(error)):
            raise
    try:
        relation = query(con, last.query)
    except Error as error:
        warnings.warn(f"the query may not fit in memory, and cannot be counted in strips. {error}", stacklevel=1)
        return show(con.sql(last.query))
    warnings.warn(f"{OUT_OF_MEMORY}, so they are counted in strips on disk. The result is the same", stacklevel=1)
    names = con.sql(last.query).columns
    return show(relation.project(", ".join(f"#{at + 1} AS {quote(name)}" for at, name in enumerate(names))))


@contextmanager
def _a_third_of_the_memory(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """An aggregate takes about three times the memory that DuckDB accounts for, and would be killed before it failed."""
    ((limit,),) = con.execute("SELECT current_setting('memory_limit')").fetchall()
    con.execute(f"SET memory_limit = '{size_in_bytes(limit) / 3:.0f} bytes'").fetchall()
    try:
        yield
    finally:
        con.execute(f"SET memory_limit = '{limit}'").fetchall()
