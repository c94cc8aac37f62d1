"""The macros behave as built-in aggregates do."""

import duckdb
import pytest
from support import CONFIG, close, needs_duckdb_2, one, refusal

import duckconc
import duckconc._udfs.batch
from duckconc._udfs import statistic

pytestmark = pytest.mark.compat

ROWS = "(VALUES ('a', 0, 1, 4), ('a', 1, 2, 3), ('b', 0, 7, 2), ('b', 1, 8, 1), ('c', 1, NULL, NULL)) v(g, y, p, q)"


@pytest.mark.quick_cases(12)
@pytest.mark.sample
@pytest.mark.parametrize(
    ("sql", "expected"),
    [
        ("SELECT auc(y, p) FROM {} GROUP BY ROLLUP (g) ORDER BY g", [(1,), (1,), (None,), (0.75,)]),
        ("SELECT g, cindex(y, q) FROM {} GROUP BY ALL ORDER BY ALL", [("a", 0), ("b", 0), ("c", None)]),
        ("SELECT g FROM {} GROUP BY g HAVING auc(y, p) > 0.5 ORDER BY cpa(y, p), g DESC", [("b",), ("a",)]),
        ("SELECT rank() OVER (ORDER BY auc(y, q)) FROM {} GROUP BY g ORDER BY g", [(1,), (1,), (3,)]),
        ("SELECT auc(y, COLUMNS('p|q')) FROM {}", [(0.75, 0.25)]),
        ("SELECT auc(CASE WHEN g = 'a' THEN y END, p) FROM {}", [(1,)]),
        ("SELECT cindex(p, y, (SELECT 5)) FROM {}", [(2 / 3,)]),
        ("SELECT cindex(p, y, nu) FROM {}, (VALUES (0), (6)) n(nu) GROUP BY nu ORDER BY nu", [(2 / 3,), (1,)]),
        ("SELECT auc(p := y, y := p > 5) FROM {}", [(0.5,)]),
        ("SELECT auc(r.y, r.p) FROM (FROM {}) AS r", [(0.75,)]),
        pytest.param(
            "SELECT cindex(y, p) OVER (PARTITION BY g) FROM {} ORDER BY g", [(1,)] * 4 + [(None,)], marks=needs_duckdb_2
        ),
        pytest.param(
            "SELECT cpa(y, p) OVER (ORDER BY p ROWS 1 PRECEDING) FROM {} ORDER BY p",
            [(None,), (1,), (0,), (1,), (None,)],
            marks=needs_duckdb_2,
        ),
    ],
)
def test_query_shapes(con, sql, expected):
    assert con.execute(sql.format(ROWS)).fetchall() == [close(row) for row in expected]


def test_every_argument_may_be_a_parameter(con):
    sql = f"SELECT cindex(y, p * ?, nu := ?, weight := ?, ties := ?) FROM {ROWS}"
    assert one(con, sql, [-1, 0.5, 2, "drop"]) == 0.25


@pytest.mark.quick_cases(1)
def test_a_prepared_statement_does_not_keep_a_default(con):
    con.execute(f"PREPARE weighed AS SELECT pair_counts(y, p, weight := $1::INTEGER).concordant FROM {ROWS}").fetchall()
    assert [one(con, f"EXECUTE weighed({weight})") for weight in (1, 2, 1)] == [3, 12, 3]


def test_defaults_are_left_out_of_the_rows(registered, monkeypatch):
    """Each field costs time in every row."""
    seen, real = [], statistic._count
    monkeypatch.setattr(statistic, "_count", lambda count, batch: seen.append(set(batch.columns)) or real(count, batch))
    for call in ["cindex(y, p)", "auc_ci(y, p)", "harrell_c(p, y, q)", "auc(y, p, 1 + 0 * q)"]:
        one(registered, f"SELECT {call} FROM {ROWS}")
    assert seen == [{"y", "p", "nu"}, {"y", "p"}, {"y", "p", "event"}, {"y", "p", "weight"}]


def test_version_and_comments(con):
    assert one(con, "SELECT duckconc_version()") == duckconc.__version__
    comments = con.execute("SELECT comment FROM duckdb_functions() WHERE NOT internal AND function_type LIKE '%macro'")
    assert {bool(comment) and "\n" not in comment for (comment,) in comments.fetchall()} == {True}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "settings",
    [
        "arrow_large_buffer_size = true",
        "arrow_lossless_conversion = true",
        "arrow_output_version = '1.4'; SET arrow_output_list_view = true",
        "integer_division = true",
        "default_order = 'DESC'; SET default_null_order = 'NULLS FIRST'",
    ],
)
def test_settings_do_not_change_answers(con, settings):
    calls = "cindex(i % 7 * 0.1, (i % 5)::HUGEINT, 0.2), auc(i % 2 = 0, i % 9), cpa(i % 11, i % 4, 1 + i % 3)"
    sql = f"SELECT {calls} FROM range(6000) r(i) GROUP BY i // 2 % 2500 // 9 ORDER BY min(i) ASC"
    expected = con.execute(sql).fetchall()
    try:
        con.execute(f"SET {settings}").fetchall()
        assert con.execute(sql).fetchall() == [close(row) for row in expected]
    finally:
        for setting in reversed(settings.split("; SET ")):
            con.execute(f"RESET {setting.split()[0]}").fetchall()


def test_a_group_past_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(duckconc._udfs.batch, "MAX_GROUP_ROWS", 10)
    con = duckconc.register(duckdb.connect(config=CONFIG))
    assert "cindex: a group may have at most 10 rows, but one has 11" in refusal(
        con, "SELECT cindex(i, i) FROM range(11) r(i)"
    )
