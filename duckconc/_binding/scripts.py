"""Run the scripts that create our macros, quickly. DuckDB takes twice as long to parse them as to run them."""

from concurrent.futures import ThreadPoolExecutor

import duckdb

_MOST_KEPT = 4
_parsed: dict[str, list[duckdb.Statement]] = {}


def run_side_by_side(scripts: list[tuple[duckdb.DuckDBPyConnection, str]]) -> None:
    """Run each script on its connection. Only one thread at a time may call this.

    A script is kept parsed for later connections. Parsing for that holds the GIL, which running a text does not, so
    each call keeps one more at most.
    """
    scripts = [(con, script) for con, script in scripts if script]
    new = next((script for _, script in scripts if script not in _parsed and len(_parsed) < _MOST_KEPT), None)
    with ThreadPoolExecutor(2) as pool:
        in_turn = sorted(scripts, key=lambda job: job[1] is new)  # The other must start before the GIL is taken.
        jobs = [pool.submit(_run, con, script, script is new) for con, script in in_turn]
    for job in jobs:
        job.result()


def _run(con: duckdb.DuckDBPyConnection, script: str, keep: bool) -> None:
    if keep:
        _parsed[script] = con.extract_statements(script)
    if script not in _parsed:
        con.execute(script).fetchall()
    for statement in _parsed.get(script, []):
        con.execute(statement).fetchall()
