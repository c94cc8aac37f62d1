"""Types that serve, and input that is refused."""

import re

import duckdb
import pytest
from support import close, one, refusal

from duckconc._errors import in_plain_words

pytestmark = pytest.mark.compat

ROWS = "(VALUES (1, 2), (2, 1), (3, 5), (4, 5), (6, 4)) v(y, p)"
INTEGERS = "TINYINT SMALLINT INTEGER BIGINT HUGEINT UTINYINT USMALLINT UINTEGER UBIGINT UHUGEINT BIGNUM"


@pytest.mark.quick_cases(8)
@pytest.mark.sample
@pytest.mark.parametrize(
    "form",
    [
        *(f"{{}}::{kind}" for kind in [*INTEGERS.split(), "FLOAT", "DOUBLE", "DECIMAL(4, 1)", "DECIMAL(38, 30)"]),
        "9007199254740992 + {}",
        "-9223372036854775807 + {}",
        "18446744073709551000::UBIGINT + {}::UBIGINT",
        "-99999999999999999999999999999999999990 + {}",
        "1.000000000000000000000000 + {} * 0.000000000000000000000001",
        "DATE '2024-01-01' + {}",
        "TIMESTAMP '9999-01-01' + to_microseconds({})",
        "(TIMESTAMP '2024-01-01' + to_seconds({}))::TIMESTAMP_S",
        "(TIMESTAMP '2024-01-01' + to_milliseconds({}))::TIMESTAMP_MS",
        "to_timestamp(1700000000 + {})",
        "make_timestamp_ns(1700000000000000000 + {})",
        "to_microseconds(({} - 3) * 3000000000000000000)",
        "['1 day', '359 days', '1 year', '362 days', '2 years', '3 years'][{}]::INTERVAL",
    ],
)
def test_every_accepted_type_orders_exactly(con, form):
    y, p = form.format("y"), form.format("p")
    found = con.execute(f"SELECT cindex({y}, {p}), cpa({y}, {p}), auc(y > 3, {p}) FROM {ROWS}").fetchall()
    assert found == [close((0.65, 0.775, 0.75))]


def test_booleans_serve_as_numbers(con):
    assert one(con, f"SELECT cindex(y > 2, p > 4, 0.5) FROM {ROWS}") == close(5 / 6)


def test_a_float_on_either_side_makes_the_sum_a_double(con):
    rows = "(VALUES (0.6, 2), (0.9, 1), (2.0, 3)) v(y, p)"  # In doubles, 0.6 + 0.3 is below 0.9.
    assert one(con, f"SELECT cindex(y, p, 0.3) FROM {rows}") == 1
    assert one(con, f"SELECT cindex(y::DOUBLE, p, 0.3) FROM {rows}") == close(2 / 3)
    assert one(con, f"SELECT cindex(y, p, ?) FROM {rows}", [0.3]) == close(2 / 3)


def test_the_sum_does_not_overflow_the_outcome_type(con):
    assert one(con, "SELECT cindex(y::TINYINT, p, 100) FROM (VALUES (127, 2), (0, 1), (100, 0)) v(y, p)") == 1


def test_skipped_rows_are_not_checked(con):
    rows = "(VALUES (0, 1, 1), (1, 2, 1), (7, 'nan'::DOUBLE, 0), (NULL, 'nan'::DOUBLE, -1), (7, NULL, 1)) v(y, p, w)"
    assert one(con, f"SELECT auc(y, p, w) FROM {rows}") == 1


def test_no_rows_keep_their_counts(con):
    found = one(con, f"SELECT pair_counts(y, NULL) FROM {ROWS}")
    assert (found["n"], found["concordant"], found["tied_both"], found["c"], found["tau_b"]) == (0, 0, 0, None, None)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", ["typo", "weight", "nu", "concordant"])
def test_a_mistyped_column_binds_to_nothing_of_ours(con, name):
    assert "Binder Error" in refusal(con, f"SELECT cindex(y, {name}) FROM {ROWS}")


def test_arguments_may_be_random(con):
    call = "auc((random() < 0.5)::INTEGER, CASE WHEN random() < 0.9 THEN random() END)"
    assert one(con, f"SELECT {call} FROM range(20000)") == pytest.approx(0.5, abs=0.05)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("scale", ["1e-130", "1e130"])
def test_the_scale_of_weights_does_not_matter(con, scale):
    calls = "SELECT cindex(y, p, 0, {0}), kendall_tau(y, p, {0}), cpa(y, p, {0}) FROM " + ROWS
    assert con.execute(calls.format(f"y * {scale}")).fetchall() == [close(con.execute(calls.format("y")).fetchall()[0])]


@pytest.mark.quick_cases(8)
@pytest.mark.sample
@pytest.mark.parametrize(
    ("call", "fragments"),
    [
        ("cindex('nan'::DOUBLE, p)", ["cindex: y", "NaN", "nullif"]),
        ("harrell_c(y, true, 'nan'::FLOAT)", ["harrell_c: risk", "NaN"]),
        ("cpa(y::VARCHAR, p)", ["cpa: y", "VARCHAR", "CAST"]),
        ("cindex(y, 'a'::ENUM('a', 'b'))", ["cindex: p", "ENUM", "enum_code"]),
        ("cindex([y], p)", ["cindex: y", "INTEGER[]"]),
        ("cindex({'a': y}, p)", ["cindex: y", "STRUCT"]),
        ("cindex(y, TIME '10:00:00')", ["cindex: p", "TIME"]),
        ("cindex(y, uuid())", ["cindex: p", "UUID"]),
        ("cindex('infinity'::DATE, p)", ["cindex: y", "infinity"]),
        ("cindex(y, '-infinity'::TIMESTAMP)", ["cindex: p", "infinity"]),
        ("cindex(y, 170141183460469231731687303715884105727)", ["cindex: p", "38 digits"]),
        ("cindex(y, 340282366920938463463374607431768211455::UHUGEINT)", ["cindex: p", "38 digits", "34028"]),
        ("cindex(9007199254740992 + y, p, 1)", ["cindex: y", "2^53"]),
        ("cindex(DATE '2024-01-01' + y, p, 1)", ["cindex: nu", "DATE", "unit"]),
        ("auc(least(y, 2), p)", ["auc: y must be boolean, 0/1 or -1/1, but has the value 2.", "auc(y = 2, p)"]),
        ("gini(0.5, p)", ["gini: y", "0.5", "outcome comes first", "gini(label, p)", "use normalized_gini"]),
        ("gini(1200, p)", ["gini(y = 1200, p). For an amount, use normalized_gini"]),
        ("auc(0.5, p)", ["For an amount, use cindex"]),
        ("auc(650, y > 2)", ["auc(y = 650, p). If this is the prediction, swap"]),
        ("auc('label', 'p')", ["without quotes: auc(label, p)"]),
        ("cindex('y', 'p')", ["cindex: y", "no quotes"]),
        ("auc_test(2, p, p)", ["auc_test(y = 2, p1, p2)"]),
        ("pair_counts(y, y > 2, -p)", ["write pair_counts(t, p, event := event, reverse := true)"]),
        ("pair_counts(y, y > 2, y)", ["pair_counts: nu", "pair_counts(y, p, event := event)", "weight := w"]),
        ("harrell_c(y, 0.3, true)", ["harrell_c: event", "time, event, risk"]),
        ("auc('yes', p)", ["auc: y", "VARCHAR", "auc(y = 'yes', p)"]),
        ("auc(y % 3 - 1, p)", ["auc: y", "-1 and 0"]),
        ("harrell_c(y, -1, p)", ["harrell_c: event", "-1"]),
        ("harrell_c(y, 'true', p)", ["harrell_c: event", "VARCHAR"]),
        ("kendall_tau(y, p, -y)", ["kendall_tau: weight", "value -"]),
        ("somers_d(y, p, 'inf'::DOUBLE)", ["somers_d: weight", "inf"]),
        ("cpa(y, p, 'nan'::DOUBLE)", ["cpa: weight", "nan"]),
        ("cpa(y, p, '2')", ["cpa: weight", "VARCHAR"]),
        ("cindex(y, p, weight := 1e200)", ["cindex: weight", "1e140"]),
        ("cindex(y, p, weight := 1e-200)", ["cindex:", "1e-140"]),
        *(
            (f"cindex(y, p, {nu})", ["cindex: nu"])
            for nu in ["-1", "NULL", "'inf'::DOUBLE", "'nan'::DOUBLE", "'1'", "true"]
        ),
        ("cindex(y, p, [0, 0.5])", ["cindex: nu must be one number", "unnest([0.0, 0.5])"]),
        ("auc_test(y > 2, p, p, array_value(0.8, 0.9))", ["auc_test: confidence must be one number", "unnest"]),
        ("cindex(y, p, y / 10)", ["cindex: nu", "0.1 and 0.6", "weight := w"]),
        ("cindex(y, p, ties := 'both')", ["cindex: ties", "both"]),
        ("cindex(y, p, ties := NULL)", ["cindex: ties", "NULL"]),
        ("cindex(y, p, ties := if(y > 2, 'half', 'drop'))", ["cindex: ties", "same in every row"]),
        ("pair_counts(y, p, reverse := y > 2)", ["pair_counts: reverse", "same in every row"]),
        ("pair_counts(y, p, reverse := NULL)", ["pair_counts: reverse", "NULL"]),
    ],
)
def test_bad_input_is_refused_in_the_same_words(registered, stored, call, fragments):
    """By the checks in Python, and by those in SQL. The words start with the name of DuckDB's class of error."""
    in_python, in_sql = (
        in_plain_words(refusal(con, f"SELECT {call} FROM {ROWS}").strip()) for con in (registered, stored)
    )
    assert all(fragment in in_python for fragment in fragments), in_python
    assert in_python == in_sql


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "call",
    [
        "auc_test(y > 2, p, NULL).z",
        "cindex(y, p, weight := NULL)",
        "cindex(y, p, weight := 170141183460469231731687303715884105700 + y)",
        "cindex(y, p, weight := 2)",
        "cindex(y, p, weight := 1 + y % 2, ties := 'drop')",
        "pair_counts(y, p, weight := 2, event := (y <> 3)::BIGINT, reverse := 1)",
        "auc_ci(y > 2, p, 0.5::FLOAT)",
        "best_threshold(y > 3, DATE '2020-01-01' + p)",
    ],
)
def test_unusual_arguments_are_read_alike(registered, stored, call):
    assert one(registered, f"SELECT {call} FROM {ROWS}") == close(one(stored, f"SELECT {call} FROM {ROWS}"))


@pytest.mark.parametrize("call", ["SELECT cindex(1)", "SELECT harrell_c(1)", "FROM concordance_table('t')"])
def test_a_wrong_call_is_shown_plain_defaults(con, call):
    with pytest.raises(duckdb.BinderException, match=r"weight := 1, ") as raised:
        con.execute(call)
    assert not re.search("_duckconc|CAST|::", str(raised.value))


@pytest.mark.parametrize(
    "query",
    [
        "FROM roc_curve(tbl, 'label', 'p')",
        "FROM gain_lift(tbl, y, p)",
        "FROM pr_curve(tbl, p, label)",
        "FROM concordance_table(tbl, t, event, -p)",
        "SELECT auc(p, label) FROM tbl",
        "SELECT concordance(t, event, -p) FROM tbl",
        "SELECT concordance_test(t, event, p1, -p2) FROM tbl",
    ],
)
def test_the_call_that_an_error_advises_runs(registered, query):
    rows = """WITH tbl AS (SELECT 2 * (i % 2) AS y, i % 2 AS label, (i + 0.5) / 10 AS p, p AS p1, p AS p2, i AS t,
                                  i % 3 > 0 AS event FROM range(9) AS r(i)) """
    call = re.search(r"\w+\((tbl|label|t), .*?\)", refusal(registered, rows + query))[0]
    assert registered.execute(rows + (f"FROM {call}" if "(tbl" in call else f"SELECT {call} FROM tbl")).fetchall()


def advised_query(con, query):
    """The rows of the query that the error for a list advises."""
    con.execute(
        """CREATE OR REPLACE TEMP VIEW preds AS SELECT i % 2 AS y, i % 5 AS p, p AS risk, i AS t, i % 3 > 0 AS event,
           i AS nu, i AS horizon FROM range(9) AS r(i)"""
    ).fetchall()
    advice = in_plain_words(refusal(con, query).strip()).partition("For a result for each, write ")[2]
    rows = con.execute(f"FROM ({advice}) ORDER BY 1").fetchall()
    con.execute("DROP VIEW preds").fetchall()
    return rows


@pytest.mark.parametrize(
    "call", ["cindex(y, p, {})", "time_auc(t, event, risk, {})", "uno_c(t, event, risk, {})", "nu_quantile(y, {})"]
)
def test_a_list_as_an_option_is_sent_to_unnest(registered, call):
    rows = advised_query(registered, f"SELECT {call.format('[0.5, 1]')} FROM preds")
    assert [float(value) for value, _ in rows] == [0.5, 1]


def test_a_list_as_a_table_functions_option_is_sent_to_unnest(con):
    rows = advised_query(con, "FROM concordance_table('preds', y, p, [0, 3])")
    assert [(nu, sum(counts[:3])) for nu, _, *counts in rows] == [(0, 20), (3, 0)]


def test_an_amount_in_gain_lift_is_sent_to_lorenz_curve(way):
    query = "WITH t AS (SELECT 1200.5 AS y, 1 AS p) SELECT * FROM gain_lift('t', y, p)"
    with pytest.raises(duckdb.Error, match=r"value 1200\.5\. .*For an amount, use lorenz_curve"):
        way.execute(query).fetchall()


def test_a_table_in_quotes_can_be_joined_to_its_own_result(way):
    query = "SELECT sum(c) FROM t JOIN concordance_table('t', y, p, group_by := g) ON g = group_key"
    assert one(way, f"WITH t AS (SELECT i AS y, i AS p, i % 2 AS g FROM range(6) AS r(i)) {query}") == 6
