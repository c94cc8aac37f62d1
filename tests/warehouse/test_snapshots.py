"""The SQL for the engines that the default tests do not run. UPDATE_SNAPSHOTS=1 rewrites tests/warehouse/snapshots/."""

import os
import re
from functools import cache
from pathlib import Path

import pytest
import sqlglot
from sqlglot import exp

import duckconc

FOLDER = Path(__file__).parent / "snapshots"
DIALECTS = ["bigquery", "databricks", "snowflake", "trino"]
RECORDED = {
    "auc": "SELECT auc(label, p) FROM preds",
    "cindex": "SELECT g, cindex(y, p, nu := 0.5, weight := w) FROM preds GROUP BY g",
    "roc_curve": "SELECT * FROM roc_curve(preds, label, p)",
}
QUERIES = RECORDED | {
    "intervals": "SELECT g, unnest(auc_ci(y, p)), r.z FROM (SELECT auc_test(y, p, q) AS r FROM preds), preds GROUP BY g, r.z",
    "jackknife": "SELECT g, unnest(harrell_c_ci(t, event, risk, weight := w)) FROM preds GROUP BY g",
    "thresholds": "SELECT ks(y, p), normalized_gini(y, p, w) FROM preds",
    "curves": "FROM pr_curve(preds, label, p) UNION ALL FROM lorenz_curve(preds, y, p)",
    "cpa": "SELECT cpa(y, p) FROM preds",
    "concordance_table": "SELECT * FROM concordance_table(preds, t, risk, event := event, reverse := true)",
    "aliases": "SELECT 1 AS one, h // 2 AS j, round(auc(y, p / n), 3) AS v, 2 * v FROM preds WHERE j > 0 GROUP BY ALL",
    "gain_lift": "SELECT * FROM gain_lift(preds, label, p, group_by := g)",
    "cindex_bounds": "SELECT * FROM cindex_bounds(preds, y, p)",
}

transpile = cache(duckconc.transpile)


def snapshot(dialect):
    parts = [f"-- {query}\n{transpile(query, dialect)};" for query in RECORDED.values()]
    return "\n\n".join(parts) + "\n"


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", QUERIES)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_parses_and_calls_nothing_private(dialect, name):
    sql = transpile(QUERIES[name], dialect)
    (tree,) = sqlglot.parse(sql, read=dialect)
    assert isinstance(tree, exp.Query)
    assert re.findall(r"\b_duckconc\w*[`\"]?\s*\(", sql, re.IGNORECASE) == []


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize("name", QUERIES)
def test_no_refusal_on_snowflake_is_a_constant(name):
    refusals = re.findall(r"TO_BOOLEAN\(.*?, 0\)\)", " ".join(transpile(QUERIES[name], "snowflake").split()))
    assert refusals and all(re.search(r"HASH\([^']*[a-z][^']*, RANDOM\(\)\)", call) for call in refusals)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("name", ["cindex", "gain_lift", "aliases"])
def test_every_join_on_trino_has_an_equality_between_its_sides(name):
    sql = transpile(QUERIES[name], "trino")
    ons = [join.args["on"] for join in sqlglot.parse_one(sql, read="trino").find_all(exp.Join) if join.args.get("on")]
    assert ons and "DISTINCT FROM" not in sql
    for on in ons:
        first = next(node for node in on.dfs() if not isinstance(node, exp.And | exp.Paren))
        left, right = ({column.table for column in side.find_all(exp.Column)} for side in (first.left, first.right))
        assert isinstance(first, exp.EQ) and left and right and not left & right


@pytest.mark.parametrize(
    ("given", "written"),
    [
        ("x + INTERVAL (h) DAY", "DATEADD(DAY, CAST(trunc(CAST(h AS DOUBLE)) AS BIGINT), x)"),
        ("x - to_years(h)", "DATEADD(MONTH, -(CAST(trunc(CAST(h AS DOUBLE)) AS BIGINT) * 12), x)"),
        ("sum(y) OVER (ORDER BY x RANGE INTERVAL (2) DAY PRECEDING)", "INTERVAL '2 DAYS' PRECEDING"),
        # The outer division tests the type of the inner one, which must have no decimal places.
        ("(a // 2) // 3", "THEN CAST((a - MOD(a, 2)) / 2 AS BIGINT) END"),
    ],
)
def test_expressions_for_snowflake(given, written):
    assert written.replace(" ", "") in "".join(transpile(f"SELECT {given} FROM t", "snowflake").split())


def test_snowflake_has_no_interval_of_a_column_by_itself():
    with pytest.raises(duckconc.Error, match=r"INTERVAL \(h\) DAY must be added to a date or time"):
        transpile("SELECT x + (INTERVAL (h) DAY + INTERVAL 1 HOUR) FROM t", "snowflake")


@pytest.mark.pinned
@pytest.mark.parametrize("dialect", DIALECTS)
def test_matches_the_snapshot(dialect):
    """The text depends on sqlglot's version, so the snapshots are of the version that CI pins."""
    path = FOLDER / f"{dialect}.sql"
    if os.environ.get("UPDATE_SNAPSHOTS") == "1":
        path.write_text(snapshot(dialect), encoding="utf-8")
    recorded = path.read_text(encoding="utf-8").splitlines()
    assert snapshot(dialect).splitlines() == recorded, "If the change is meant, run again with UPDATE_SNAPSHOTS=1"
