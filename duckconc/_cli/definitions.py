"""The views and table macros of a database, which may read files that the query does not name."""

import re

import duckdb

Definitions = list[tuple[str, str]]
"""The name and the SQL of each view or table macro."""


def definitions_in(con: duckdb.DuckDBPyConnection) -> Definitions:
    return con.execute(
        """SELECT lower(view_name), sql FROM duckdb_views() WHERE NOT internal AND NOT temporary UNION ALL
           SELECT lower(function_name), macro_definition FROM duckdb_functions()
           WHERE function_type = 'table_macro' AND database_name NOT IN ('system', 'temp')"""
    ).fetchall()


def used_by(sql: str, unused: Definitions) -> list[str]:
    """The SQL of the definitions that a query names, and so may use, directly or through one another."""
    texts = [sql]
    for text in texts:
        used = [one for one in unused if re.search(rf"(?<!\w){re.escape(one[0])}(?!\w)", text.lower())]
        unused = [one for one in unused if one not in used]
        texts.extend(definition for _, definition in used)
    return texts[1:]
