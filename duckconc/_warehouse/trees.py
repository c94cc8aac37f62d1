"""Helpers for sqlglot trees: walking one scope, finding aggregates, and comparing and copying expressions."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from sqlglot import exp

from duckconc._warehouse.builtins import is_aggregate_name
from duckconc._warehouse.calls import function_of, is_scalar_call
from duckconc._warehouse.raw_sql import is_raw_sql

POST_GROUP_CLAUSES = ("having", "qualify", "windows", "distinct", "order")
_WRAPPERS = (exp.Filter, exp.WithinGroup, exp.IgnoreNulls, exp.RespectNulls)


def walk_in_scope(part: exp.Expr) -> Iterator[exp.Expr]:
    """The nodes of `part` that are in no subquery."""
    return part.walk(prune=lambda node: isinstance(node, exp.Query))


def clause_nodes(select: exp.Select, *clauses: str) -> list[exp.Expr]:
    """The top-level nodes of the named clauses, as one flat list."""
    found = [select.args.get(clause) or [] for clause in clauses]
    return [part for value in found for part in (value if isinstance(value, list) else [value])]


def distinct_on(select: exp.Select) -> list[exp.Expr]:
    on = select.args.get("distinct") and select.args["distinct"].args.get("on")
    return list(on.expressions) if on else []


def order_terms(select: exp.Select) -> list[exp.Expr]:
    return [term.this for order in clause_nodes(select, "order") for term in order.expressions]


def unqualified_name(node: exp.Expr) -> str | None:
    """The lower-case name, if `node` is a name with no table before it, which may mean a column or an alias."""
    is_bare = isinstance(node, exp.Column) and not node.table and isinstance(node.this, exp.Identifier)
    return node.name.lower() if is_bare else None


def is_aggregate(node: exp.Expr) -> bool:
    """Whether `node`, with any FILTER, aggregates the rows of a group. A window function does not."""
    if node.arg_key == "this" and isinstance(node.parent, (exp.Window, *_WRAPPERS)):
        return False
    while isinstance(node, _WRAPPERS):
        node = node.this
    if isinstance(node, exp.AggFunc) or function_of(node):
        return not is_scalar_call(node)
    if isinstance(node, exp.Anonymous):
        return is_aggregate_name(node.name.lower())
    return isinstance(node, exp.List)  # sqlglot takes list(x) for a constructor.


def has_aggregate(part: exp.Expr) -> bool:
    return any(map(is_aggregate, walk_in_scope(part)))


def unparenthesized(node: exp.Expr) -> exp.Expr:
    while isinstance(node, exp.Paren):
        node = node.this
    return node


def parenthesized(node: exp.Expr) -> exp.Expr:
    is_term = isinstance(node, exp.Column | exp.Paren | exp.Subquery | exp.Anonymous) and not is_raw_sql(node)
    return node if is_term else exp.Paren(this=node)


def equivalent(a: object, b: object) -> bool:
    """Whether two expressions are the same, apart from parentheses, case, and a table name that only one has."""
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(equivalent, a, b))
    if not (isinstance(a, exp.Expression) and isinstance(b, exp.Expression)):
        return a == b or not (a or b)
    a, b = unparenthesized(a), unparenthesized(b)
    if type(a) is not type(b):
        return False
    if isinstance(a, exp.Column) and isinstance(b, exp.Column):
        return a.name.lower() == b.name.lower() and (not (a.table and b.table) or a.table.lower() == b.table.lower())
    if isinstance(a, exp.Anonymous):
        return a.name.lower() == b.name.lower() and equivalent(a.expressions, b.expressions)
    return all(equivalent(a.args.get(key), b.args.get(key)) for key in a.args.keys() | b.args.keys())


def transformed(part: exp.Expr, swap: Callable[[exp.Expr], exp.Expr | None]) -> exp.Expr:
    """A copy of `part`, in which each node is replaced by what `swap` returns for it, unless that is None.

    Nodes are visited from the top down. Neither a replacement nor a subquery is entered.
    """
    root = exp.Paren(this=part.copy())
    pending = [root.this]
    while pending:
        node = pending.pop()
        if (new := swap(node)) is not None:
            node.replace(new)
        elif not isinstance(node, exp.Query):
            pending.extend(node.iter_expressions())
    result: exp.Expr = root.this.pop()
    return result


def with_name_of(item: exp.Expr, value: exp.Expr) -> exp.Expr:
    """`value` as an item of the select list, under the name that `item` gives its column."""
    name = item.args["alias"] if isinstance(item, exp.Alias) else item.this if isinstance(item, exp.Column) else None
    if not isinstance(name, exp.Identifier) or (isinstance(item, exp.Column) and value == item):
        return value
    return exp.Alias(this=unparenthesized(value), alias=name.copy())
