"""QUALIFY, DISTINCT ON and ORDER BY, for the engines that lack them or limit them.

sqlglot has rewrites for the first two, but they apply LIMIT too early and lose the order.
"""

from __future__ import annotations

from collections.abc import Iterator

from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.trees import aggregates, alike, distinct_on, order_terms, parts, with_name_of

_OUTSIDE = ("with_", "distinct", "order", "limit", "offset")


def write_out_last_clauses(select: exp.Select, engine: Engine, serial: Iterator[int]) -> None:
    lacks_on = distinct_on(select) and not engine.knows_distinct_on
    summed = select.args.get("group") or any(map(aggregates, parts(select, "expressions", "having", "order")))
    hard_order = summed and not engine.orders_by_aggregates and not all(term.is_int for term in order_terms(select))
    if hard_order or (select.args.get("qualify") and (lacks_on or not engine.knows_qualify)):
        _split(select, serial)
    if lacks_on:
        keys = select.args["distinct"].pop().args["on"].expressions
        order = select.args.get("order") or exp.Order(expressions=[exp.Ordered(this=keys[0].copy())])
        first = exp.Window(this=exp.RowNumber(), partition_by=keys, order=order.copy()).eq(1)
        select.set("qualify", exp.Qualify(this=first))
        write_out_last_clauses(select, engine, serial)


def _split(select: exp.Select, serial: Iterator[int]) -> None:
    """Move all before QUALIFY into a subquery, whose columns hold whatever the last clauses need."""
    tests, items = [clause.pop().this for clause in parts(select, "qualify")], select.expressions
    inner = exp.Select(**{clause: value for clause, value in select.args.items() if clause not in _OUTSIDE})
    for clause in inner.args:
        select.set(clause, None)
    has_star = any(item.is_star for item in items)
    inner.set("expressions", items if has_star else [])
    name = f"{PREFIX}_before{next(serial)}"

    def lifted(value: exp.Expr) -> exp.Expr:
        item = next((item for item in inner.expressions if item.alias and alike(item.this, value)), None)
        if item is None:
            inner.append("expressions", item := exp.alias_(value.copy(), f"{PREFIX}_column{next(serial)}"))
        return exp.column(item.args["alias"], name, copy=True)

    shown = [exp.Star()] if has_star else [with_name_of(item, lifted(item.unalias())) for item in items]
    select.set("expressions", shown)
    for term in [*distinct_on(select), *order_terms(select)]:
        if not term.is_int:
            column = lifted(term)
            places = (at + 1 for at, item in enumerate(shown) if item.unalias() == column and not distinct_on(select))
            term.replace(next(map(exp.Literal.number, places), column))
    select.where(*map(lifted, tests), copy=False).from_(inner.subquery(name, copy=False), copy=False)
