"""The macros that an in-memory database holds for its cursors, which do not see a connection's TEMP ones."""

from collections.abc import Container

import duckdb

from duckconc._binding.schema import CatalogEntry, in_main
from duckconc._sql import statements
from duckconc._sql.text import UDF_PREFIX, quote

SHARED_UDF_PREFIX = UDF_PREFIX + "shared_"


def in_memory_database(cursor: duckdb.DuckDBPyConnection) -> str | None:
    """The database that a new cursor uses, if it is in memory and writable."""
    found = cursor.execute(
        "SELECT database_name FROM duckdb_databases() WHERE database_name = current_database()"
        " AND type = 'duckdb' AND coalesce(path, ':memory:') LIKE ':memory:%' AND NOT readonly"
    ).fetchall()
    return found[0][0] if found else None


def creation_script(database: str, found: list[CatalogEntry], replace: Container[str] = ()) -> str:
    """SQL that creates the macros which the database lacks, or has from another version. The user's own stay in force.

    What is already right is left alone unless named in `replace`: a backup lists macros in the order of their
    creation, and one of the user's cannot be restored before the one of ours that it calls.
    """
    from duckconc._binding.udfs import UDFS  # numpy and pyarrow load only when they are needed

    present = [*in_main(found, database), *(entry for entry in in_main(found, "system") if not entry.is_ours)]
    is_current = any(entry.name == "duckconc_version" and entry.mentions_this_version for entry in present)
    kept = {
        entry.name
        for entry in present
        if not entry.is_ours or (is_current and not entry.is_stand_in and entry.name not in replace)
    }
    schema = quote(database, "main")
    shims = [
        statements.create_udf_shim(SHARED_UDF_PREFIX + udf.name, udf.sql_type, schema)
        for udf in UDFS
        if SHARED_UDF_PREFIX + udf.name not in kept
    ]
    return "".join(shims) + statements.create_registered(schema, kept, SHARED_UDF_PREFIX)
