"""What a connection's catalog holds under our names, and whose it is."""

import math
import re
from dataclasses import dataclass

import duckdb

from duckconc._macros import PREFIX
from duckconc._version import __version__

UDF_PREFIX = f"{PREFIX}_udf_"
STAND_IN = f"{PREFIX}_needs_python"
_UNITS = ["bytes", "KiB", "MiB", "GiB", "TiB", "PiB"]


@dataclass(frozen=True)
class Entry:
    database: str
    schema: str
    name: str
    is_table: bool
    is_ours: bool
    """Every macro of ours holds a private name in its body; that is how it is told from a user's."""
    calls_udf: bool
    is_stand_in: bool
    """It only says that the function has no stored form."""
    names_this_version: bool


def entries(con: duckdb.DuckDBPyConnection) -> list[Entry]:
    """All macros that are not built in, and our UDFs, which are in the database `system`."""
    rows = con.execute(
        f"""
        SELECT database_name, schema_name, lower(function_name), function_type = 'table_macro',
               bool_and(contains(body, '{PREFIX}_')), bool_or(contains(body, '{UDF_PREFIX}')),
               bool_or(contains(body, '{STAND_IN}')), bool_or(contains(body, {literal(literal(__version__))}))
        FROM (SELECT *, coalesce(macro_definition, function_name) AS body FROM duckdb_functions())
        WHERE (NOT internal AND function_type IN ('macro', 'table_macro')) OR starts_with(function_name, '{UDF_PREFIX}')
        GROUP BY 1, 2, 3, 4
        """
    ).fetchall()
    return [Entry(*row) for row in rows]


def in_main(found: list[Entry], database: str) -> list[Entry]:
    return [entry for entry in found if (entry.database, entry.schema) == (database, "main")]


def has_udfs(found: list[Entry], prefix: str = UDF_PREFIX) -> bool:
    return any(entry.name.startswith(prefix) for entry in in_main(found, "system"))


def size_in_bytes(setting: str) -> float:
    """Of a setting as DuckDB shows it, such as '953.6 MiB'. Any other text means that there is no fixed limit."""
    found = re.fullmatch(rf"([\d.]+) ({'|'.join(_UNITS)})", setting)
    return float(found[1]) * 1024 ** _UNITS.index(found[2]) if found else math.inf


def quote(*names: str) -> str:
    """A qualified identifier."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
