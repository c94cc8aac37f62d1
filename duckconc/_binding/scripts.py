"""Run the scripts that create our macros."""

from dataclasses import dataclass
from functools import lru_cache

import duckdb

_PARSER_SETTINGS = "SELECT current_setting('integer_division'), current_setting('preserve_identifier_case')"


def run_script(con: duckdb.DuckDBPyConnection, script: str) -> None:
    if script:
        con.execute(script).fetchall()


def run_recurring(con: duckdb.DuckDBPyConnection, script: str) -> None:
    """Run a script that each new connection needs, without parsing it again for each.

    Its statements are kept only from its second run on. Extracting them holds the GIL, which would delay a process's first
    connection.
    """
    if not script:
        return
    known = _history(script, *con.execute(_PARSER_SETTINGS).fetchall())
    if not known.has_run:
        known.has_run = True
        run_script(con, script)
        return
    known.statements = known.statements or con.extract_statements(script)
    for statement in known.statements:
        con.execute(statement).fetchall()


@dataclass
class _History:
    has_run: bool = False
    statements: list[duckdb.Statement] | None = None


@lru_cache(maxsize=4)
def _history(script: str, parser_settings: tuple[object, ...]) -> _History:
    return _History()
