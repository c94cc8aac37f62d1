"""The registered aggregates against their peers. Usage: python benchmarks/core.py [part ...]"""

from collections.abc import Callable
from pathlib import Path

from harness import assert_close, best_interleaved, connect, fill, heading, in_new_process, main, query, row

ROWS = 10_000_000
SHAPES = {
    "random": "{x}",
    "sorted": "row_number() OVER ()::DOUBLE / 7",
    "heavily tied": "round({x}, 1)",
    "mostly zero": "CASE WHEN {x} < 1.6 THEN 0 ELSE {x} END",
    "constant": "1.5::DOUBLE",
    "timestamps": "1.7e9 + {x}",
    "timestamps, one outlier": "CASE WHEN rowid = 5 THEN -1e300 ELSE 1.7e9 + {x} END",
    "near 1": "1 - abs({x}) * 1e-9",
    "near 1, one outlier": "CASE WHEN rowid = 5 THEN 0 ELSE 1 - abs({x}) * 1e-9 END",
}
QUERIES = ["cindex(y, p)", "cindex(y, p, 0.3)", "auc(b, p)", "harrell_c(y, e, -p)", "cpa(y, p)"]


def peers() -> None:
    import fast_cindex
    import lifelines.utils
    import polars as pl
    import polars_ds
    import rapidstats.metrics
    import scipy.stats
    import sklearn.metrics

    con = connect()
    fill(con, ROWS)
    con.execute("CREATE TABLE small AS FROM t LIMIT 1000000").fetchall()
    y, p, b, e = con.sql("SELECT y, p, b, e FROM t").fetchnumpy().values()
    frame = pl.DataFrame({"y": y, "p": p, "b": b.astype(bool)})
    head = slice(1_000_000)
    heading("query", "seconds", "peer", "seconds", "times as long")

    def compare(calls: list[str], peer: str, theirs: Callable[[], float], rounds: int, table: str = "t") -> None:
        ours = [lambda call=call: query(con, f"SELECT {call} FROM {table}", 1)[1] for call in calls]
        ours[-1]()  # A first run loads the compiled code, which is not to be timed.
        (baseline, expected), *runs = best_interleaved([theirs, *ours], rounds)
        assert_close(runs[0][1], expected)  # Only the first call is compared, because no peer takes nu.
        for call, (seconds, _) in zip(calls, runs, strict=True):
            row(f"`{call}`", seconds, peer, baseline, seconds / baseline)

    def by_polars(correlation: pl.Expr) -> Callable[[], float]:
        return lambda: (frame.select(correlation).item() + 1) / 2

    cindex, auc, harrell = ["cindex(y, p)", "cindex(y, p, 0.3)"], ["auc(b, p)"], ["harrell_c(y, e, -p)"]
    compare(cindex, "polars-ds Kendall tau", by_polars(polars_ds.kendall_tau("y", "p")), 5)
    compare(cindex, "scipy Kendall tau", lambda: (scipy.stats.kendalltau(y, p).statistic + 1) / 2, 2)
    compare(auc, "rapidstats", lambda: rapidstats.metrics.roc_auc(frame["b"], frame["p"]), 5)
    compare(auc, "scikit-learn", lambda: sklearn.metrics.roc_auc_score(b, p), 2)
    compare(harrell, "fast-cindex", lambda: fast_cindex.cindex(y, p, e), 3)
    compare(
        harrell, "lifelines, 1M rows", lambda: lifelines.utils.concordance_index(y[head], p[head], e[head]), 1, "small"
    )
    compare(["cpa(y, p)"], "polars Spearman", by_polars(pl.corr("y", "p", method="spearman")), 5)


def shapes() -> None:
    """Print each time as a multiple of the time on random values."""
    con = connect()
    fill(con, ROWS)
    heading("values", *(f"`{sql}`" for sql in QUERIES))
    base: list[float] = []
    for name, shape in SHAPES.items():
        columns = f"{shape.format(x='y')} AS y, {shape.format(x='p')} AS p, b, e"
        con.execute(f"CREATE OR REPLACE TABLE shaped AS SELECT {columns} FROM t").fetchall()
        times = [query(con, f"SELECT {sql} FROM shaped")[0] for sql in QUERIES]
        base = base or times
        row(name, *(seconds / baseline for seconds, baseline in zip(times, base, strict=True)))
    times = [query(con, f"SELECT {sql[:-1]}, weight := w) FROM t")[0] for sql in QUERIES]
    row("weights", *(seconds / baseline for seconds, baseline in zip(times, base, strict=True)))


def memory() -> None:
    """The rise in resident memory during the query, in a new process. Linux only."""
    heading("query", "peak bytes a row")
    for sql in [*QUERIES, "pair_counts(y, p, 0.3)", "cindex(y, p, 0.3::DOUBLE)", "cindex(y, p, weight := w)"]:
        code = f"""
import re, harness
def status(name): return int(re.search(name + r':\\s*(\\d+)', open('/proc/self/status').read())[1]) * 1024
con = harness.connect()
harness.fill(con, {ROWS})
con.execute("SELECT {sql} FROM (FROM t LIMIT 100000)").fetchall()
open('/proc/self/clear_refs', 'w').write('5')
before = status('VmRSS')
con.execute("SELECT {sql} FROM t").fetchall()
print(round((status('VmHWM') - before) / {ROWS}))
"""
        row(f"`{sql}`", in_new_process(code, PYTHONPATH=str(Path(__file__).parent))[1].strip())


def scaling() -> None:
    con = connect()
    fill(con, ROWS, "t", "y, p, b, e")
    fill(con, 10 * ROWS, "large", "y, p, b, e")
    heading("query", "10M rows, seconds", "100M rows, seconds", "growth of time per row")
    for sql in QUERIES:
        small, large = query(con, f"SELECT {sql} FROM t")[0], query(con, f"SELECT {sql} FROM large")[0]
        row(f"`{sql}`", small, large, large / small / 10)


if __name__ == "__main__":
    main(peers, shapes, memory, scaling)
