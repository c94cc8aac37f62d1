"""`duckconc report` on a clean CSV file, against a bare read_csv and the statistics that it prints, bar the bands.

python benchmarks/report.py          # 10M rows; ROWS=100000 in the environment sets another size
"""

import os
import tempfile
from pathlib import Path

import harness

from duckconc._files.inputs import find_inputs
from duckconc._files.reading import Reading, read
from duckconc._files.request import Request
from duckconc._report.statistics import Analysis
from duckconc._report.text import as_text
from duckconc._sql.text import literal

ROWS = int(os.environ.get("ROWS", 10_000_000))
CASES = {
    "binary": ("b", None, "pair_counts(b, p).c, auc_ci(b, p), average_precision(b, p), ks(b, p), best_threshold(b, p)"),
    "continuous": ("y", None, "concordance(y, p).c, cpa_ci(y, p)"),
    "censored": ("y", "e", "concordance(y, p, event := e).c"),
}


def measure(path: Path, kind: str) -> None:
    outcome, event, calls = CASES[kind]
    request = Request(str(path), outcome, ["p"], event)
    con = harness.connect()

    def reading() -> None:
        con.execute("DROP VIEW IF EXISTS data; DROP TABLE IF EXISTS raw")
        read(con, request, find_inputs([str(path)]))

    def full_report() -> float:
        reading()
        report = Analysis(con, request).report()
        as_text(report, Reading(1, None))
        return report.models[0]["c"]

    columns = ", ".join(request.columns.values())
    bare, _ = harness.query(con, f"CREATE OR REPLACE TABLE t AS SELECT {columns} FROM read_csv({literal(str(path))})")
    statistics, expected = harness.query(con, f"SELECT {calls} FROM t")
    ours, _ = harness.best(reading)
    total, found = harness.best(full_report)
    harness.assert_close(found, expected)
    harness.row(kind, bare, ours, ours / bare, statistics, total, total / (ours + statistics))
    con.close()


def clean_csv() -> None:
    with tempfile.TemporaryDirectory() as folder, harness.connect() as con:
        path = Path(folder) / "predictions.csv"
        con.execute(f"SELECT setseed(0.5); COPY ({harness.sample(ROWS)}) TO {literal(str(path))}")
        harness.heading(
            f"outcome, {ROWS:,} rows",
            "read_csv (s)",
            "reading (s)",
            "reading / read_csv",
            "statistics (s)",
            "report (s)",
            "report / (reading + statistics)",
        )
        for kind in CASES:
            measure(path, kind)


if __name__ == "__main__":
    harness.main(clean_csv)
