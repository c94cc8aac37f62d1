"""Fold the constants in an expression from sql/, and drop the parentheses that it does not need.

    CASE WHEN false AND a < 1 THEN 0 ELSE (a * b) END    ->    a * b
    (NOT false) AND (x > 0)                              ->    x > 0

sqlglot's own simplifier also reorders conditions, and an input check relies on the order of its tests. The rules
[checks] and [types] of sql/steps/assumptions.sql say what folding requires of a step.
"""

from __future__ import annotations

import operator

from sqlglot import exp

_COMPARISONS = {exp.EQ: operator.eq, exp.NEQ: operator.ne, exp.GT: operator.gt, exp.LT: operator.lt}
# The operators, from the lowest precedence to the highest. Any other node is a single term.
_PRECEDENCE = [exp.Or, exp.And, exp.Not, exp.Predicate, exp.Add | exp.Sub, exp.Mul | exp.Div | exp.Mod, exp.Neg]
# These nodes delimit their operands by commas or keywords, so an operand needs no parentheses.
_DELIMITING = (exp.Alias, exp.Func, exp.Where, exp.Having, exp.Join, exp.Ordered, exp.Paren, exp.Select)


def is_constant(node: exp.Expr) -> bool:
    return isinstance(node, exp.Boolean) or (isinstance(node, exp.Literal) and node.is_int)


def fold(node: exp.Expr) -> None:
    """Fold `node` in place, from the leaves up. Subqueries are left to the caller."""
    for child in list(node.iter_expressions()):
        if not isinstance(child, exp.Query):
            fold(child)
    if (found := _folded(node)) is not node:
        node.replace(found)
        if isinstance(found, exp.Paren):
            fold(found)


def _folded(node: exp.Expr) -> exp.Expr:
    a, b = node.args.get("this"), node.args.get("expression")
    if isinstance(node, exp.Paren):
        return node if _needs_parentheses(node) else node.this
    if isinstance(node, exp.Not) and isinstance(a, exp.Boolean):
        return exp.Boolean(this=not a.this)
    if isinstance(node, exp.And | exp.Or):
        for one, other in [(node.left, node.right), (node.right, node.left)]:
            if isinstance(one, exp.Boolean):
                return other if one.this == isinstance(node, exp.And) else one
    if type(node) in _COMPARISONS and a and b and is_constant(a) and is_constant(b):
        return exp.Boolean(this=_COMPARISONS[type(node)](a.to_py(), b.to_py()))  # type: ignore[index]
    if isinstance(node, exp.Sub) and is_constant(node.left) and is_constant(node.right):
        return exp.Literal.number(node.left.to_py() - node.right.to_py())
    if isinstance(node, exp.Sub) and b == exp.Literal.number(0):
        return exp.Paren(this=node.left)
    if isinstance(node, exp.Alias) and a == exp.column(node.alias):
        return node.this
    if isinstance(node, exp.Min | exp.Max) and a and is_constant(a) and _sees_a_row(node):
        return a
    return _folded_case(node) if isinstance(node, exp.Case) else node


def _sees_a_row(aggregate: exp.Expr) -> bool:
    """Without GROUP BY, or with FILTER or a window frame, an aggregate may see no row and give NULL."""
    select = aggregate.parent_select
    return bool(select and select.args.get("group")) and not isinstance(aggregate.parent, exp.Filter | exp.Window)


def _folded_case(node: exp.Case) -> exp.Expr:
    branches, otherwise = [], node.args.get("default")
    for branch in node.args["ifs"]:
        if branch.this == exp.true():
            otherwise = branch.args["true"]
            break
        if branch.this != exp.false():
            branches.append(branch)
    if isinstance(otherwise, exp.Case):
        branches, otherwise = branches + otherwise.args["ifs"], otherwise.args.get("default")
    if not branches:
        return exp.Paren(this=otherwise or exp.null())
    node.set("ifs", branches)
    node.set("default", otherwise)
    return node


def _needs_parentheses(node: exp.Paren) -> bool:
    inner, outer = _precedence(node.this), _precedence(node.parent)
    if inner is None:
        return isinstance(node.this, exp.Binary) and not _delimits(node.parent)
    if outer is None:
        return not _delimits(node.parent)
    if isinstance(node.parent, exp.Not):
        return not isinstance(node.this, exp.Is)
    # At equal precedence, AND and OR need none on either side, and arithmetic needs none on the left, as in (a - b) - c.
    is_chain = isinstance(node.this, exp.Connector) or (
        node.arg_key == "this" and not isinstance(node.this, exp.Predicate)
    )
    return inner < outer or (inner == outer and not is_chain)


def _delimits(node: exp.Expr | None) -> bool:
    return isinstance(node, _DELIMITING) and not isinstance(node, exp.Binary)


def _precedence(node: exp.Expr | None) -> int | None:
    return next((at for at, kind in enumerate(_PRECEDENCE) if isinstance(node, kind)), None)  # type: ignore[arg-type]
