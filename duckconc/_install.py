"""Store the pure-SQL functions in a database, and take them out again."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb

from duckconc import _catalog
from duckconc._errors import Error
from duckconc._schema import Entry, entries, quote


def install(con: duckdb.DuckDBPyConnection) -> None:
    """Store or upgrade the functions in the current database, for any DuckDB client to use.

    It is one transaction, or part of the caller's if one is open. If a macro of the user's has one
    of our names, nothing is changed.
    """
    with _transaction(con):
        schema, present = _target(con, "install")
        if theirs := [entry.name for entry in present if not entry.is_ours]:
            raise Error(
                f"install: {schema} has your own macro {', '.join(sorted(theirs))}, which duckconc will not replace."
                " Rename or drop it, then install again"
            )
        # An in-memory database may hold registered functions; those that have no stored form stay.
        registered = {entry.name for entry in present if entry.needs_python}
        for function in _catalog.functions().values():
            if "stored" in function.ways or function.name not in registered:
                con.execute(_catalog.create_statements(function, "stored", schema)).fetchall()


def uninstall(con: duckdb.DuckDBPyConnection) -> None:
    """Remove the stored functions from the current database. Views and macros of the user's stay."""
    with _transaction(con):
        schema, present = _target(con, "uninstall")
        for entry in present:
            if not entry.is_ours:
                warnings.warn(f"uninstall: {schema}.{entry.name} is your own macro, and was not dropped", stacklevel=2)
            elif not entry.needs_python:
                con.execute(f"DROP MACRO {'TABLE ' * entry.is_table}{schema}.{entry.name}").fetchall()


def _target(con: duckdb.DuckDBPyConnection, action: str) -> tuple[str, list[Entry]]:
    """The schema to write to, quoted, and the macros in it that have our names."""
    ((database, kind, read_only),) = con.execute(
        "SELECT database_name, type, readonly FROM duckdb_databases() WHERE database_name = current_database()"
    ).fetchall()
    if read_only:
        raise Error(f"{action}: the database {database} is open read-only. Open it for writing")
    if kind != "duckdb":
        raise Error(f"{action}: the database {database} is of type {kind}, and only DuckDB's own can store macros")
    ours = [(database, "main", name) for name in _catalog.functions()]
    return quote(database, "main"), [e for e in entries(con) if (e.database, e.schema, e.name) in ours]


@contextmanager
def _transaction(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    # A failed BEGIN would abort the caller's transaction, so look first: only inside one does the id stay the same.
    if len({con.execute("SELECT txid_current()").fetchall()[0] for _ in range(2)}) == 1:
        yield
        return
    con.execute("BEGIN").fetchall()
    try:
        yield
        con.execute("COMMIT").fetchall()
    except BaseException:
        with suppress(duckdb.Error):
            con.execute("ROLLBACK").fetchall()
        raise
