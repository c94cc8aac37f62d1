"""Work out the constant parts of an expression from sql/, and drop the brackets that it does not need.

sqlglot's own simplifier also reorders conditions, and a check relies on the order of its tests.
"""

from __future__ import annotations

import operator

from sqlglot import exp

_COMPARISONS = {exp.EQ: operator.eq, exp.NEQ: operator.ne, exp.GT: operator.gt, exp.LT: operator.lt}
# From the loosest to the tightest. Anything else is one term.
_BINDING = [exp.Or, exp.And, exp.Not, exp.Predicate, exp.Add | exp.Sub, exp.Mul | exp.Div | exp.Mod, exp.Neg]
# These part their operands by commas or keywords.
_ENCLOSING = (exp.Alias, exp.Func, exp.Where, exp.Having, exp.Join, exp.Ordered, exp.Paren, exp.Select)


def is_constant(node: exp.Expr) -> bool:
    return isinstance(node, exp.Boolean) or (isinstance(node, exp.Literal) and node.is_int)


def fold(node: exp.Expr) -> None:
    """In place, from the leaves up. A subquery is left as it is."""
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
        return node if _needs_brackets(node) else node.this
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
    if isinstance(node, exp.Mod) and b == exp.Literal.number(1):  # Only integers have a remainder in sql/.
        return exp.Literal.number(0)
    if isinstance(node, exp.Alias) and a == exp.column(node.alias):
        return node.this
    if isinstance(node, exp.Min | exp.Max) and a and is_constant(a):  # Every aggregate of ours has a group of rows.
        return a
    return _folded_case(node) if isinstance(node, exp.Case) else node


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


def _needs_brackets(node: exp.Paren) -> bool:
    inner, outer = _binding(node.this), _binding(node.parent)
    if inner is None:
        return isinstance(node.this, exp.Binary) and not _encloses(node.parent)
    if outer is None:
        return not _encloses(node.parent)
    if isinstance(node.parent, exp.Not):
        return not isinstance(node.this, exp.Is)
    is_chain = isinstance(node.this, exp.Connector) or (
        node.arg_key == "this" and not isinstance(node.this, exp.Predicate)
    )
    return inner < outer or (inner == outer and not is_chain)


def _encloses(node: exp.Expr | None) -> bool:
    return isinstance(node, _ENCLOSING) and not isinstance(node, exp.Binary)


def _binding(node: exp.Expr | None) -> int | None:
    return next((at for at, kind in enumerate(_BINDING) if isinstance(node, kind)), None)  # type: ignore[arg-type]
