"""Transpiled SQL is for a person to review: formatted, in named steps, and with nothing that the call does not need."""

import itertools
import re

import pytest
import sqlglot
from engines.servers import bare_duckdb
from sqlglot import exp
from warehouse_cases import TABLE, check_query

import duckconc
from duckconc._warehouse.engines import ENGINES
from duckconc._warehouse.formatting import format_sql


def calls(name, *options):
    """The query `name`, with every subset of the options in the place of its three dots."""
    for count in range(len(options) + 1):
        for chosen in itertools.combinations(options, count):
            yield name.replace("...", "".join(f", {option}" for option in chosen))


QUERIES = [
    *calls("SELECT cindex(y, p...) FROM d", "nu := 0.3", "weight := w", "ties := 'drop'"),
    *calls("SELECT * FROM concordance_table(d, y, p...)", "nu := 0.3", "weight := w", "event := e, reverse := true"),
    *(call for name in ("auc", "cpa", "kendall_tau") for call in calls(f"SELECT {name}(b, p...) FROM d", "w")),
    *(call for name in ("roc_curve", "gain_lift") for call in calls(f"SELECT * FROM {name}(d, b, p...)", "weight := w")),
    *calls("SELECT * FROM cindex_bounds(d, y, p...)", "nu := 0.3, weight := w"),
]  # fmt: skip


def test_a_grouped_auc_for_postgresql_is_short():
    sql = duckconc.transpile("SELECT g, auc(label, p) AS auc FROM preds GROUP BY g ORDER BY g", "postgres")
    lines = sql.splitlines()
    assert len(lines) <= 100 and max(map(len, lines)) <= 100
    steps = dict(re.findall(r"(?ms)^  (?:WITH )?_duckconc_(\w+) AS [A-Z ]*\((.*?)^  \)", sql))
    assert list(steps)[:5] == ["input", "checked_rows", "scores", "running_sums", "pairs"]
    assert [name for name, text in steps.items() if "'auc: p " in text] == ["checked_rows"]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("query", QUERIES)
def test_no_term_is_dead(query):
    sql = duckconc.transpile(query, "postgres")
    assert not re.findall(r"(?:AND|OR|NOT|WHEN|WHERE|HAVING) \(?(?:TRUE|FALSE)|(?:TRUE|FALSE)\)? (?:AND|OR|IS)", sql)
    tree = sqlglot.parse_one(sql, read="postgres")
    assert {step.alias for step in tree.find_all(exp.CTE)} <= {table.name for table in tree.find_all(exp.Table)}
    made = {item.alias for item in tree.find_all(exp.Alias) if item.alias.startswith("_")}
    assert made <= {column.name for column in tree.find_all(exp.Column)}


@pytest.mark.slow
def test_the_pruned_sql_gives_the_same_answers(registered):
    with bare_duckdb() as engine:
        engine.load("d", TABLE)
        for query in QUERIES:
            check_query(engine, registered, query)


@pytest.mark.parametrize("dialect", ENGINES)
def test_formatting_changes_no_token(dialect):
    text = "it''s ( CASE WHEN a, \\ b || \n  END ) -- é " * 4
    query = f"""SELECT '{text}' AS "a ( CASE, b", CASE WHEN "end" THEN -1 END FROM t WHERE x <> '{text}' GROUP BY ALL"""
    flat = sqlglot.transpile(query, read="duckdb", write=ENGINES[dialect].dialect)[0]
    formatted = format_sql(flat, dialect)
    words = [[token.text for token in sqlglot.tokenize(sql, dialect)] for sql in (flat, formatted)]
    assert words[0] == words[1] and formatted.count("\n") > flat.count("\n")
