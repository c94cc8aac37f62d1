"""The registered aggregates against their peers. Usage: python benchmarks/core.py [part ...]"""

import tempfile
from pathlib import Path

from harness import agree, best, connect, fill, heading, in_new_process, main, query, row

ROWS = 10_000_000
RANK_WINDOW = """
    SELECT avg(a) FROM (
        SELECT (sum(r * b) - sum(b) * (sum(b) + 1) / 2) / nullif(sum(b) * sum(1 - b), 0) AS a
        FROM (SELECT g, b, rank() OVER (PARTITION BY g ORDER BY p) + (count(*) OVER (PARTITION BY g, p) - 1) / 2 AS r
              FROM t)
        GROUP BY g)
"""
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
    heading("query", "seconds", "peer", "seconds", "times as fast")

    def compare(sql: str, peer: str, theirs: tuple[float, float], table: str = "t", check: bool = True) -> None:
        seconds, answer = query(con, f"SELECT {sql} FROM {table}", 5)
        if check:
            agree(answer, theirs[1])
        row(f"`{sql}`", seconds, peer, theirs[0], theirs[0] / seconds)

    for peer, tau in {
        "polars-ds Kendall tau": lambda: frame.select(polars_ds.kendall_tau("y", "p")).item(),
        "scipy Kendall tau": lambda: scipy.stats.kendalltau(y, p).statistic,
    }.items():
        theirs = best(lambda tau=tau: (tau() + 1) / 2, 2)
        compare("cindex(y, p)", peer, theirs)
        compare("cindex(y, p, 0.3)", peer, theirs, check=False)  # No peer takes nu; the tests check it.
    compare("auc(b, p)", "rapidstats", best(lambda: rapidstats.metrics.roc_auc(frame["b"], frame["p"])))
    compare("auc(b, p)", "scikit-learn", best(lambda: sklearn.metrics.roc_auc_score(b, p), 2))
    compare("harrell_c(y, e, -p)", "fast-cindex", best(lambda: fast_cindex.cindex(y, p, e), 2))
    head = slice(1_000_000)
    theirs = best(lambda: lifelines.utils.concordance_index(y[head], p[head], e[head]), 1)
    compare("harrell_c(y, e, -p)", "lifelines, 1M rows", theirs, "small")
    compare(
        "cpa(y, p)",
        "polars Spearman",
        best(lambda: (frame.select(pl.corr("y", "p", method="spearman")).item() + 1) / 2),
    )
    grouped = "(SELECT auc(b, p) AS auc_by_group FROM t GROUP BY g)"
    compare("avg(auc_by_group)", "rank window query, 100,000 groups", query(con, RANK_WINDOW), grouped)


def shapes() -> None:
    """Seconds as a multiple of the random case."""
    con = connect()
    fill(con, ROWS)
    heading("values", *(f"`{sql}`" for sql in QUERIES))
    base: list[float] = []
    for name, shape in SHAPES.items():
        columns = f"{shape.format(x='y')} AS y, {shape.format(x='p')} AS p, b, e"
        con.execute(f"CREATE OR REPLACE TABLE shaped AS SELECT {columns} FROM t").fetchall()
        times = [query(con, f"SELECT {sql} FROM shaped")[0] for sql in QUERIES]
        base = base or times
        row(name, *(seconds / usual for seconds, usual in zip(times, base, strict=True)))
    times = [query(con, f"SELECT {sql[:-1]}, weight := w) FROM t")[0] for sql in QUERIES]
    row("weights", *(seconds / usual for seconds, usual in zip(times, base, strict=True)))


def memory() -> None:
    """The rise in resident memory during the query, in a new process. Linux only."""
    heading("query", "peak bytes a row")
    for sql in [*QUERIES, "pair_counts(y, p, 0.3)", "cindex(y, p, 0.3::DOUBLE)", "cindex(y, p, weight := w)"]:
        code = f"""
import re, harness
def status(name): return int(re.search(name + r':\\s*(\\d+)', open('/proc/self/status').read())[1]) * 1024
con = harness.connect()
harness.fill(con, {ROWS})
con.execute("SELECT {sql} FROM (FROM t LIMIT 100)").fetchall()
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


def startup() -> None:
    heading("new process", "first ever, seconds", "compiled code cached, seconds")
    for sql in QUERIES:
        rows = "SELECT random() AS y, random() AS p, i % 2 AS b, i % 3 > 0 AS e FROM range(1000) r(i)"
        code = f"import duckconc; duckconc.connect().execute('SELECT {sql} FROM ({rows})').fetchall()"
        with tempfile.TemporaryDirectory() as cache:
            first, *later = (in_new_process(code, NUMBA_CACHE_DIR=cache)[0] for _ in range(4))
        row(f"`{sql}`", first, min(later))
    heading("a further `connect()`", "seconds")
    code = "import duckconc, harness; print(*(t for t, _ in [harness.best(duckconc.connect, 1) for _ in range(6)]))"
    runs = [in_new_process(code, PYTHONPATH=str(Path(__file__).parent))[1].split() for _ in range(3)]
    for which, places in {"the second in a process": [1], "the third": [2], "each later one": [3, 4, 5]}.items():
        row(which, min(float(run[at]) for run in runs for at in places))


if __name__ == "__main__":
    main(peers, shapes, memory, scaling, startup)
