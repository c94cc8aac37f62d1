"""Timing, data and table output that the benchmarks share.

Every ratio is printed as "times as long": duckconc's time divided by the time of what it is compared with.
"""

import math
import os
import platform
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

import duckdb

import duckconc

CONFIG: dict[str, Any] = {"autoinstall_known_extensions": False}
NORMAL = "sqrt(-2 * ln(1 - random())) * cos(2 * pi() * random())"


def window_auc(table: str = "t") -> str:
    """The AUC as analysts write it by hand, with ties handled."""
    return f"""
        SELECT sum(pos * (neg_up_to - neg / 2e0)) / (sum(pos) * sum(neg)) AS auc
        FROM (SELECT pos, neg, sum(neg) OVER (ORDER BY p ROWS UNBOUNDED PRECEDING) AS neg_up_to
              FROM (SELECT p, sum(b) AS pos, sum(1 - b) AS neg FROM {table} GROUP BY p) AS scores) AS sums
    """


def without_progress_bar(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    con.execute("SET enable_progress_bar = false").fetchall()
    return con


def connect() -> duckdb.DuckDBPyConnection:
    return without_progress_bar(duckconc.connect(config=CONFIG))


def sample(rows: int) -> str:
    """Distinct doubles y and p with correlation 0.6, a 0/1 outcome b, an event flag e, a weight w and a group g."""
    return f"""
        SELECT y, 0.6 * y + 0.8 * noise AS p, (y > 0.5)::INTEGER AS b, random() < 0.7 AS e, 0.5 + random() AS w,
               (hash(i) % 100000)::INTEGER AS g
        FROM (SELECT i, {NORMAL} AS y, {NORMAL} AS noise FROM range({rows}) AS r(i))
    """


def fill(con: duckdb.DuckDBPyConnection, rows: int, table: str = "t", columns: str = "*") -> None:
    con.execute(f"SELECT setseed(0.5); CREATE OR REPLACE TABLE {table} AS SELECT {columns} FROM ({sample(rows)})")
    con.fetchall()


def best(work: Callable[[], Any], repeats: int = 3) -> tuple[float, Any]:
    """The shortest of several runs, in seconds, and the answer."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def best_interleaved(works: list[Callable[[], Any]], repeats: int) -> list[tuple[float, Any]]:
    """Give `best` of each piece of work. Their runs alternate, so that a slow period of the machine affects all alike."""
    rounds = [[best(work, 1) for work in works] for _ in range(repeats)]
    return [min(runs, key=lambda run: run[0]) for runs in zip(*rounds, strict=True)]


def query(con: duckdb.DuckDBPyConnection, sql: str, repeats: int = 3) -> tuple[float, Any]:
    return best(lambda: con.execute(sql).fetchall()[0][0], repeats)


def assert_close(ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, float(theirs), abs_tol=tolerance):
        raise SystemExit(f"the answers differ: {ours} and {theirs}")


def in_new_process(code: str, **environment: str) -> tuple[float, str]:
    command = [sys.executable, "-c", code]
    return best(lambda: subprocess.check_output(command, env=os.environ | environment, text=True), 1)


def heading(*columns: str) -> None:
    print()
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: Any) -> None:
    print("|", " | ".join(map(_formatted, cells)), "|", flush=True)


def _formatted(cell: Any) -> str:
    """Two decimals would round a small ratio to zero, so a small number keeps two significant digits."""
    if not isinstance(cell, float):
        return str(cell)
    return f"{cell:.2g}" if abs(cell) < 0.1 else f"{cell:.2f}"


def main(*parts: Callable[[], None]) -> None:
    """Run the parts named on the command line, or all."""
    print(f"DuckDB {duckdb.__version__}, Python {platform.python_version()}, {os.cpu_count()} cores")
    for part in parts:
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
