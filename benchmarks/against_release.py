"""Look for regressions against release 0.2.0, which is taken from git.

Usage: python benchmarks/against_release.py [part ...]
"""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

from harness import assert_close, best_interleaved, heading, main, row

ROOT = Path(__file__).parent.parent
RELEASE = tempfile.TemporaryDirectory()
# Two versions cannot be imported together, so each runs in a process that keeps its tables and reads queries from a pipe.
SERVER = f"""
import json, sys
sys.path.append({str(ROOT / "benchmarks")!r})
import duckconc, duckdb, harness
con = harness.without_progress_bar(duckdb.connect(config=harness.CONFIG))
getattr(duckconc, sys.argv[1])(con)
harness.fill(con, int(sys.argv[2]))
columns = ", ".join(f"p * {{at}} + w AS p{{at}}" for at in range(200))
con.execute(f"CREATE TABLE wide AS SELECT b, {{columns}} FROM t LIMIT 100; CREATE TABLE small AS FROM t LIMIT 1000").fetchall()
for sql in sys.stdin:
    print(json.dumps(con.execute(sql).fetchall()[0][0]), flush=True)
"""


def compare(setup: str, rows: int, rounds: int, queries: dict[str, str]) -> None:
    heading(f"best of {rounds}", "release, seconds", "now, seconds", "times as long")
    command = [sys.executable, "-c", SERVER, setup, str(rows)]
    start = partial(subprocess.Popen, command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def run_in(process: Any, sql: str) -> Any:
        print(sql, file=process.stdin, flush=True)
        return json.loads(process.stdout.readline())

    with start(cwd=RELEASE.name) as old, start(cwd=ROOT) as new:
        for what, sql in queries.items():
            (before, expected), (now, answer) = best_interleaved(
                [partial(run_in, process, sql) for process in (old, new)], rounds
            )
            assert_close(answer, expected)
            row(what, f"{before:.3f}", f"{now:.3f}", now / before)


def registered() -> None:
    calls = ["cindex(y, p, 0.3)", "cindex(y, p, weight := w)", "auc(b, p)", "harrell_c(y, e, -p)", "cpa(y, p)"]
    queries = {
        "`auc` of 200 columns of 100 rows": "SELECT auc(b, COLUMNS('^p')) FROM wide",
        "`auc` in 100,000 groups, by GROUP BY": "SELECT avg(a) FROM (SELECT auc(b, p) AS a FROM t GROUP BY g)",
        "the same by `concordance_table`": "SELECT avg(c) FROM concordance_table(t, b, p, group_by := g)",
    }
    queries |= {f"`{call}`": f"SELECT {call} FROM t" for call in calls}
    # The large queries above have compiled the kernels, so this repeat times compiled code.
    queries["the 200 columns again"] = "SELECT auc(b, COLUMNS('^p')) FROM wide"
    queries["`roc_curve` of 1,000 rows"] = "SELECT avg(tpr) FROM roc_curve(small, b, p)"
    queries["`concordance_table` of 1,000 rows"] = "SELECT c FROM concordance_table(small, y, p)"
    compare("register", 10_000_000, 5, queries)


def stored() -> None:
    calls = {"tpr": "roc_curve(t, b, p)", "low": "cindex_bounds(t, y, p)", "estimate": "marginal_cindex(t, y, p)"}
    compare("install", 1_000_000, 3, {f"stored `{call}`": f"SELECT avg({x}) FROM {call}" for x, call in calls.items()})


if __name__ == "__main__":
    archive = subprocess.check_output(["git", "archive", "ef4ec92"], cwd=ROOT)
    subprocess.run(["tar", "-x"], input=archive, cwd=RELEASE.name, check=True)
    main(registered, stored)
