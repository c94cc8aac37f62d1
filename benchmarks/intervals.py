"""auc_ci beside auc, with no Python. Usage: python benchmarks/intervals.py [stored] [engine ...]"""

import sys
from pathlib import Path

from harness import assert_close, best_interleaved, connect, heading, row, sample

import duckconc

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "engines"))
from servers import STARTERS


def measure(target: str) -> None:
    with STARTERS["duckdb" if target == "stored" else target](**{"java": ""} if target == "spark" else {}) as engine:
        engine.load("t", connect().sql(f"SELECT p, b, w FROM ({sample(1_000_000)})").to_arrow_table())
        if target == "stored":
            duckconc.install(engine.handle)
        cells = []
        for weight in ("", ", weight := w"):
            queries = [f"SELECT auc(b, p{weight}) FROM t", f"SELECT unnest(auc_ci(b, p{weight})) FROM t"]
            queries = queries if target == "stored" else [duckconc.transpile(sql, target) for sql in queries]
            plain, interval = best_interleaved([lambda sql=sql: engine.run(sql)[0][0] for sql in queries], 2)
            assert_close(plain[1], interval[1])
            cells += [interval[0], interval[0] / plain[0]]
        row(target, *cells)


if __name__ == "__main__":
    heading("1M rows", "`auc_ci`, seconds", "times as long as `auc`", "with weights, seconds", "times as long as `auc`")
    for name in sys.argv[1:] or ["stored", "duckdb", "postgres", "clickhouse", "spark"]:
        measure(name)
