"""Rewrite DuckDB's function chaining as plain calls. What stands before the dot may also be a schema.

y.cindex(p)          ->    cindex(y, p)
main.cindex(y, p)    ->    cindex(y, p)
tools.median(y)      ->    tools.median(y)
"""

from __future__ import annotations

from sqlglot import exp

from duckconc._warehouse.builtins import argument_counts
from duckconc._warehouse.calls import function_of
from duckconc._warehouse.raw_sql import is_chained

# The schemas and catalogs that hold our macros, in a connection or a file.
_OUR_SCHEMAS = ("main", "temp", "memory")
# The schemas in which DuckDB, PostgreSQL and BigQuery keep functions of their own.
_ENGINES_SCHEMAS = ("main", "system", "pg_catalog", "safe", "net", "ml")


def unchain_our_calls(tree: exp.Query) -> None:
    """Unchain only our functions, in a tree from verbatim.py. DuckDB itself reads the other chains."""
    for node in [node for node in tree.find_all(exp.Anonymous) if function_of(node) and is_chained(node)]:
        before, _, *rest = node.expressions
        node.set("expressions", rest if _is_our_schema(before) else [before, *rest])


def unchain_all_calls(tree: exp.Query) -> None:
    """Unchain every function, in a tree that sqlglot has parsed for another engine."""
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        call: exp.Expr = node
        while call.arg_key == "this" and isinstance(call.parent, exp.Filter | exp.Window | exp.IgnoreNulls):
            call = call.parent
        if (before := _before_dot(call)) is None:
            continue
        assert call.parent
        if function_of(node):
            given = node.expressions
            node.set("expressions", given if _is_our_schema(before) else [before, *given])
            call.parent.replace(call)
        elif _is_first_argument(before, node):
            call.parent.replace(call)
            given = [before.this if isinstance(before, exp.Paren) and before.this.is_number else before]
            node.replace(exp.func(node.name, *given, *node.expressions, dialect="duckdb"))


def _before_dot(call: exp.Expr) -> exp.Expr | None:
    if isinstance(call.parent, exp.Column):
        names = call.parent.parts[:-1]
    elif isinstance(call.parent, exp.Dot) and call.arg_key == "expression":
        before: exp.Expr = call.parent.this
        if not all(isinstance(node, exp.Dot | exp.Identifier) for node in before.walk()):
            return before
        names = list(before.find_all(exp.Identifier, bfs=False))
    else:
        return None
    return exp.Column(**dict(zip(("this", "table", "db", "catalog"), names[::-1], strict=False)))


def _is_our_schema(before: exp.Expr) -> bool:
    return isinstance(before, exp.Column) and before.name.lower() in _OUR_SCHEMAS


def _is_first_argument(before: exp.Expr, call: exp.Anonymous) -> bool:
    """A name is left to the engine as a schema, unless the function is DuckDB's and needs it as an argument."""
    if not isinstance(before, exp.Column):
        return True
    if before.name.lower() in _ENGINES_SCHEMAS or not (counts := argument_counts().get(call.name.lower())):
        return False
    return len(call.expressions) not in counts or not call.find(exp.Column)
