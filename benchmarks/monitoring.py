"""Counts, segments, trends and bands. Usage: python benchmarks/monitoring.py [part ...]"""

import tempfile
from functools import partial

import duckdb
from harness import CONFIG, assert_close, best_interleaved, connect, fill, heading, main, row, without_progress_bar

import duckconc

ROWS = 10_000_000
DAY = "DATE '2025-01-01' + g % 365 AS day"


def stored() -> duckdb.DuckDBPyConnection:
    duckconc.install(con := without_progress_bar(duckdb.connect(config=CONFIG)))
    return con


def compare(con: duckdb.DuckDBPyConnection, name: str, sql: str, other_name: str, other: str, repeats: int = 5) -> list:
    """Print the row of a query beside another, and give their first values."""
    runs = best_interleaved(
        [lambda query=query: con.execute(query).fetchall()[0][0] for query in (sql, other)], repeats
    )
    (seconds, _), (baseline, _) = runs
    row(name, seconds, other_name, baseline, seconds / baseline)
    return [answer for _, answer in runs]


def frequencies() -> None:
    heading("query", "seconds", "compared with", "seconds", "times as long")
    for way, con, rows in [("registered", connect(), ROWS), ("stored", stored(), ROWS // 10)]:
        fill(con, rows, "t", "b, p, 1 + g % 9 AS n")
        with_freq, with_weight = (f"SELECT auc_ci(b, p, {option} := n).auc FROM t" for option in ("freq", "weight"))
        name = f"{way} `auc_ci` with `freq`, {rows // 10**6}M rows"
        assert_close(*compare(con, name, with_freq, "the same with `weight`", with_weight))


def daily_counts() -> None:
    """The scores are probabilities with three decimals."""
    con = stored()
    fill(con, ROWS, "t", f"b, round(1 / (1 + exp(-p)), 3) AS p, {DAY}")
    con.execute("CREATE TABLE counts AS SELECT day, b, p, count(*) AS n FROM t GROUP BY ALL").fetchall()
    ((cells,),) = con.execute("SELECT count(*) FROM counts").fetchall()
    monthly = "SELECT auc_ci(b, p{}).se FROM {} GROUP BY month(day) ORDER BY month(day)"
    heading("query", "seconds", "compared with", "seconds", "times as long")
    name = f"12 monthly intervals from {cells:,} daily counts, stored"
    assert_close(
        *compare(con, name, monthly.format(", freq := n", "counts"), "from the 10M rows", monthly.format("", "t"), 3)
    )


def segments() -> None:
    """Both engines have the rows in memory, and give the mean of 100,000 users' AUCs."""
    from chdb.session import Session

    con = connect()
    fill(con, ROWS, "t", "g, 'user ' || g AS name, b, p")
    theirs = """SELECT sum(a * n) / sum(n) FROM (
        SELECT arrayROCAUC(groupArray(p), groupArray(b)) AS a, count() AS n FROM t GROUP BY {}) WHERE NOT isNaN(a)"""
    heading("query", "seconds", "compared with", "seconds", "times as long")
    with Session() as clickhouse, tempfile.TemporaryDirectory() as folder:
        con.execute(f"COPY t TO '{folder}/t.parquet'").fetchall()
        clickhouse.query("CREATE TABLE t (g Int32, name String, b Int32, p Float64) ENGINE = Memory")
        clickhouse.query(f"INSERT INTO t SELECT * FROM file('{folder}/t.parquet')")
        methods = [
            lambda key: con.execute(f"SELECT grouped_auc(b, p, {key}).auc FROM t").fetchall()[0][0],
            lambda key: float(clickhouse.query(theirs.format(key)).data()),
        ]
        for key, kind in {"g": "integer", "name": "text"}.items():
            (seconds, auc), (baseline, other) = best_interleaved([partial(method, key) for method in methods], 7)
            assert_close(auc, other)
            row(f"`grouped_auc`, {kind} key", seconds, "ClickHouse, `arrayROCAUC`", baseline, seconds / baseline)


def rolling() -> None:
    con = connect()
    fill(con, ROWS, "t", f"b, p, {DAY}")
    con.execute("CREATE TABLE ticks AS SELECT b, p, rowid AS i FROM t LIMIT 1000000").fetchall()
    heading("query", "seconds", "compared with", "seconds", "times as long")
    for name, table, arguments in [
        ("10M rows, 365 days, width 30", "t", "day, INTERVAL 30 DAY"),
        ("1M rows, each its own period, width 10,000", "ticks", "i, 10000"),
        ("the same, width 500,000", "ticks", "i, 500000"),
    ]:
        sql = f"SELECT avg(auc), avg(ci_low) FROM rolling_auc('{table}', b, p, {arguments})"
        compare(con, f"`rolling_auc`, {name}", sql, "one `auc_ci`", f"SELECT auc_ci(b, p) FROM {table}", 3)


def rolling_memory() -> None:
    """Each row is its own period. This needs Linux."""
    from any_size import measure, write_parquet

    heading("`rolling_auc`, peak MB", "width 10", "width 10,000", "every earlier row")
    for rows in (1_000_000, 4_000_000):
        with tempfile.TemporaryDirectory() as folder:
            file = write_parquet(folder, rows, "b, p, row_number() OVER () AS i")
            sql = "SELECT avg(auc) FROM rolling_auc('{{}}', b, p, i, {})"
            row(f"{rows:,} rows", *(measure(file, sql.format(width), "20GB")[1] for width in (10, 10_000, rows)))


def bands() -> None:
    con = connect()
    fill(con, ROWS, "t", "b, p")
    heading("query", "seconds", "compared with", "seconds", "times as long")
    ours, other = (
        f"SELECT min(captured), sum(COLUMNS(* EXCLUDE group_key)) FROM {name}('t', b, p)"
        for name in ("score_bands", "gain_lift")
    )
    assert_close(*compare(con, "`score_bands`, 10M rows", ours, "`gain_lift`", other, 3))


if __name__ == "__main__":
    main(frequencies, daily_counts, segments, rolling, rolling_memory, bands)
