"""Emulate QUALIFY, DISTINCT ON, and ORDER BY on an unselected aggregate, for engines that lack them.

    before:      SELECT g FROM d QUALIFY rank() OVER (ORDER BY x) = 1 LIMIT 3
    PostgreSQL:  SELECT _duckconc_before0._duckconc_column1 AS g
                 FROM (SELECT g AS _duckconc_column1, RANK() OVER (ORDER BY x) = 1 AS _duckconc_column2
                       FROM d) AS _duckconc_before0
                 WHERE _duckconc_before0._duckconc_column2 LIMIT 3

DISTINCT ON first becomes QUALIFY row_number() OVER (...) = 1. sqlglot has rewrites for both, but they apply LIMIT too
early and lose the order.
"""

from __future__ import annotations

from collections.abc import Iterator

from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.trees import clause_nodes, distinct_on, equivalent, has_aggregate, order_terms, with_name_of

_OUTER_CLAUSES = ("with_", "distinct", "order", "limit", "offset")


def emulate_clauses(select: exp.Select, engine: Engine, serial: Iterator[int]) -> None:
    lacks_on = distinct_on(select) and not engine.supports_distinct_on
    is_aggregated = select.args.get("group") or any(
        map(has_aggregate, clause_nodes(select, "expressions", "having", "order"))
    )
    lacks_order = (
        is_aggregated
        and not engine.supports_unselected_sort_keys
        and not all(term.is_int for term in order_terms(select))
    )
    if lacks_order or (select.args.get("qualify") and (lacks_on or not engine.supports_qualify)):
        _wrap_in_subquery(select, serial)
    if lacks_on:
        keys = select.args["distinct"].pop().args["on"].expressions
        order = select.args.get("order") or exp.Order(expressions=[exp.Ordered(this=keys[0].copy())])
        first = exp.Window(this=exp.RowNumber(), partition_by=keys, order=order.copy()).eq(1)
        select.set("qualify", exp.Qualify(this=first))
        emulate_clauses(select, engine, serial)


def _wrap_in_subquery(select: exp.Select, serial: Iterator[int]) -> None:
    """Move everything that runs before QUALIFY into a subquery, which projects whatever the later clauses need."""
    conditions, items = [clause.pop().this for clause in clause_nodes(select, "qualify")], select.expressions
    inner = exp.Select(**{clause: value for clause, value in select.args.items() if clause not in _OUTER_CLAUSES})
    for clause in inner.args:
        select.set(clause, None)
    has_star = any(item.is_star for item in items)
    inner.set("expressions", items if has_star else [])
    name = f"{PREFIX}_before{next(serial)}"

    def projected(value: exp.Expr) -> exp.Expr:
        item = next((item for item in inner.expressions if item.alias and equivalent(item.this, value)), None)
        if item is None:
            inner.append("expressions", item := exp.alias_(value.copy(), f"{PREFIX}_column{next(serial)}"))
        return exp.column(item.args["alias"], name, copy=True)

    outer_items = [exp.Star()] if has_star else [with_name_of(item, projected(item.unalias())) for item in items]
    select.set("expressions", outer_items)
    for term in [*distinct_on(select), *order_terms(select)]:
        if not term.is_int:
            column = projected(term)
            ordinals = (
                at + 1 for at, item in enumerate(outer_items) if item.unalias() == column and not distinct_on(select)
            )
            term.replace(next(map(exp.Literal.number, ordinals), column))
    select.where(*map(projected, conditions), copy=False).from_(inner.subquery(name, copy=False), copy=False)
