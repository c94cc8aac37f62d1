"""The pure-SQL functions against their peers. Usage: python benchmarks/stored.py [part ...]"""

import tempfile
from dataclasses import replace
from unittest import mock

import duckdb
from harness import (
    CONFIG,
    assert_close,
    best,
    connect,
    fill,
    heading,
    main,
    query,
    row,
    sample,
    window_auc,
    without_progress_bar,
)

import duckconc
from duckconc._warehouse.engines import ENGINES

TABLE = "SELECT c FROM concordance_table({})"


def installed() -> duckdb.DuckDBPyConnection:
    con = without_progress_bar(duckdb.connect(config=CONFIG))
    duckconc.install(con)
    return con


def peers() -> None:
    from lifelines.utils import concordance_index
    from sklearn.metrics import roc_auc_score

    con = installed()
    fill(con, 1_000_000)
    y, p, b = con.sql("SELECT y, p, b FROM t").fetchnumpy().values()
    heading("1M distinct rows", "seconds", "peer", "seconds", "times as long")
    lifelines, sklearn = best(lambda: concordance_index(y, p), 1), best(lambda: roc_auc_score(b, p))
    for name, sql, peer, theirs, comparable in [
        ("stored `cindex`", "SELECT cindex(y, p) FROM t", "lifelines", lifelines, True),
        ("stored `cindex`, nu = 0.3", "SELECT cindex(y, p, 0.3) FROM t", "lifelines", lifelines, False),
        ("stored `cindex`, weighted", "SELECT cindex(y, p, 0, w) FROM t", "lifelines", lifelines, False),
        ("`concordance_table`", TABLE.format("t, y, p"), "lifelines", lifelines, True),
        ("`concordance_table`, nu = 0.3", TABLE.format("t, y, p, 0.3"), "lifelines", lifelines, False),
        ("stored `auc`", "SELECT auc(b, p) FROM t", "scikit-learn", sklearn, True),
    ]:
        seconds, answer = query(con, sql, 1 if "weighted" in name else 2)
        if comparable:
            assert_close(answer, theirs[1])
        row(name, seconds, peer, theirs[0], seconds / theirs[0])


def plain_sql() -> None:
    con = installed()
    fill(con, 10_000_000)
    con.execute("""
        CREATE TABLE tied AS SELECT floor(random() * 100) AS y, floor(random() * 1000) AS p, b FROM t;
        CREATE TABLE half AS SELECT y, p, floor(random() * 100) AS i, floor(random() * 100) AS j FROM t LIMIT 500000
    """).fetchall()
    bare = "SELECT max(n) FROM (SELECT count(*) AS n FROM {} GROUP BY {})"
    heading("query", "seconds", "plain SQL", "seconds", "times as long")
    for name, sql, peer, theirs in [
        ("`concordance_table`, binary, 10M", TABLE.format("t, b, p"), "window query", window_auc()),
        ("`concordance_table`, 10M in 100 x 1,000", TABLE.format("tied, y, p"), "GROUP BY",
         bare.format("tied", "y, p")),
        ("`c_statistic`, 10M in 2 x 1,000", "SELECT c FROM c_statistic(tied, b, p)", "GROUP BY",
         bare.format("tied", "b, p")),
        ("`marginal_cindex`, 500,000", "SELECT estimate FROM marginal_cindex(half, y, p)", "GROUP BY, 100 x 100",
         bare.format("half", "floor(y * 10), floor(p * 10)")),
    ]:  # fmt: skip
        (seconds, answer), (baseline, expected) = query(con, sql), query(con, theirs)
        if peer == "window query":
            assert_close(answer, expected)
        row(name, f"{seconds:.3f}", peer, f"{baseline:.3f}", seconds / baseline)


def scaling() -> None:
    con = installed()
    fill(con, 100_000, "small")
    fill(con, 1_000_000, "large")
    heading("query", "100,000 rows, seconds", "1M rows, seconds", "growth")
    for name, sql in {
        "stored `cindex`": "SELECT cindex(y, p, 0.3) FROM {}",
        "stored `auc`": "SELECT auc(b, p) FROM {}",
        "`concordance_table`": TABLE.format("{}, y, p, 0.3"),
    }.items():
        small, large = (query(con, sql.format(table), 2)[0] for table in ("small", "large"))
        row(name, small, large, large / small)


def variants() -> None:
    """Compare the two forms of sql/steps/timeline.sql: the one that uses joins, and the one that uses only windows."""
    con = installed()
    fill(con, 10_000_000, columns="b, p")
    sql = TABLE.format("t, b, p")
    joined = query(con, duckconc.transpile(sql, "duckdb"), 2)
    with mock.patch.dict(ENGINES, duckdb=replace(ENGINES["duckdb"], supports_large_joins=False)):
        plain = query(con, duckconc.transpile(sql, "duckdb"), 2)
    assert_close(joined[1], plain[1])
    heading("query", "by joins, seconds", "by windows alone, seconds", "times as long")
    row("`concordance_table`, binary, 10M", joined[0], plain[0], joined[0] / plain[0])


def spilled(rows: int, limit: str, call: str, shown: str) -> None:
    with tempfile.TemporaryDirectory() as folder, installed() as con:
        path = f"'{folder}/t.parquet'"
        con.execute(f"COPY (SELECT y, p FROM ({sample(rows)})) TO {path}").fetchall()
        con.execute(f"SET memory_limit = '{limit}'; SET temp_directory = '{folder}/spill'").fetchall()
        seconds, answer = query(con, f"SELECT {shown} FROM {call}({path}, y, p, 0.3)", 1)
        if shown == "c":
            assert_close(answer, query(connect(), f"SELECT cindex(y, p, 0.3) FROM {path}", 1)[1], tolerance=0)
        heading("from Parquet", "`memory_limit`", "seconds", "result")
        row(f"`{call}`, {rows:,} rows", limit, seconds, f"{shown} = {answer:.4f}")


def small_limit() -> None:
    spilled(5_000_000, "300MB", "concordance_table", "c")


def large_table() -> None:
    spilled(20_000_000, "1GB", "concordance_table", "c")


def bounds() -> None:
    spilled(100_000_000, "300MB", "cindex_bounds", "high - low")


if __name__ == "__main__":
    main(peers, plain_sql, scaling, variants, small_limit, large_table, bounds)
