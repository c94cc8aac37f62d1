"""Small questions, and the wait for a first answer. Usage: python benchmarks/small.py [part ...]"""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import duckdb
from harness import CONFIG, best_interleaved, connect, fill, heading, main, row

import duckconc

README = ["query", "SELECT cindex(y, p, 0.3) FROM 'preds.csv'"]
REPORT = ["report", "preds.csv", "--outcome", "label", "--prediction", "p", "--prediction", "p2"]
CORR = "import duckdb; print(duckdb.sql(\"SELECT corr(y, p) FROM 'preds.csv'\").fetchall())"


def warm() -> None:
    """The best round runs compiled code, since the process compiles its kernels after a second in plain Python."""
    con = connect()
    fill(con, 1000)
    calls = ["corr(y, p)", "cindex(y, p, 0.3)", "auc_ci(b, p)", "auc(b, p)"]

    def ten_times(call: str) -> None:
        for _ in range(10):
            con.execute(f"SELECT {call} FROM t").fetchall()

    (baseline, _), *ours = best_interleaved([partial(ten_times, call) for call in calls], 100)
    heading("1,000 rows", "milliseconds", "`corr`, milliseconds", "times as long")
    for call, (seconds, _) in zip(calls[1:], ours, strict=True):
        row(f"`{call}`", 100 * seconds, 100 * baseline, seconds / baseline)


def connecting() -> None:
    works = [
        lambda: duckdb.connect(config=CONFIG),
        lambda: duckconc.connect(config=CONFIG),
        lambda: duckconc.register(duckdb.connect(config=CONFIG)),
    ]
    (baseline, _), *ours = best_interleaved(works, 20)
    heading("a further connection", "milliseconds", "`duckdb.connect()`, milliseconds", "times as long")
    for name, (seconds, _) in zip(["`connect()`", "`register(duckdb.connect())`"], ours, strict=True):
        row(name, 1000 * seconds, 1000 * baseline, seconds / baseline)


def first_answer() -> None:
    """Time a new process whose numba cache is empty. Python's bytecode is kept, as it is after an installation."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"NUMBA_CACHE_DIR": f"{folder}/cache", "PYTHONPYCACHEPREFIX": f"{folder}/bytecode"}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        run = partial(subprocess.run, cwd=folder, env=environment, check=True, capture_output=True)
        command = Path(sys.executable).with_name("duckconc")
        run([command, "sample", "preds.csv"])
        commands = [[sys.executable, "-c", CORR], [command, *README], [command, *REPORT]]
        (baseline, _), *ours = best_interleaved([partial(run, words) for words in commands], 10)
        if Path(folder, "cache").exists():
            raise SystemExit("a kernel was compiled, so the later runs had a cache")
    heading("a new process", "seconds", "Python with DuckDB's `corr`, seconds", "times as long")
    for name, (seconds, _) in zip(["the README's query", "the README's report, as text"], ours, strict=True):
        row(name, seconds, baseline, seconds / baseline)


if __name__ == "__main__":
    main(warm, connecting, first_answer)
