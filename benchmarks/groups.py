"""The AUC in 100,000 groups, beside ClickHouse and Polars. Usage: python benchmarks/groups.py [part ...]"""

import tempfile
from functools import partial

from any_size import measure, write_parquet
from harness import assert_close, best_interleaved, connect, fill, heading, main, row

import duckconc

ROWS = 10_000_000
MEAN = "SELECT avg(a) FROM (SELECT auc(b, p) AS a FROM {} GROUP BY {})"
CLICKHOUSE = "SELECT avg(a) FROM (SELECT arrayROCAUC(groupArray(p), groupArray(b)) AS a FROM t GROUP BY {})"


def peers() -> None:
    """Each engine has the rows in memory, and gives the mean of the groups' AUCs."""
    import polars as pl
    from chdb.session import Session

    con = connect()
    fill(con, ROWS, "t", "g, 'user ' || g AS name, b, p")
    frame = pl.from_arrow(con.sql("FROM t").to_arrow_table())
    positives, rows = pl.col("b").sum(), pl.len()
    ranks = (pl.col("p").rank() * pl.col("b")).sum()
    auc = (ranks - positives * (positives + 1) / 2) / (positives * (rows - positives))
    with Session() as clickhouse, tempfile.TemporaryDirectory() as folder:
        con.execute(f"COPY t TO '{folder}/t.parquet'").fetchall()
        clickhouse.query("CREATE TABLE t (g Int32, name String, b Int32, p Float64) ENGINE = Memory")
        clickhouse.query(f"INSERT INTO t SELECT * FROM file('{folder}/t.parquet')")
        methods = {
            "ClickHouse, `arrayROCAUC`": lambda key: float(clickhouse.query(CLICKHOUSE.format(key)).data()),
            "Polars, by `rank()`": lambda key: frame.group_by(key).agg(a=auc)["a"].mean(),
            "`duckconc.query`": lambda key: duckconc.query(con, MEAN.format("t", key)).fetchall()[0][0],
            "`concordance_table`": lambda key: con.sql(
                f"SELECT avg(c) FROM concordance_table(t, b, p, group_by := {key})"
            ).fetchall()[0][0],
            "plain GROUP BY": lambda key: con.sql(MEAN.format("t", key)).fetchall()[0][0],
        }
        runs = [best_interleaved([partial(method, key) for method in methods.values()], 5) for key in ("g", "name")]
    heading("method", *(text for key in ("integer", "text") for text in (f"{key} key, seconds", "times as long")))
    for at, name in enumerate(methods):
        for found in runs:
            assert_close(found[at][1], found[0][1])
        row(name, *(cell for found in runs for cell in (found[at][0], found[at][0] / found[0][0])))


def memory() -> None:
    """Measure the most rows that a memory_limit of 1GB lets into one list, and more than that. This needs Linux."""
    keys = {"100,000 groups": "g", "with text keys": "'user ' || g", "one group": "g // 100000"}
    heading("`cindex` by `duckconc.query`, peak MB", *keys)
    for rows in (4_900_000, 20_000_000):
        with tempfile.TemporaryDirectory() as folder:
            file = write_parquet(folder, rows, "y, p, w, g")
            sql = "SELECT avg(c) FROM (SELECT cindex(y, p, 0.3, w) AS c FROM '{{}}' GROUP BY {})"
            row(f"{rows:,} rows", *(measure(file, sql.format(key), "1GB", by_query=True)[1] for key in keys.values()))


if __name__ == "__main__":
    main(peers, memory)
