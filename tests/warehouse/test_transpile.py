"""The rewrite, run on bare DuckDB. tests/engines/ runs the same cases on the other engines."""

import logging
from concurrent.futures import ThreadPoolExecutor

import oracle
import pytest
from engines.servers import bare_duckdb
from hypothesis import given, settings
from support import NUS, by_group, cli, close, load_rows, records, run_code, samples
from warehouse_cases import QUERIES, REFUSED, TABLE, check_query, check_refusal

import duckconc

pytestmark = pytest.mark.compat

MORE_QUERIES = [
    "SELECT auc(b, p) FROM d HAVING auc(b, p) > 0.5",
    "SELECT 'all', auc(b, p) FROM d UNION ALL SELECT g, auc(b, p) FROM d WHERE g = 'a' GROUP BY g ORDER BY 1",
    "SELECT g, rank() OVER (ORDER BY auc(b, p)), avg(auc(b, p)) OVER () FROM d GROUP BY g ORDER BY g",
    "SELECT a.h, auc(a.b, a.p) FROM d AS a, (SELECT 1 AS one) AS o GROUP BY a.h ORDER BY 1",
    "SELECT count(*) FROM d WHERE p > (SELECT auc(b, p) FROM d)",
    "SELECT h % 2 AS h, AUC(p => p, y => b) FROM main.d GROUP BY h ORDER BY 1",
    "WITH curve AS (FROM roc_curve(d, b, p)) SELECT max(fpr), kendall_tau(fpr, tpr) FROM curve",
    "SELECT auc(b, p) FILTER (WHERE g <> '{0}''; DROP TABLE d; --') AS \"a\"\"; --\" FROM d",
    "SELECT avg(auc(b, p)) OVER (), count_star() FROM d",
    "SELECT auc(true, 0.5), count(*)",
    "SELECT 2024 AS yr, yr + 1 AS next, auc(b, p) FROM d WHERE y > 99 GROUP BY ALL",
    "SELECT g, product(h + 1), mad(id), entropy(h), list(h ORDER BY id)[1], wavg(id, w), auc(b, p)"
    " FROM d GROUP BY ALL ORDER BY g",
    "SELECT h, (SELECT auc(b, p) FROM d AS i WHERE i.h = o.h) FROM (SELECT DISTINCT h FROM d) AS o ORDER BY 1",
    "SELECT h + 1 AS j, auc(b, p) FROM d WHERE EXISTS (SELECT 1 WHERE j > 1) GROUP BY j",
    'SELECT h AS "It\'s {0}", auc(b, p) AS "A\'b", "a\'B" * 2 FROM d WHERE "It\'s {0}" > 0 GROUP BY ALL',
    "SELECT g AS h, h AS g, temp.main.auc(b, p) FROM d GROUP BY ALL ORDER BY #2, #1",
]


@pytest.fixture(scope="module")
def bare():
    with bare_duckdb() as engine:
        engine.load("d", TABLE)
        yield engine


@pytest.mark.quick_cases(6)
@pytest.mark.sample
@pytest.mark.parametrize("query", [*QUERIES.values(), *MORE_QUERIES], ids=[*QUERIES, *MORE_QUERIES])
def test_agrees_with_the_registered_functions(bare, registered, query):
    check_query(bare, registered, query)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("query", REFUSED)
def test_bad_input_raises_our_message(bare, query):
    check_refusal(bare, query, REFUSED[query])


@pytest.mark.slow
@settings(max_examples=15)
@given(rows=samples(censored=True), nu=NUS)
def test_against_all_pairs(stored, rows, nu):
    load_rows(stored, rows)
    sql = duckconc.transpile(f"SELECT * FROM concordance_table(d, y, p, {nu}, w, e, group_by := g)", "duckdb")
    expected = [{"group_key": key} | oracle.counts(part, nu) for key, part in by_group(oracle.usable(rows)).items()]
    assert records(stored, sql) == close(expected)


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        ("SELECT auc(b, p) OVER () FROM d", "auc: OVER"),
        ("SELECT auc(b, p) FROM d GROUP BY ROLLUP (g)", "auc: ROLLUP"),
        ("SELECT auc(b, p) FROM d GROUP BY GROUPING SETS ((g), ())", "auc: GROUPING SETS"),
        ("SELECT auc(b, COLUMNS('p')) FROM d", "auc: COLUMNS"),
        ("SELECT auc(DISTINCT b, p) FROM d", "auc: "),
        ("SELECT pair_counts(y, p) FROM d", "pair_counts: this function cannot be transpiled. It runs registered"),
        ("SELECT * FROM uroc_curve(d, y, p)", "uroc_curve: .*duckconc.connect"),
        ("SELECT cindex(y, p, w) FROM d", "cindex: nu must be a constant.*weight := w"),
        ("SELECT cindex(y, p, [0, 0.5]) FROM d", "cindex: nu must be one number.*a call for each value.*unnest"),
        ("SELECT cindex(y, p, -1) FROM d", "cindex: nu must be a finite number"),
        ("SELECT * FROM gain_lift(d, b, p, bins := 0)", "gain_lift: bins"),
        ("SELECT cindex(y, p, mu := 1) FROM d", "no parameter mu"),
        ("SELECT cindex(y) FROM d", "lacks the argument p"),
        ("WITH r AS (SELECT b, random() AS p FROM d) SELECT auc(b, p) FROM r", "read more than once"),
        ("SELECT auc(b, p) FROM d WHERE y > ?", "parameter"),
        ("SELECT y FROM d WHERE auc(b, p) > 0", "cannot be in WHERE"),
        ("SELECT roc_curve(d, b, p)", "goes in FROM"),
        ("SELECT auc(b, p) AS v FROM d GROUP BY 1", "cannot be in WHERE, GROUP BY"),
        ("SELECT auc(b, p) FROM d GROUP BY #3", "a key given by # or COLUMNS"),
        ("SELECT auc(b, p) FROM d GROUP BY random() < 0.5", "read more than once"),
        ("SELECT auc(b, p) FROM d GROUP BY 2", "GROUP BY 2 is not the place"),
        ("SELECT * FROM d ORDER BY ALL", "ORDER BY ALL cannot be written for postgres. Name the columns"),
        ("SELECT auc(b, p FROM d", "syntax error"),
        ("SELECT 1; SELECT 2", "exactly one SELECT"),
        ("DROP TABLE d", "exactly one SELECT"),
    ],
)
def test_refusals_name_their_cause(query, cause):
    with pytest.raises(duckconc.Error, match=cause):
        duckconc.transpile(query, "postgres")


def test_command_line(bare):
    assert bare.run(cli("transpile", "SELECT auc(b, y) FROM d", "--dialect", "duckdb").stdout) == [(1,)]
    done = cli("transpile", "SELECT 1", "--dialect", "oracle")
    assert done.returncode == 1 and "unknown dialect 'oracle'" in done.stderr


@pytest.mark.slow
def test_numba_is_not_loaded():
    code = "import sys, duckconc; duckconc.transpile('SELECT cindex(y, p, 1) FROM d', 'spark'); print('numba' in sys.modules)"
    assert run_code(code).stdout.strip() == "False"


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "read", ["auc_ci(y, p).se", "(auc_ci(y, p)).SE", "auc_ci(y, p)['se']", "struct_extract(auc_ci(y, p), 'se')"]
)
def test_a_field_is_a_plain_column(registered, read):
    sql = f"SELECT {read} FROM (VALUES (0, 1), (1, 2), (0, 3), (1, 4)) AS v(y, p)"
    assert "jsonb" not in duckconc.transpile(sql, "postgres")
    result = registered.sql(duckconc.transpile(sql, "duckdb"))
    assert (result.columns, result.fetchall()) == (["se"], [(pytest.approx(0.125**0.5),)])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT auc_ci(y, p).sd FROM d", "auc_ci: the result has no field sd. It has auc, se"),
        ("SELECT 1 + unnest(auc_ci(y, p)) FROM d", "auc_ci: unnest cannot be transpiled in this place"),
        ("SELECT auc_test(y, p, q, 95) FROM d", "auc_test: confidence must be between 0 and 1"),
        ("SELECT auc_ci(y, p, w) FROM d", "auc_ci: confidence must be a constant"),
    ],
)
def test_errors_around_a_struct(query, message):
    with pytest.raises(duckconc.Error, match=message):
        duckconc.transpile(query, "postgres")


@pytest.mark.parametrize("dialect", ["duckdb", "postgres"])
@pytest.mark.parametrize(
    "query",
    [
        "SELECT (SELECT auc(d.b, d.p)) FROM d",
        "SELECT (SELECT b.auc(p + 1)) FROM d",
        "SELECT (SELECT auc(o.b, o.p) FROM d) FROM d AS o",
        "SELECT (SELECT auc(b, p) FROM range(1) AS r(i), (VALUES (1)) AS v(j)) FROM d",
        "WITH one AS (SELECT 1 AS i) SELECT g FROM d GROUP BY g HAVING (SELECT auc(b, p) FROM one) > 0",
        "SELECT * FROM d, LATERAL (SELECT d.p AS q, auc(b, q) AS v)",
    ],
)
def test_an_aggregate_of_outer_columns_is_refused(query, dialect):
    with pytest.raises(duckconc.Error, match="auc: a call that reads only an outer query's columns"):
        duckconc.transpile(query, dialect)


@pytest.mark.slow
@pytest.mark.parametrize("dialect", ["postgres", "spark"])
def test_a_chain_is_written_as_a_call(dialect):
    chained = "y.cindex(p.abs().round(2), 0.3), d.b.auc(p) FILTER (WHERE g.len() > 1), (y > 0).auc_ci(p).se, y.sum()"
    called = "cindex(y, round(abs(p), 2), 0.3), auc(d.b, p) FILTER (WHERE len(g) > 1), auc_ci((y > 0), p).se, sum(y)"
    assert len({duckconc.transpile(f"SELECT {items} FROM d", dialect) for items in (chained, called)}) == 1
    assert "tools.median(y)" in duckconc.transpile("SELECT tools.median(y) FROM d", dialect)


@pytest.mark.parametrize(
    ("item", "dialect", "lost"),
    [
        ("auc(regexp_matches(g, 'a', 'i'), p)", "clickhouse", "'i' in regexp_matches"),
        ("regexp_extract(g, '(a)(b)', 2)", "bigquery", "2 in regexp_extract"),
        ("regexp_replace(g, 'a', 'b', flags), flags", "spark", "flags in regexp_replace"),
        ("date_diff(unit, s, t)", "postgres", "unit in date_diff"),
        ("decode(a, b)", "trino", "b in decode"),
    ],
)
def test_an_argument_that_would_be_dropped_is_refused(item, dialect, lost):
    with pytest.raises(duckconc.Error, match=rf"{lost}\(...\) would be lost in the SQL for {dialect}"):
        duckconc.transpile(f"SELECT {item} FROM d", dialect)


@pytest.mark.parametrize("dialect", ["postgres", "clickhouse", "spark", "bigquery", "snowflake", "trino"])
def test_an_argument_that_is_only_rewritten_is_not_refused(dialect):
    query = """SELECT strftime(t, '%Y-%m') AS m, date_diff('day', s, t), date_trunc('month', t), t + INTERVAL 2 DAY,
        regexp_extract(g, '(a)', 1), g::VARCHAR(9), round(p, 0), log(10, p), l[1], true
        FROM d JOIN e ON true ORDER BY 2, m LIMIT 3 OFFSET 0"""
    assert "LIMIT 3" in duckconc.transpile(query, dialect)
    assert "'b'" in duckconc.transpile("SELECT regexp_replace(g, 'a', 'b', 'g') FROM d", "spark")


@pytest.mark.slow
def test_sqlglots_logger_is_left_to_the_program(caplog):
    def transpile(_):
        with pytest.raises(duckconc.Error):
            duckconc.transpile("EXPLAIN " + "x " * 2000, "postgres")  # sqlglot warns that it cannot parse this.

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(transpile, range(40)))
    logging.getLogger("sqlglot").warning("the program's own")
    assert caplog.messages == ["the program's own"]
