"""This code in turns with release 0c737fb, which is taken from git. Usage: python benchmarks/against_release.py [part ...]"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import duckdb
from harness import CONFIG, agree, best, connect, heading, main, quiet, row, sample

import duckconc

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "tests" / "engines"))
from servers import STARTERS  # noqa: E402

RELEASE = tempfile.TemporaryDirectory()
CINDEX = "SELECT cindex(y, p, 0.3) FROM t"
TIMER = """
import json, sys
sys.path.append({benchmarks!r})
from harness import connect, fill, query
con = connect()
fill(con, 10_000_000)
for sql in sys.stdin:
    print(json.dumps(query(con, sql, 1)[1]), flush=True)
"""


def released(code: str) -> str:
    return subprocess.check_output(
        [sys.executable, "-c", f"import duckconc, duckdb; {code}"], cwd=RELEASE.name, text=True
    )


def in_turns(what: str, before: Callable[[], Any], now: Callable[[], Any], rounds: int) -> None:
    runs = [(best(before, 1), best(now, 1)) for _ in range(rounds)]
    (old, expected), (new, answer) = (min(side) for side in zip(*runs, strict=True))
    agree(answer, expected)
    row(what, old, new, old / new)


def start(title: str) -> None:
    heading(title, "release, seconds", "now, seconds", "times as fast")


def first(run: Callable[[str], Any], sql: str) -> Any:
    return run(sql)[0][0]


def transpiled(name: str, rows: int, rounds: int) -> None:
    start(f"transpiled `cindex(y, p, 0.3)`, best of {rounds}")
    with STARTERS[name](**{"java": ""} if name == "spark" else {}) as engine:
        engine.load("t", connect().sql(f"SELECT y, p FROM ({sample(rows)})").to_arrow_table())
        if name == "clickhouse":  # The release's SQL fails on a MergeTree table.
            engine.handle.query("RENAME TABLE t TO kept; CREATE TABLE t ENGINE = Memory AS SELECT * FROM kept")
        first(engine.run, duckconc.transpile("SELECT auc(y > 0, p) FROM t", name))  # Warms up the engine.
        texts = released(f"print(duckconc.transpile({CINDEX!r}, {name!r}))"), duckconc.transpile(CINDEX, name)
        in_turns(f"{name}, {rows:,} rows", *(partial(first, engine.run, sql) for sql in texts), rounds)


def postgres() -> None:
    transpiled("postgres", 300_000, 3)


def clickhouse() -> None:
    transpiled("clickhouse", 1_000_000, 3)


def spark() -> None:
    transpiled("spark", 300_000, 2)


def stored() -> None:
    start("stored, best of 3")
    with tempfile.TemporaryDirectory() as folder:
        released(f"duckconc.install(duckdb.connect('{folder}/release.duckdb'))")
        con = quiet(duckdb.connect(config=CONFIG))
        duckconc.install(con)
        con.execute(f"""
            ATTACH '{folder}/release.duckdb' AS released (READ_ONLY);
            CREATE TABLE t AS {sample(1_000_000)};
            CREATE TABLE large AS SELECT b, p, floor(random() * 100) AS i, floor(random() * 1000) AS j FROM ({sample(10_000_000)})
        """).fetchall()
        for what, sql in {
            "`concordance_table`, 1M": "SELECT c FROM {}concordance_table(t, y, p)",
            "`concordance_table`, 1M, nu = 0.3": "SELECT c FROM {}concordance_table(t, y, p, 0.3)",
            "`concordance_table`, binary, 10M": "SELECT c FROM {}concordance_table(large, b, p)",
            "`concordance_table`, 10M in 100 x 1,000": "SELECT c FROM {}concordance_table(large, i, j)",
        }.items():
            runs = (partial(first, lambda sql: con.execute(sql).fetchall(), sql.format(x)) for x in ("released.", ""))
            in_turns(what, *runs, 3)


def registered() -> None:
    """Each side is a process that keeps its table, and runs the queries that it is sent."""
    start("registered, 10M rows, best of 9")
    command = [sys.executable, "-c", TIMER.format(benchmarks=str(ROOT / "benchmarks"))]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}

    def ask(process: Any, sql: str) -> Any:
        print(sql, file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    with (
        subprocess.Popen(command, cwd=RELEASE.name, **pipes) as old,
        subprocess.Popen(command, cwd=ROOT, **pipes) as new,
    ):
        for call in ["cindex(y, p, 0.3)", "auc(b, p)", "harrell_c(y, e, -p)", "cpa(y, p)"]:
            in_turns(f"`{call}`", *(partial(ask, process, f"SELECT {call} FROM t") for process in (old, new)), 9)


if __name__ == "__main__":
    archive = subprocess.check_output(["git", "archive", "0c737fb"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=RELEASE.name, check=True)
    main(postgres, clickhouse, spark, stored, registered)
