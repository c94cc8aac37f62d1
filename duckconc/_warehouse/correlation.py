"""Refuse a call of our aggregates that reads only an outer query's columns, as in SELECT (SELECT auc(d.y, d.p)) FROM d.

By SQL's rules such a call aggregates the outer query's rows, but the rewrite would give it the rows of the subquery.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sqlglot import exp

from duckconc._errors import Error
from duckconc._warehouse.calls import calls_in_scope
from duckconc._warehouse.sources import cte_named, sources
from duckconc._warehouse.trees import walk_in_scope

ColumnsOf = Callable[[exp.Select], set[str] | None]
_SERIES = ("range", "generate_series")
_HIDDEN_COLUMNS = {"rowid", "filename", "file_row_number", "file_index"}


def refuse_outer_aggregates(tree: exp.Query, columns_of: ColumnsOf) -> None:
    """`columns_of` gives the names that a SELECT's FROM clause has, if the engine can be asked."""
    for select in tree.find_all(exp.Select):
        outer = list(_outer_sources(select))
        for call in calls_in_scope(select, tables=False) if outer else []:
            aggregate = call.parent if isinstance(call.parent, exp.Filter) else call
            columns = [node for node in walk_in_scope(aggregate) if isinstance(node, exp.Column)]
            if columns and all(_is_outer(column, select, outer, columns_of) for column in columns):
                raise Error(
                    f"{call.name.lower()}: a call that reads only an outer query's columns cannot be transpiled."
                    " Move it out of the subquery, or give the subquery a FROM clause that has those columns"
                )


def _outer_sources(node: exp.Expr) -> Iterator[exp.Expr]:
    """The tables of outer queries that `node` can see. A CTE or a first FROM item cannot see those of its own SELECT."""
    while parent := node.parent:
        if isinstance(parent, exp.Select) and node.arg_key not in ("with_", "from_"):
            yield from sources(parent)
        node = parent


def _is_outer(column: exp.Column, select: exp.Select, outer: list[exp.Expr], columns_of: ColumnsOf) -> bool:
    names, inner = [part.name.lower() for part in column.parts], sources(select)
    if set(names[:-1] or names) & _names(inner):
        return False
    per_source = [_known_columns(source) for source in inner]
    known = columns_of(select) if None in per_source else {name for found in per_source for name in found or ()}
    if known is None:
        return bool(set(names[:-1]) & _names(outer))
    if names[0] in known or (inner and names[0] in _HIDDEN_COLUMNS):
        return False
    item = next((item for item in select.expressions if item.alias.lower() == names[0]), None)
    if item is None or any(node is column for node in item.walk()):
        return True
    earlier = [
        node
        for node in walk_in_scope(item)
        if isinstance(node, exp.Column) and node.name.lower() not in _aliases(select)
    ]
    return bool(earlier) and all(_is_outer(node, select, outer, columns_of) for node in earlier)


def _aliases(select: exp.Select) -> set[str]:
    return {item.alias.lower() for item in select.expressions}


def _names(tables: list[exp.Expr]) -> set[str]:
    return {table.alias_or_name.lower() for table in tables}


def _known_columns(source: exp.Expr) -> list[str] | None:
    """The names of all the columns of a source or query, or None if the query's text does not show them."""
    names: list[str] | None = None
    if source.args.get("pivots") or source.args.get("by_name") or source.args.get("ordinality"):
        return None
    if isinstance(source, exp.Subquery | exp.CTE | exp.SetOperation):
        names = _known_columns(source.this)
    elif isinstance(source, exp.Table) and (cte := cte_named(source)):
        names = _known_columns(cte)
    elif isinstance(source, exp.Table) and isinstance(source.this, exp.GenerateSeries | exp.Anonymous):
        is_series = isinstance(source.this, exp.GenerateSeries) or source.this.name.lower() in _SERIES
        names = [*_SERIES] if is_series else None
    elif isinstance(source, exp.Values):
        names = [f"col{at}" for at in range(len(source.expressions[0].expressions))]
    elif isinstance(source, exp.Select) and not any(map(_may_expand, source.expressions)):
        names = [item.alias_or_name for item in source.expressions]
    if names is None:
        return None
    given = source.alias_column_names
    return [name.lower() for name in [*given, *names[len(given) :]]]


def _may_expand(item: exp.Expr) -> bool:
    """Whether an item may give several columns, or one that the engine names."""
    is_named = isinstance(item, exp.Alias | exp.Column | exp.Literal) and not item.is_star
    return not is_named or bool(item.find(exp.Columns, exp.Explode, exp.Unnest))
