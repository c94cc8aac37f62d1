"""duckconc.query on DuckDB, against the registered aggregates, and the command line's use of it."""

import json

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from support import CONFIG, cli, cli_process, close, load, one, strips_of
from warehouse_cases import QUERIES, ByQuery, check_query

import duckconc

pytestmark = pytest.mark.compat

Y, P = np.random.default_rng(0).normal(size=(2, 500)).round(1)
ROWS = {"y": Y, "p": Y + P, "b": Y > 0, "g": np.arange(500) % 3}


@pytest.mark.quick_cases(5)
@pytest.mark.sample
@pytest.mark.parametrize("name", QUERIES)
def test_agrees_with_the_aggregates(registered, name):
    with strips_of(40):
        check_query(ByQuery(registered), registered, QUERIES[name])


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT g, cindex(y, p, g / 10, ties := CASE WHEN g = 1 THEN 'drop' ELSE 'half' END) FROM d GROUP BY g ORDER BY g",
        "SELECT cindex(DATE '2020-01-01' + (10 * y)::INTEGER, INTERVAL (g) DAY), cpa((1::BIGINT << 62) + g, p) FROM d",
        "SELECT auc(b, p), pair_counts(y, p).n, auc_ci(b, p).se FROM d",
        "SELECT cindex(fpr, tpr), (SELECT c FROM c_statistic(d, b, p)) FROM roc_curve(d, b, p)",
        "SELECT count(*), auc(b, p) FROM d GROUP BY g > 1, ['a', 'A', 'b'][g + 1] COLLATE NOCASE ORDER BY 1",
        "WITH RECURSIVE r AS (SELECT 1 AS i UNION ALL SELECT i + 1 FROM r WHERE i < 9) SELECT auc(i % 2, i), sum(i) FROM r",
        "SELECT cindex(y, p), (SELECT gini(b, p) FROM d WHERE g = o.g) FROM d AS o GROUP BY g ORDER BY g",
    ],
)
def test_what_transpiled_sql_lacks(registered, sql):
    load(registered, **ROWS)
    with strips_of(60):
        assert duckconc.query(registered, sql).fetchall() == close(registered.execute(sql).fetchall())


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT cindex(y, p, g) FROM d", "cindex: nu must be the same in every row"),
        (
            "SELECT cindex(y, p, ties := CASE WHEN b THEN 'drop' ELSE 'half' END) FROM d",
            "cindex: ties must be the same",
        ),
        ("SELECT g, gini(sign(y), p) FROM d GROUP BY g", "gini: y must be boolean, 0/1 or -1/1, but has both"),
        ("SELECT cpa(y, p, 1e-150) FROM d", "cpa: the largest weight"),
        ("SELECT harrell_c(y, g, p) FROM d", "harrell_c: event must be boolean or 0/1"),
        ("SELECT auc(b, absent) FROM d", "absent"),
        ("SELECT auc(b, p) FROM d GROUP BY ROLLUP (g)", "auc: ROLLUP cannot run through duckconc.query"),
        ("SELECT auc(b, p) OVER () FROM d", "auc: OVER cannot run through duckconc.query"),
        ("SELECT 1; SELECT 2", "exactly one SELECT"),
        ("DELETE FROM d", "exactly one SELECT"),
    ],
)
def test_refusals(registered, sql, message):
    load(registered, **ROWS)
    with pytest.raises((duckdb.Error, duckconc.Error)) as raised:
        duckconc.query(registered, sql).fetchall()
    assert message in str(raised.value).split("\nLINE ")[0]
    assert one(registered, "SELECT count(*) FROM d") == 500


def test_a_comment_may_end_the_query(registered):
    assert duckconc.query(registered, "SELECT 'é;' AS a; -- end").project("a").fetchall() == [("é;",)]


def test_another_engine_is_refused():
    with pytest.raises(duckconc.Error, match="a DuckDB connection or a SparkSession, but is a str"):
        duckconc.query("postgres", "SELECT 1")


def test_a_plain_read_only_connection_and_a_local_variable(tmp_path):
    duckdb.connect(tmp_path / "a.duckdb").close()
    mine = pa.table({"y": [0, 1, 1], "p": [2, 1, 3]})
    with duckdb.connect(tmp_path / "a.duckdb", read_only=True, config=CONFIG) as con:
        assert duckconc.query(con, "SELECT auc(y, p), count(*) FROM mine").fetchall() == [(0.5, len(mine))]


@pytest.mark.quick_cases(2)
@pytest.mark.sample
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT cindex(y, p) FROM {}",
        "SELECT cindex(y, p), auc(b, p), count(*) FROM {}",
        "WITH v AS (FROM {}) SELECT g, auc(b, p), count(*) FROM v GROUP BY g ORDER BY g LIMIT 2",
        "WITH stream AS (FROM {} WHERE g > 0) SELECT auc(stream.b, p), count(*) FROM stream",
        "SELECT cindex(fpr, tpr), count(*) FROM roc_curve({}, b, p)",
        "SELECT cindex(n, c), count(*) FROM concordance_table('{}', y, p, group_by := g)",
        "WITH v AS (FROM {}) SELECT cindex(fpr, tpr), count(*) FROM roc_curve(v, b, p)",
    ],
)
def test_a_stream_is_read_once(registered, sql):
    load(registered, **ROWS)
    registered.register("stream", pa.table(ROWS).to_reader(100))
    assert duckconc.query(registered, sql.format("stream")).fetchall() == registered.sql(sql.format("d")).fetchall()


LARGE = "SELECT cindex(i % 2, i), count(*) AS n FROM range(3000000) AS r(i)"


@pytest.mark.slow
def test_the_command_line_falls_back_on_strips(tmp_path):
    done = cli_process(
        "query", f"CREATE TABLE once (i INT); {LARGE}", "--memory-limit", "60MB", "--format", "json", cwd=tmp_path
    )
    assert json.loads(done.stdout) == [{"cindex((i % 2), i)": close(0.5 + 1 / 3000000), "n": 3000000}]
    assert "counted in strips" in done.stderr and "100%" in done.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_the_command_line_keeps_what_cannot_be_rewritten(tmp_path):
    done = cli("query", f"{LARGE} GROUP BY ROLLUP (i)", "--memory-limit", "30MB", cwd=tmp_path)
    assert done.returncode == 1 and "ROLLUP cannot run" in done.stderr and "Out of Memory" in done.stderr


@pytest.mark.parametrize("size", ["lots", "100", "0GB"])
def test_a_memory_limit_needs_its_unit(size):
    assert "such as 500MB" in cli("query", "SELECT 1", "--memory-limit", size).stderr


@pytest.mark.slow
def test_sql_from_a_file_or_a_pipe(tmp_path):
    sql = "-- é\r\nSELECT 'é' AS a;\r\n"
    for encoding in ("utf-8-sig", "utf-16"):
        (tmp_path / "my query.sql").write_bytes(sql.encode(encoding))
        assert cli("query", tmp_path / "my query.sql", "--format", "csv").stdout == "a\né\n"
    assert cli_process("query", "-", "--format", "csv", input=sql).stdout == "a\né\n"
    assert "absent.sql" in cli("query", "absent.sql").stderr


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("setting", ["memory_limit = '-1'", "max_temp_directory_size = '-1'", "temp_directory = ''"])
def test_a_setting_without_a_limit(setting):
    with duckconc.connect(config=CONFIG) as con:
        con.execute(f"SET {setting}")
        for grouping in ("", "GROUP BY i < 9"):
            assert duckconc.query(con, f"SELECT auc(i % 2, i) FROM range(4) r(i) {grouping}").fetchall() == [(0.75,)]


@pytest.mark.slow
def test_unqualified_columns_of_an_outer_query_are_told_by_the_tables(registered):
    load(registered, **ROWS)
    sql = "WITH e AS (SELECT COLUMNS('^[gy]$') FROM d) SELECT (SELECT auc({}) FROM e) FROM d LIMIT 1"
    with pytest.raises(duckconc.Error, match="auc: a call that reads only an outer query's columns"):
        duckconc.query(registered, sql.format("b, p"))
    assert duckconc.query(registered, sql.format("y > 0, y + p")).fetchall() == [(1.0,)]
