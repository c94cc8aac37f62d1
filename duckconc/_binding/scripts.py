"""Run the scripts that create our macros, quickly. DuckDB takes twice as long to parse them as to run them."""

from concurrent.futures import ThreadPoolExecutor

import duckdb

_MOST_KEPT = 8
_seen: dict[str, list[duckdb.Statement]] = {}


def run_side_by_side(scripts: list[tuple[duckdb.DuckDBPyConnection, str]]) -> None:
    """Run each script on its connection. Only one thread at a time may call this."""
    jobs = [(con, _statements(con, script)) for con, script in scripts if script]
    with ThreadPoolExecutor(len(scripts)) as pool:
        for done in [pool.submit(_run, *job) for job in jobs]:
            done.result()


def _statements(con: duckdb.DuckDBPyConnection, script: str) -> list[duckdb.Statement] | list[str]:
    """A script that comes a second time is kept parsed. Doing so holds the GIL, and would delay the first answer."""
    if script not in _seen:
        if len(_seen) == _MOST_KEPT:
            del _seen[min(_seen, key=lambda old: bool(_seen[old]))]
        _seen[script] = []
        return [script]
    _seen[script] = _seen[script] or con.extract_statements(script)
    return _seen[script]


def _run(con: duckdb.DuckDBPyConnection, statements: list[duckdb.Statement] | list[str]) -> None:
    for statement in statements:
        con.execute(statement).fetchall()
