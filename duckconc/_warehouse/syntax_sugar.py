"""Expand the shorthands of DuckDB's dialect that other engines lack, and that sqlglot leaves or gets wrong.

before:      SELECT g, mean(x) FROM (FROM d) GROUP BY g ORDER BY ALL
PostgreSQL:  SELECT g, AVG(x) FROM (SELECT * FROM d) AS _duckconc_source0 GROUP BY g ORDER BY 1, 2
"""

from __future__ import annotations

from collections.abc import Iterator

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import column_count, ensure_name, sources
from duckconc._warehouse.trees import parenthesized, transformed, unqualified_name

# Aggregates that only DuckDB has, and their equivalents in standard SQL. a and b stand for the arguments.
_SYNONYMS = {
    **dict.fromkeys(["mean(a)", "favg(a)"], "avg(a)"),
    **dict.fromkeys(["fsum(a)", "kahan_sum(a)", "sumkahan(a)"], "sum(a)"),
    **dict.fromkeys(["geomean(a)", "geometric_mean(a)"], "(exp(avg(ln(a))))"),
    **dict.fromkeys(
        ["wavg(a, b)", "weighted_avg(a, b)"], "(sum(a * b) / sum(CASE WHEN a IS NOT NULL THEN b ELSE 0 END))"
    ),
    "arbitrary(a)": "any_value(a)",
    "count_star()": "count(*)",
}


def expand_synonyms(tree: exp.Expr) -> None:
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        given = dict(zip("abc", node.expressions, strict=False))
        formula = _SYNONYMS.get(f"{node.name.lower()}({', '.join(given)})")
        if formula and not isinstance(node.parent, exp.Dot):
            node.replace(_substitute(sqlglot.parse_one(formula), given))


def _substitute(formula: exp.Expr, given: dict[str, exp.Expr]) -> exp.Expr:
    def swap(node: exp.Expr) -> exp.Expr | None:
        if not (name := unqualified_name(node)):
            return None
        return parenthesized(given[name].copy()) if isinstance(node.parent, exp.Binary) else given[name].copy()

    return transformed(formula, swap)


def name_subqueries(select: exp.Select, serial: Iterator[int]) -> None:
    for source in sources(select):
        if isinstance(source, exp.Subquery):
            ensure_name(source, serial)


def order_by_ordinals(query: exp.Query, engine: Engine) -> None:
    """Rewrite ORDER BY ALL and ORDER BY #2 with plain ordinals."""
    terms = query.args["order"].expressions if query.args.get("order") else []
    for term in terms:
        if isinstance(term.this, exp.PositionalColumn):
            term.set("this", term.this.this)
    if len(terms) != 1 or terms[0].this.sql("duckdb").upper() != "ALL":
        return
    if count := column_count(query):
        ordinals = (exp.Ordered(**terms[0].args | {"this": exp.Literal.number(at + 1)}) for at in range(count))
        query.set("order", exp.Order(expressions=list(ordinals)))
    elif not engine.supports_by_all:
        raise Error(f"transpile: SELECT * with ORDER BY ALL cannot be written for {engine.dialect}. Name the columns")
