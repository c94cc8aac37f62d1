"""Add the compiled functions to a connection, without writing to any file."""

import itertools
import os
import threading
import warnings
from contextlib import closing
from typing import Any

import duckdb

from duckconc._binding import shared
from duckconc._binding.schema import Entry, entries, has_udfs, in_main
from duckconc._binding.scripts import run_side_by_side
from duckconc._binding.shared import SHARED_UDFS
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
        return register(con)
    except BaseException:
        con.close()
        raise


def register(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    """Add duckconc's functions to `con` and return it. Safe to repeat; nothing is written to a file.

    The macros are TEMP ones, which belong to one connection. An in-memory database gets plain macros
    too, so that its cursors see them; those of another version are replaced.
    A macro of the user's with one of our names stays in force.
    """
    # What all connections share goes through a cursor, to stay out of any transaction that `con` has open.
    with _LOCK, closing(con.cursor()) as cursor:
        committed, database = entries(cursor), shared.home(cursor)
        if not has_udfs(committed, SHARED_UDFS):
            # DuckDB would take a restored macro of a UDF's name for a function to overload.
            cursor.execute("SET search_path = 'system.main'").fetchall()
            _create_udfs(cursor, SHARED_UDFS)
            cursor.execute("RESET search_path").fetchall()
        found = entries(con)
        own, for_cursors = _connection_script(con, found), ""
        if database and set(in_main(found, database)) <= set(committed):
            for_cursors = shared.script(database, committed)
        elif database:  # The transaction has made macros there, which a cursor's would clash with.
            own += shared.script(database, found)
        run_side_by_side([(con, own), (cursor, for_cursors)])
    return con


def reachable_udfs(con: duckdb.DuckDBPyConnection) -> tuple[str, set[str]]:
    """Register the functions unless `con` has them.

    Returns how the names of the UDFs that it can see start, and which of our names mean a function of the user's.
    """
    found = entries(con)
    if not (has_udfs(found) and any(entry.database == "temp" and entry.name == "duckconc_version" for entry in found)):
        found = entries(register(con))
    names = [entry.name for entry in in_main(found, "system") if entry.name.endswith("_feed")]
    return "system.main." + max(names).removesuffix("feed"), _theirs(con, found)  # The shared ones sort last.


def _theirs(con: duckdb.DuckDBPyConnection, found: list[Entry]) -> set[str]:
    (here,) = con.execute("SELECT current_database(), current_schema()").fetchall()
    places = {here, (here[0], "main"), ("temp", "main"), ("system", "main")}
    names = {entry.name for entry in found if (entry.database, entry.schema) in places and not entry.is_ours}
    return names & catalog.functions().keys()


def _connection_script(con: duckdb.DuckDBPyConnection, found: list[Entry]) -> str:
    if theirs := _theirs(con, found):
        warnings.warn(
            f"duckconc left your own macro {', '.join(sorted(theirs))} in force. Rename it to use duckconc's.",
            stacklevel=3,
        )
    taken = theirs | {entry.name for entry in found if entry.database == "temp"}
    if catalog.functions().keys() <= taken:
        return ""
    udfs = SHARED_UDFS
    if not has_udfs(found, udfs):
        # An open transaction cannot see the shared UDFs, nor reuse their names, so it gets its own.
        udfs = f"{UDF_PREFIX}own{next(_SERIAL)}_"
        _create_udfs(con, udfs)
    return statements.create_registered("temp.main", taken, f"system.main.{udfs}")


def _create_udfs(con: duckdb.DuckDBPyConnection, prefix: str) -> None:
    from duckconc._binding.udfs import UDFS  # numpy and pyarrow load only when they are needed

    options: dict[str, Any] = {"type": "arrow", "null_handling": "special"}
    for udf in UDFS:
        kind = con.sqltype(udf.sql_type)
        con.create_function(prefix + udf.name, udf.call, None, kind, side_effects=udf.side_effects, **options)
