"""Raw SQL nodes, which hold an expression for DuckDB as the user's own text around the subtrees that may be rewritten.

    in the tree:  raw_sql(["-", Column(x), " ^ ", Literal(2)])
    rendered:     -x ^ 2

expressions.py makes these nodes, and they are rendered as text just before the SQL is generated.
"""

from __future__ import annotations

from itertools import groupby
from typing import TypeAlias

import sqlglot
from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import engine_named
from duckconc._warehouse.templates import expand_templates

RAW_SQL = f"{PREFIX}_raw_sql"
CHAINED = "."
"""As a call's second argument, this marks a chained call: x.f(y) is held as f(x, CHAINED, y)."""

Piece: TypeAlias = "str | exp.Expr"


def raw_sql(pieces: list[Piece]) -> exp.Expr:
    """A node for these pieces of text and subtrees. A single subtree is returned as it is."""
    if len(pieces) == 1 and not isinstance(pieces[0], str):
        return pieces[0]
    nodes: list[Piece] = []
    for is_text, group in groupby(pieces, lambda piece: isinstance(piece, str)):
        adjacent = list(group)
        # Text is held in an Identifier, the only such node that sqlglot compares case-sensitively.
        nodes += [exp.Identifier(this="".join(map(str, adjacent)), quoted=False)] if is_text else adjacent
    return exp.Anonymous(this=RAW_SQL, expressions=nodes)


def is_raw_sql(node: exp.Expr | None) -> bool:
    return isinstance(node, exp.Anonymous) and node.name == RAW_SQL


def is_chained(node: exp.Expr | None) -> bool:
    return isinstance(node, exp.Anonymous) and not is_raw_sql(node) and node.expressions[1:2] == [exp.Var(this=CHAINED)]


def render_raw_sql(tree: exp.Expr) -> None:
    """Turn the raw nodes and chained calls below the root into text."""
    for node in reversed([node for node in tree.find_all(exp.Anonymous) if is_raw_sql(node) or is_chained(node)]):
        expand_templates(node, engine_named("duckdb"))
        parts = [_render(part) for part in node.expressions]
        if is_chained(node):
            name = node.this if isinstance(node.this, str) else node.this.sql("duckdb")
            node.replace(exp.Var(this=f"{parts[0]}.{name}({', '.join(parts[2:])})"))
        else:
            text = "".join(parts)
            node.replace(exp.Var(this=f"({text})" if _is_operand(node) else text))


def to_duckdb_sql(node: exp.Expr) -> str:
    """The SQL of `node` in DuckDB's dialect, with any raw nodes rendered."""
    holder = exp.Paren(this=node.copy())
    render_raw_sql(holder)
    return str(holder.this.sql("duckdb"))


def _render(part: exp.Expr) -> str:
    is_text = isinstance(part, exp.Identifier | exp.Var)
    return part.name if is_text else part.sql("duckdb", unsupported_level=sqlglot.ErrorLevel.RAISE, copy=False)


def _is_operand(node: exp.Expr) -> bool:
    holder = node.parent
    if isinstance(holder, exp.Anonymous):
        return holder.name.startswith(PREFIX) or (is_chained(holder) and node.index == 0)
    return isinstance(holder, exp.Binary | exp.Unary) and not isinstance(holder, exp.Paren | exp.PropertyEQ)
