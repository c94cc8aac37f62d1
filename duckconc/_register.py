"""Add the compiled functions to a connection, without writing to any file."""

import itertools
import os
import threading
import warnings
from collections.abc import Container
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import duckdb

from duckconc import _catalog
from duckconc._schema import UDF_PREFIX, Entry, entries, quote

# Connections to one database share its UDFs and in-memory macros, and would clash in creating them.
_LOCK = threading.Lock()
_SERIAL = itertools.count()
_SHARED = UDF_PREFIX + "shared_"


def connect(
    database: str | os.PathLike[str] = ":memory:", read_only: bool = False, config: dict[str, Any] | None = None
) -> duckdb.DuckDBPyConnection:
    """Open a DuckDB connection that has duckconc's functions."""
    con = duckdb.connect(os.fspath(database), read_only=read_only, config=config or {})
    try:
        return register(con)
    except BaseException:
        con.close()
        raise


def register(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Add duckconc's functions to `con` and return it. Safe to repeat; nothing is written to a file.

    The macros are TEMP ones, which belong to one connection. An in-memory database gets plain macros
    too, so that its cursors see them. A macro of the user's with one of our names stays in force.
    """
    # What all connections share goes through a cursor, to stay out of any transaction that `con` has open.
    with _LOCK, closing(con.cursor()) as cursor:
        found = entries(cursor)
        if not any(entry.name.startswith(_SHARED) for entry in found):
            _create_udfs(cursor, _SHARED)
        shared, own = _database_script(cursor, found), _connection_script(con)
        _run_side_by_side([(con, own), (cursor, shared)])
    return con


def _database_script(cursor: duckdb.DuckDBPyConnection, found: list[Entry]) -> str:
    in_memory = cursor.execute(
        "SELECT database_name FROM duckdb_databases() WHERE database_name = current_database()"
        " AND type = 'duckdb' AND coalesce(path, ':memory:') LIKE ':memory:%' AND NOT readonly"
    ).fetchall()
    if not in_memory:
        return ""
    ((database,),) = in_memory
    taken = {entry.name for entry in found if (entry.database, entry.schema) == (database, "main")}
    return _macros_script(quote(database, "main"), taken, _SHARED)


def _connection_script(con: duckdb.DuckDBPyConnection) -> str:
    found = entries(con)
    (here,) = con.execute("SELECT current_database(), current_schema()").fetchall()
    reachable = [
        entry for entry in found if (entry.database, entry.schema) in {here, (here[0], "main"), ("temp", "main")}
    ]
    theirs = {entry.name for entry in reachable if not entry.is_ours} & _catalog.functions().keys()
    if theirs:
        warnings.warn(
            f"duckconc left your own macro {', '.join(sorted(theirs))} in force. Rename it to use duckconc's.",
            stacklevel=3,
        )
    taken = theirs | {entry.name for entry in found if entry.database == "temp"}
    if _catalog.functions().keys() <= taken:
        return ""
    udfs = _SHARED
    if not any(entry.name.startswith(udfs) for entry in found):
        # An open transaction cannot see the shared UDFs, nor reuse their names, so it gets its own.
        udfs = f"{UDF_PREFIX}own{next(_SERIAL)}_"
        _create_udfs(con, udfs)
    return _macros_script("temp.main", taken, udfs)


def _create_udfs(con: duckdb.DuckDBPyConnection, prefix: str) -> None:
    from duckconc._udfs import UDFS  # numpy and pyarrow load only when they are needed

    options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
    for udf in UDFS:
        con.create_function(prefix + udf.name, udf.call, None, con.sqltype(udf.sql_type), **options)


def _macros_script(schema: str, taken: Container[str], udfs: str) -> str:
    return "".join(
        _catalog.create_statements(function, "registered", schema, temporary=schema == "temp.main")
        for function in _catalog.functions().values()
        if function.name not in taken
    ).replace(UDF_PREFIX, udfs)


def _run_side_by_side(scripts: list[tuple[duckdb.DuckDBPyConnection, str]]) -> None:
    """Parsing each script takes DuckDB about a sixth of the time to a first answer."""
    with ThreadPoolExecutor(len(scripts)) as pool:
        for job in [pool.submit(con.execute, script) for con, script in scripts if script]:
            job.result().fetchall()
