"""Store the pure-SQL functions in a database, and take them out again."""

import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress

import duckdb

from duckconc._binding import shared
from duckconc._binding.schema import FIRST_RELEASE_NAMES, CatalogEntry, entries, has_udfs, in_main
from duckconc._binding.scripts import run_script
from duckconc._errors import Error
from duckconc._sql import catalog, statements
from duckconc._sql.text import PREFIX, quote


def install(con: duckdb.DuckDBPyConnection) -> None:
    """Store or upgrade the functions in the current database, for any DuckDB client to use.

    The change is one transaction, or part of the caller's if one is open. A macro of the user's is never replaced.
    If such a macro has a name of the first release, nothing is changed. With a later name it stays, with a warning.
    """
    with _transaction(con):
        database, present, serves_cursors = _target(con, "install")
        schema = quote(database, "main")
        user_defined = {entry.name for entry in present if not entry.is_ours}
        if clashes := user_defined & FIRST_RELEASE_NAMES:
            raise Error(
                f"install: {schema} has your own macro {', '.join(sorted(clashes))}, which duckconc will not replace."
                " Rename or drop it, then install again"
            )
        if user_defined:
            warnings.warn(
                f"install: {schema} has your own macro {', '.join(sorted(user_defined))}, which stays in force."
                " To have duckconc's, rename yours and install again",
                stacklevel=2,
            )
        if serves_cursors:  # Cursors keep the registered functions that have no stored form.
            run_script(con, shared.creation_script(database, present))
        else:
            _drop(con, [entry for entry in present if entry.name.startswith(PREFIX)])
        for function in catalog.functions().values():
            if function.name not in user_defined and ("stored" in function.ways or not serves_cursors):
                run_script(con, statements.create_function(function, "stored", schema))


def uninstall(con: duckdb.DuckDBPyConnection) -> None:
    """Remove duckconc's macros from the current database. Views and macros of the user's stay.

    An in-memory database that has been registered goes back to the registered functions, for its cursors.
    """
    with _transaction(con):
        database, present, serves_cursors = _target(con, "uninstall")
        for entry in present:
            if not entry.is_ours:
                name = f"{quote(database, 'main')}.{entry.name}"
                warnings.warn(f"uninstall: {name} is your own macro, and was not dropped", stacklevel=2)
        if serves_cursors:
            aggregates = {name for name, function in catalog.functions().items() if function.kind == "aggregates"}
            stored = aggregates - {entry.name for entry in present if entry.is_registered_aggregate}
            run_script(con, shared.creation_script(database, present, replace=stored))
        else:
            _drop(con, [entry for entry in present if entry.is_ours])


def _target(con: duckdb.DuckDBPyConnection, action: str) -> tuple[str, list[CatalogEntry], bool]:
    """The database to write to, the macros in it that have our names, and whether registered cursors rely on them."""
    ((database, kind, read_only),) = con.execute(
        "SELECT database_name, type, readonly FROM duckdb_databases() WHERE database_name = current_database()"
    ).fetchall()
    if read_only:
        raise Error(f"{action}: the database {database} is open read-only. Open it for writing")
    if kind != "duckdb":
        raise Error(f"{action}: the database {database} is of type {kind}, and only DuckDB's own can store macros")
    found = entries(con)
    present = [e for e in in_main(found, database) if e.name in catalog.functions() or e.name.startswith(PREFIX)]
    present += [e for e in in_main(found, "system") if not e.is_ours]  # These are the user's UDFs.
    if not has_udfs(found):
        return database, present, False
    with closing(con.cursor()) as cursor:
        return database, present, shared.in_memory_database(cursor) == database


def _drop(con: duckdb.DuckDBPyConnection, macros: list[CatalogEntry]) -> None:
    for entry in macros:
        kind = "MACRO TABLE" if entry.is_table else "MACRO"
        run_script(con, f"DROP {kind} {quote(entry.database, entry.schema, entry.name)}")


@contextmanager
def _transaction(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    # A failed BEGIN would abort the caller's transaction, so look first. The id repeats only inside a transaction.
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
