"""Counting by strips. Usage: python benchmarks/any_size.py [part ...]. Linux only; `billion` needs 40 GB of disk."""

import json
import sys
import tempfile
from pathlib import Path

from harness import assert_close, best, connect, fill, heading, in_new_process, main, query, row, sample

import duckconc

sys.path.insert(0, str(Path(__file__).parent.parent / "tests" / "engines"))
import servers

CINDEX = "SELECT cindex(y, p, 0.3) FROM '{}'"
TABLE = "SELECT c FROM concordance_table('{}', y, p, 0.3)"
SHAPES = {
    "random": ("y, p", TABLE),
    "sorted": ("row_number() OVER () / 1e7 AS y, row_number() OVER () / 7 AS p", TABLE),
    "mostly zero": ("if(y < 1.6, 0, y) AS y, if(p < 1.6, 0, p) AS p", TABLE),
    "heavily tied": ("round(y, 1) AS y, round(p, 1) AS p", TABLE),
    "one giant group among 20,000 small": (
        "y, p, if(g < 20000, g, -1) AS g",
        "SELECT avg(c) FROM concordance_table('{}', y, p, 0.3, group_by := g)",
    ),
    "weights with censoring": ("y, p, w, e", "SELECT c FROM concordance_table('{}', y, p, 0.3, w, e)"),
}
MEASURING_SCRIPT = """
import json, os, re, threading, time, duckconc, harness
from duckconc._strips import spill
con, disk = harness.connect(), [0]
con.execute("SET temp_directory = '{folder}/spill'; SET memory_limit = '{limit}'").fetchall()
def watch():
    while not time.sleep(0.2):
        by_duckdb = sum(file.stat().st_size for file in os.scandir('{folder}/spill'))
        disk.append(by_duckdb + spill._BYTES_USED['{folder}/spill'])
os.makedirs('{folder}/spill', exist_ok=True)
threading.Thread(target=watch, daemon=True).start()
seconds, answer = harness.best(lambda: {run}(con, {sql!r}).fetchall()[0][0], {repeats})
peak = int(re.search(r'VmHWM:\\s*(\\d+)', open('/proc/self/status').read())[1]) * 1024
print(json.dumps([seconds, round(peak / 1e6), max(disk), answer]))
"""


def write_parquet(folder: str, rows: int, columns: str = "y, p") -> str:
    with connect() as con:
        con.execute(f"COPY (SELECT {columns} FROM ({sample(rows)})) TO '{folder}/t.parquet'").fetchall()
    return f"{folder}/t.parquet"


def measure(file: str, sql: str, limit: str, by_query: bool = False, repeats: int = 1) -> list[float]:
    """Run the query in a new process, and return its seconds, peak resident megabytes, peak bytes on disk and answer."""
    run = "duckconc.query" if by_query else "type(con).sql"
    code = MEASURING_SCRIPT.format(
        folder=Path(file).parent, limit=limit, sql=sql.format(file), run=run, repeats=repeats
    )
    return json.loads(in_new_process(code, PYTHONPATH=str(Path(__file__).parent))[1])


def parquet(rows: int = 100_000_000) -> None:
    heading("query", "rows", "memory_limit", "seconds", "times as long a row", "peak MB", "bytes a row on disk")
    with tempfile.TemporaryDirectory() as folder:
        file = write_parquet(folder, rows)
        usual, peak, _, expected = measure(file, CINDEX, "20GB", repeats=2)
        row("`cindex`, in memory", f"{rows:,}", "20GB", usual, 1.0, peak, 0)
        for name, sql in {"`concordance_table`": TABLE, "`cindex` by `duckconc.query`": CINDEX}.items():
            seconds, peak, disk, answer = measure(file, sql, "1GB", by_query=sql == CINDEX)
            assert_close(answer, expected, 0)
            row(name, f"{rows:,}", "1GB", seconds, seconds / usual, peak, round(disk / rows))


def billion() -> None:
    heading("rows", "seconds", "nanoseconds a row", "peak MB", "bytes a row on disk", "c")
    for rows in (100_000_000, 1_000_000_000):
        with tempfile.TemporaryDirectory() as folder:
            seconds, peak, disk, answer = measure(write_parquet(folder, rows), TABLE, "1GB")
            row(f"{rows:,}", seconds, round(seconds / rows * 1e9), peak, round(disk / rows), f"{answer:.5f}")


def in_memory() -> None:
    con = connect()
    fill(con, 10_000_000)
    heading("10M rows", "seconds", "beside", "seconds", "times as long")
    queries = [TABLE.format("t"), "SELECT pair_counts(y, p, 0.3).c FROM t"]
    ours, theirs = map(min, zip(*([query(con, sql, 1) for sql in queries] for _ in range(7)), strict=True))
    assert_close(ours[1], theirs[1], 0)
    row("`concordance_table`", ours[0], "`pair_counts`", theirs[0], ours[0] / theirs[0])


def shapes() -> None:
    sizes = {100_000_000: "1GB", 12_000_000: "200MB"}
    heading("values", *(f"{what}, {n:,} rows" for n in sizes for what in ("times as long", "peak MB", "disk a row")))
    usual: dict[int, float] = {}
    for name, (columns, sql) in SHAPES.items():
        cells = []
        for rows, limit in sizes.items():
            with tempfile.TemporaryDirectory() as folder:
                if limit == "1GB":  # Compiles the kernels that this shape needs.
                    measure(write_parquet(folder, 2_000_000, columns), sql, "100MB")
                seconds, peak, disk, _ = measure(write_parquet(folder, rows, columns), sql, limit)
            cells += [seconds / usual.setdefault(rows, seconds), peak, round(disk / rows)]
        row(name, *cells)
    print("random:", *(f"{seconds:.1f} s" for seconds in usual.values()))


def spark(rows: int = 20_000_000) -> None:
    from pyspark.ml.evaluation import BinaryClassificationEvaluator

    heading("Spark, 20M rows", "seconds", "times ORDER BY", "shuffled rows a row", "shuffled bytes a row")
    with tempfile.TemporaryDirectory() as folder, connect() as con:
        log = Path(folder) / "log"
        log.mkdir()
        con.execute(f"CREATE TABLE t AS SELECT y, p, b FROM ({sample(rows)})").fetchall()
        with servers.spark(java="", **servers.logging_to(log), **{"spark.sql.shuffle.partitions": "8"}) as engine:
            engine.load("t", con.table("t").to_arrow_table())
            session, usual = engine.handle, None
            mllib = BinaryClassificationEvaluator(rawPredictionCol="p", labelCol="b", numBins=0)
            in_order = session.sql("SELECT y, p FROM t ORDER BY p").write.format("noop").mode("overwrite")
            for name, work, repeats, call in [
                ("ORDER BY", in_order.save, 3, None),
                ("`cindex(y, p, 0.3)`", lambda: by_query(session, "cindex(y, p, 0.3)"), 2, "cindex(y, p, 0.3)"),
                ("`auc(b, p)`", lambda: by_query(session, "auc(b, p)"), 2, "auc(b, p)"),
                ("MLlib's exact AUC", lambda: mllib.evaluate(session.table("t")), 1, "auc(b, p)"),
            ]:
                before = len(servers.finished_tasks(engine, log))
                seconds, answer = best(work, repeats)
                if call:
                    assert_close(query(con, f"SELECT {call} FROM t", 1)[1], answer)
                tasks = servers.finished_tasks(engine, log)[before:]
                written = [task["Task Metrics"]["Shuffle Write Metrics"] for task in tasks]
                moved = [
                    sum(x[f"Shuffle {what} Written"] for x in written) / rows / repeats for what in ("Records", "Bytes")
                ]
                usual = usual or seconds
                row(name, seconds, seconds / usual, f"{moved[0]:.2g}", round(moved[1]))


def by_query(session, call: str) -> float:
    return duckconc.query(session, f"SELECT {call} FROM t").first()[0]


def postgres() -> None:
    import adbc_driver_postgresql.dbapi

    heading("PostgreSQL, 1M rows", "streamed, seconds", "transpiled, seconds", "times as long")
    con, sql = connect(), "SELECT cindex(y, p, 0.3) FROM t"
    with servers.postgres() as engine, adbc_driver_postgresql.dbapi.connect(engine.handle.info.dsn) as source:
        engine.load("t", con.sql(f"SELECT y, p FROM ({sample(1_000_000)})").to_arrow_table())

        def streamed() -> float:
            with source.cursor() as cursor:
                cursor.execute("SELECT y, p FROM t")
                con.register("t", cursor.fetch_record_batch())
                return duckconc.query(con, sql).fetchall()[0][0]

        ours, theirs = best(streamed), best(lambda: engine.run(duckconc.transpile(sql, "postgres"))[0][0], 1)
        assert_close(ours[1], theirs[1])
        row("`cindex(y, p, 0.3)`", ours[0], theirs[0], ours[0] / theirs[0])


if __name__ == "__main__":
    main(parquet, billion, in_memory, shapes, spark, postgres)
