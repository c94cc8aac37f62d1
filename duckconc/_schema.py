"""What a connection's catalog holds under our names, and whose it is."""

from dataclasses import dataclass

import duckdb

from duckconc._macros import PREFIX

UDF_PREFIX = f"{PREFIX}_udf_"


@dataclass(frozen=True)
class Entry:
    database: str
    schema: str
    name: str
    is_table: bool
    is_ours: bool
    """Every macro of ours holds a private name in its body; that is how it is told from a user's."""
    needs_python: bool


def entries(con: duckdb.DuckDBPyConnection) -> list[Entry]:
    """All macros that are not built in, and our UDFs."""
    rows = con.execute(
        f"""
        SELECT database_name, schema_name, lower(function_name), function_type = 'table_macro',
               bool_and(contains(coalesce(macro_definition, function_name), '{PREFIX}_')),
               bool_or(contains(coalesce(macro_definition, function_name), '{UDF_PREFIX}'))
        FROM duckdb_functions()
        WHERE (NOT internal AND function_type IN ('macro', 'table_macro')) OR starts_with(function_name, '{UDF_PREFIX}')
        GROUP BY 1, 2, 3, 4
        """
    ).fetchall()
    return [Entry(*row) for row in rows]


def quote(*names: str) -> str:
    """A qualified identifier."""
    return ".".join('"' + name.replace('"', '""') + '"' for name in names)


def literal(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
