"""Transpiled SQL on each engine that runs here. Usage: python benchmarks/warehouses.py [engine ...]"""

import sys
from pathlib import Path

from harness import assert_close, best, connect, heading, row, sample, window_auc

import duckconc

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "engines"))
from servers import STARTERS

SELF_JOIN = """
    SELECT avg(CASE WHEN a.p > b.p THEN 1e0 WHEN a.p = b.p THEN 5e-1 ELSE 0e0 END)
    FROM {0} AS a CROSS JOIN {0} AS b WHERE a.y > b.y
"""


def measure(engine) -> None:
    con = connect()
    for name, rows in {"t": 5_000_000, "large": 1_000_000, "small": 100_000, "tiny": 10_000}.items():
        engine.load(name, con.sql(f"SELECT y, p, b FROM ({sample(rows)})").to_arrow_table())

    def run(sql: str, repeats: int = 1) -> tuple[float, float]:
        return best(lambda: engine.run(sql)[0][0], repeats)

    def ours(sql: str, repeats: int = 1) -> tuple[float, float]:
        return run(duckconc.transpile(sql, engine.dialect), repeats)

    def show(what: str, mine: tuple[float, float], peer: str, theirs: tuple[float, float], same: bool = True) -> None:
        if same:
            assert_close(mine[1], theirs[1])
        row(engine.dialect, what, mine[0], peer, theirs[0], mine[0] / theirs[0])

    ours("SELECT auc(b, p), cindex(y, p) FROM tiny")  # An engine's first query is slow, and is not timed.
    auc = ours("SELECT auc(b, p) FROM t", 2)
    show("`auc`, 5M", auc, "window query", run(window_auc(), 2))
    if engine.dialect == "spark":
        from pyspark.ml.evaluation import BinaryClassificationEvaluator

        evaluator = BinaryClassificationEvaluator(rawPredictionCol="p", labelCol="b", numBins=0)
        show("`auc`, 5M", auc, "MLlib", best(lambda: evaluator.evaluate(engine.handle.table("t")), 1))
    small = ours("SELECT cindex(y, p) FROM small")
    show("`cindex`, 1M", ours("SELECT cindex(y, p) FROM large"), "`cindex`, 100,000", small, same=False)
    if "--full" in sys.argv:
        show("`cindex`, 100,000", small, "self-join", run(SELF_JOIN.format("small")))
    else:  # A tenth of the rows has a hundredth of the pairs.
        seconds, answer = run(SELF_JOIN.format("tiny"))
        assert_close(ours("SELECT cindex(y, p) FROM tiny")[1], answer)
        show("`cindex`, 100,000", small, "self-join of 10,000, times 100", (100 * seconds, answer), same=False)


if __name__ == "__main__":
    heading("engine", "query", "seconds", "beside", "seconds", "times as long")
    for name in [name for name in sys.argv[1:] if name != "--full"] or ["duckdb", "postgres", "clickhouse", "spark"]:
        with STARTERS[name](**{"java": ""} if name == "spark" else {}) as started:
            measure(started)
