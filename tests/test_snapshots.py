"""The SQL for the engines that the tests cannot run. UPDATE_SNAPSHOTS=1 rewrites tests/snapshots/."""

import os
import re
from functools import cache
from pathlib import Path

import pytest
import sqlglot
from sqlglot import exp

import duckconc

FOLDER = Path(__file__).parent / "snapshots"
HEADER = f"-- sqlglot {sqlglot.__version__}"
DIALECTS = ["bigquery", "databricks", "snowflake", "trino"]
RECORDED = {
    "auc": "SELECT auc(label, p) FROM preds",
    "cindex": "SELECT g, cindex(y, p, nu := 0.5, weight := w) FROM preds GROUP BY g",
    "roc_curve": "SELECT * FROM roc_curve(preds, label, p)",
}
QUERIES = RECORDED | {
    "cpa": "SELECT cpa(y, p) FROM preds",
    "concordance_table": "SELECT * FROM concordance_table(preds, t, risk, event := event, reverse := true)",
    "gain_lift": "SELECT * FROM gain_lift(preds, label, p, group_by := g)",
    "cindex_bounds": "SELECT * FROM cindex_bounds(preds, y, p)",
}

transpile = cache(duckconc.transpile)


def snapshot(dialect):
    """sqlglot lays the SQL out, and in doing so may respell a function or a cast."""
    parts = [HEADER]
    for query in RECORDED.values():
        tree = sqlglot.parse_one(transpile(query, dialect), read=dialect)
        parts.append(f"-- {query}\n{tree.sql(dialect, pretty=True, max_text_width=160)};")
    return "\n\n".join(parts) + "\n"


@pytest.mark.parametrize("name", QUERIES)
@pytest.mark.parametrize("dialect", DIALECTS)
def test_parses_and_calls_nothing_private(dialect, name):
    sql = transpile(QUERIES[name], dialect)
    (tree,) = sqlglot.parse(sql, read=dialect)
    assert isinstance(tree, exp.Query)
    assert re.findall(r"\b_duckconc\w*[`\"]?\s*\(", sql, re.IGNORECASE) == []


@pytest.mark.parametrize("dialect", DIALECTS)
def test_matches_the_snapshot(dialect):
    path = FOLDER / f"{dialect}.sql"
    if os.environ.get("UPDATE_SNAPSHOTS") == "1":
        path.write_text(snapshot(dialect), encoding="utf-8")
    recorded = path.read_text(encoding="utf-8").splitlines()
    assert recorded[0].startswith("-- sqlglot ")
    if recorded[0] != HEADER:
        pytest.skip(f"the snapshot is from {recorded[0].removeprefix('-- ')}")
    assert snapshot(dialect).splitlines() == recorded, "If the change is meant, run again with UPDATE_SNAPSHOTS=1"
