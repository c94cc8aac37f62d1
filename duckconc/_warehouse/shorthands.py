"""Write out the forms of DuckDB's dialect that other engines lack, and that sqlglot leaves or gets wrong."""

from __future__ import annotations

from collections.abc import Iterator

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.sources import name_of, sources, width
from duckconc._warehouse.trees import bare_name, bracketed, rewritten

# DuckDB's own names for aggregates that every engine has, over the arguments a and b.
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


def write_out_synonyms(tree: exp.Expr) -> None:
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        given = dict(zip("abc", node.expressions, strict=False))
        formula = _SYNONYMS.get(f"{node.name.lower()}({', '.join(given)})")
        if formula and not isinstance(node.parent, exp.Dot):
            node.replace(_filled(sqlglot.parse_one(formula), given))


def _filled(formula: exp.Expr, given: dict[str, exp.Expr]) -> exp.Expr:
    def swap(node: exp.Expr) -> exp.Expr | None:
        if not (name := bare_name(node)):
            return None
        return bracketed(given[name].copy()) if isinstance(node.parent, exp.Binary) else given[name].copy()

    return rewritten(formula, swap)


def name_subqueries(select: exp.Select, serial: Iterator[int]) -> None:
    for source in sources(select):
        if isinstance(source, exp.Subquery):
            name_of(source, serial)


def order_by_places(query: exp.Query, engine: Engine) -> None:
    """ORDER BY ALL, and ORDER BY #2."""
    terms = query.args["order"].expressions if query.args.get("order") else []
    for term in terms:
        if isinstance(term.this, exp.PositionalColumn):
            term.set("this", term.this.this)
    if len(terms) != 1 or terms[0].this.sql("duckdb").upper() != "ALL":
        return
    if count := width(query):
        places = (exp.Ordered(**terms[0].args | {"this": exp.Literal.number(at + 1)}) for at in range(count))
        query.set("order", exp.Order(expressions=list(places)))
    elif not engine.knows_all:
        raise Error(f"transpile: SELECT * with ORDER BY ALL cannot be written for {engine.dialect}. Name the columns")
