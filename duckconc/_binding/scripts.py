"""Run the scripts that create our macros, quickly. DuckDB takes twice as long to parse them as to run them."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import duckdb

_USES_AS_TEXT, _MOST_KEPT = 2, 4
_uses: Counter[int] = Counter()
_parsed: dict[str, list[duckdb.Statement]] = {}


def run_side_by_side(scripts: list[tuple[duckdb.DuckDBPyConnection, str]]) -> None:
    """Run each script on its connection. Only one thread at a time may call this."""
    jobs = [(con, _statements(con, script)) for con, script in scripts if script]
    with ThreadPoolExecutor(len(scripts)) as pool:
        for done in [pool.submit(_run, *job) for job in jobs]:
            done.result()


def _statements(con: duckdb.DuckDBPyConnection, script: str) -> list[duckdb.Statement] | list[str]:
    """A script that keeps coming, as in a pool, is kept parsed. That holds the GIL, so the first few go as text."""
    _uses[hash(script)] += 1
    if script not in _parsed and _uses[hash(script)] > _USES_AS_TEXT and len(_parsed) < _MOST_KEPT:
        _parsed[script] = con.extract_statements(script)
    return _parsed.get(script) or [script]


def _run(con: duckdb.DuckDBPyConnection, statements: list[duckdb.Statement] | list[str]) -> None:
    for statement in statements:
        con.execute(statement).fetchall()
