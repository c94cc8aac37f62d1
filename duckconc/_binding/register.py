"""Add the compiled functions to a connection, without writing to any file."""

import itertools
import os
import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from typing import Any

import duckdb

from duckconc._binding import shared
from duckconc._binding.schema import CatalogEntry, entries, has_udfs, in_main
from duckconc._binding.scripts import run_recurring, run_script
from duckconc._binding.shared import SHARED_UDF_PREFIX
from duckconc._sql import catalog, statements
from duckconc._sql.text import UDF_PREFIX

# Connections to one database share its UDFs and in-memory macros, and would clash in creating them.
_LOCK = threading.Lock()
_SERIAL = itertools.count()


def connect(
    database: str | os.PathLike[str] = ":memory:", read_only: bool = False, config: dict[str, Any] | None = None
) -> duckdb.DuckDBPyConnection:
    """Open a DuckDB connection that has duckconc's functions."""
    con = duckdb.connect(os.fspath(database), read_only=read_only, config=config or {})
    try:
        return add_functions(con, is_empty=os.fspath(database) == ":memory:")
    except BaseException:
        con.close()
        raise


def register(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Add duckconc's functions to `con` and return it. Safe to repeat; nothing is written to a file.

    The macros are TEMP ones, which belong to one connection. An in-memory database gets plain macros
    too, so that its cursors see them; those of another version are replaced.
    A macro of the user's with one of our names stays in force.
    """
    return add_functions(con, is_empty=False)


def add_functions(con: duckdb.DuckDBPyConnection, *, is_empty: bool) -> duckdb.DuckDBPyConnection:
    """The work of `register`. Reading the catalog is as slow as opening a database, so it is skipped if that `is_empty`."""
    # What all connections share goes through a cursor, to stay out of any transaction that `con` has open.
    with _LOCK, closing(con.cursor()) as cursor, ThreadPoolExecutor(1) as background:
        committed, database = [] if is_empty else entries(cursor), shared.in_memory_database(cursor)
        if not has_udfs(committed, SHARED_UDF_PREFIX):
            # Otherwise DuckDB would find a restored UDF shim, and take it for a function to overload.
            cursor.execute("SET search_path = 'system.main'").fetchall()
            _create_udfs(cursor, SHARED_UDF_PREFIX)
            cursor.execute("RESET search_path").fetchall()
        found = [] if is_empty else entries(con)
        for_connection, for_cursors = _connection_script(con, found, is_empty or has_udfs(found, SHARED_UDF_PREFIX)), ""
        if database and set(in_main(found, database)) <= set(committed):
            for_cursors = shared.creation_script(database, committed)
        elif database:  # The open transaction has made macros there, with which a cursor's would conflict.
            for_connection += shared.creation_script(database, found)
        done = background.submit(run_recurring, cursor, for_cursors)
        run_recurring(con, for_connection)
        done.result()
    return con


def prepare_for_query(con: duckdb.DuckDBPyConnection, names: set[str]) -> set[str]:
    """Register `con` if need be, and create the table macros that duckconc.query uses for the functions in `names`.

    Returns which of our names mean a function of the user's.
    """
    found = entries(con)
    if not (has_udfs(found) and any(entry.database == "temp" and entry.name == "duckconc_version" for entry in found)):
        found = entries(register(con))
    # The name of any one UDF shows the prefix of all that this connection can see.
    feeds = [entry.name for entry in in_main(found, "system") if entry.name.endswith("_feed")]
    udf_prefix = "system.main." + max(feeds).removesuffix("feed")  # Prefer the shared UDFs, whose names sort last.
    user_defined, present = _user_defined(con, found), {entry.name for entry in in_main(found, "temp")}
    for name in sorted(names - user_defined):
        if statements.bounded_name(name) not in present:
            run_script(con, statements.create_for_query(name, udf_prefix))
    return user_defined


def _user_defined(con: duckdb.DuckDBPyConnection, found: list[CatalogEntry]) -> set[str]:
    (here,) = con.execute("SELECT current_database(), current_schema()").fetchall()
    visible_schemas = {here, (here[0], "main"), ("temp", "main"), ("system", "main")}
    names = {entry.name for entry in found if (entry.database, entry.schema) in visible_schemas and not entry.is_ours}
    return names & catalog.functions().keys()


def _connection_script(con: duckdb.DuckDBPyConnection, found: list[CatalogEntry], sees_shared_udfs: bool) -> str:
    """SQL that creates the TEMP macros which `con` lacks."""
    if user_defined := _user_defined(con, found):
        warnings.warn(
            f"duckconc left your own macro {', '.join(sorted(user_defined))} in force. Rename it to use duckconc's.",
            stacklevel=4,
        )
    taken = user_defined | {entry.name for entry in found if entry.database == "temp"}
    if catalog.functions().keys() <= taken:
        return ""
    udf_prefix = SHARED_UDF_PREFIX
    if not sees_shared_udfs:
        # An open transaction cannot see the shared UDFs, nor reuse their names, so it gets its own.
        udf_prefix = f"{UDF_PREFIX}own{next(_SERIAL)}_"
        _create_udfs(con, udf_prefix)
    return statements.create_registered("temp.main", taken, f"system.main.{udf_prefix}")


def _create_udfs(con: duckdb.DuckDBPyConnection, prefix: str) -> None:
    from duckconc._binding.udfs import create_udfs  # numpy and pyarrow load only when they are needed

    create_udfs(con, prefix)
