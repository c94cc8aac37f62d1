"""Give the user's arithmetic DuckDB's meaning, where an engine's own would silently give another number.

    before:      a / 2, sqrt(a)
    PostgreSQL:  (a::float8 / 2::float8), SQRT(a::float8)

The same is done for //, round, casts to integers, logarithms and avg.
"""

from __future__ import annotations

from sqlglot import exp

from duckconc._warehouse.engines import Engine
from duckconc._warehouse.intervals import rewrite_intervals
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import parenthesized, unparenthesized

_FRACTION = (
    "transpile: // has an operand that is not an integer, which DuckDB divides without rounding."
    " Write a / b, or floor(a / b)"
)
# DuckDB computes these in doubles. Given a DECIMAL, another engine may keep few places or use 4-byte floats.
_DOUBLE_FUNCTIONS = (
    exp.Sqrt, exp.Cbrt, exp.Pow, exp.Exp, exp.Ln,
    exp.Stddev, exp.StddevPop, exp.StddevSamp, exp.Variance, exp.VariancePop,
    exp.Corr, exp.CovarPop, exp.CovarSamp, exp.RegrSlope, exp.RegrIntercept, exp.RegrR2,
    exp.RegrAvgx, exp.RegrAvgy, exp.RegrSxx, exp.RegrSxy, exp.RegrSyy,
)  # fmt: skip


def match_duckdb_arithmetic(tree: exp.Expr, engine: Engine) -> None:
    for node in reversed(list(tree.find_all(exp.Div, exp.IntDiv, exp.Round, exp.Cast, exp.Log))):
        # The templates repeat their operands, and a ? parameter cannot be repeated.
        if not node.find(exp.Placeholder) and (rewritten := _rewritten(node, engine)):
            node.replace(rewritten)
    for node in reversed(list(tree.find_all(exp.Avg, *_DOUBLE_FUNCTIONS, bfs=False))):
        if not isinstance(node, exp.Avg):
            for operand in _operands(node):
                operand.replace(template_call("as_double", operand))
        elif "avg_factor" in engine.templates and not node.find(exp.Placeholder):
            _keep_avg_precision(node)
    rewrite_intervals(tree, engine)


def _rewritten(node: exp.Expr, engine: Engine) -> exp.Expr | None:
    if isinstance(node, exp.Div) and not isinstance(unparenthesized(node.this), exp.Interval):
        a, b = (template_call("as_double", operand) for operand in (node.this, node.expression))
        return template_call(
            "divide_by_nonzero" if node.expression.is_number and node.expression.to_py() else "divide", a, b
        )
    if isinstance(node, exp.IntDiv):
        return _integer_division(node.this, node.expression)
    if isinstance(node, exp.Round) and "round" in engine.templates:
        return _round(node.this, node.args.get("decimals") or exp.Literal.number(0))
    if type(node) is exp.Cast and "to_integer" in engine.templates and node.to.is_type(*exp.DataType.INTEGER_TYPES):
        to = exp.Var(this=node.to.sql(engine.dialect))
        return (
            None if node.this.is_int or isinstance(node.this, exp.Null) else template_call("to_integer", node.this, to)
        )
    if isinstance(node, exp.Log) and not node.expression:
        return template_call("log10", template_call("as_double", node.this))
    if isinstance(node, exp.Log) and "log" in engine.templates:
        return template_call("log", node.this, node.expression)
    return None


def _operands(call: exp.Expr) -> list[exp.Expr]:
    """The arguments, without any DISTINCT or ORDER BY around them."""
    found: list[exp.Expr] = []
    for argument in call.iter_expressions():
        value = argument.this if isinstance(argument, exp.Order) else argument
        found += value.expressions if isinstance(value, exp.Distinct) else [value]
    return found


def _keep_avg_precision(avg: exp.Avg) -> None:
    """For engines whose avg of decimals keeps few digits: average the values times a power of ten, and divide as a double.

    Casting each row to a double would round the sum, so that equal means might not tie. A mean that lost no digit is
    used unscaled, since rounding it twice could make it differ from a value that it equals.
    """
    whole: exp.Expr = avg
    while whole.arg_key == "this" and isinstance(whole.parent, exp.Filter | exp.Window):
        whole = whole.parent
    plain, factor = whole.copy(), template_call("avg_factor", whole)
    for operand in _operands(avg):
        operand.replace(operand * template_call("avg_factor", operand))
    unscaled = template_call("divide_by_nonzero", plain, template_call("as_double", exp.Literal.number(1)))
    scaled_back = template_call("divide_by_nonzero", whole, template_call("as_double", factor))
    whole.replace(exp.paren(exp.case().when(whole.eq(plain * factor), unscaled).else_(scaled_back)))


def _integer_division(a: exp.Expr, b: exp.Expr) -> exp.Expr:
    """DuckDB's // truncates only integers. One expression cannot have both result types, so other operands are refused."""
    quotient = template_call("integer_divide", a, b)
    if not (unknown := [operand for operand in (a, b) if not operand.is_int]):
        return quotient
    refusal = template_call("refuse", exp.Literal.string(_FRACTION), unknown[0])
    whole = exp.case().when(exp.or_(*(template_call("is_fraction", x) for x in unknown)), refusal).else_(exp.true())
    return parenthesized(exp.case().when(whole, quotient))


def _round(x: exp.Expr, digits: exp.Expr) -> exp.Expr | None:
    """DuckDB scales a float by a power of ten, and then rounds halves away from zero."""
    if not digits.is_int or abs(places := int(digits.to_py())) > 18:
        return None
    up, down = ("*", "/") if places >= 0 else ("/", "*")
    scale, unscale = (exp.Var(this=f" {sign} {10 ** abs(places)}.0" if places else "") for sign in (up, down))
    return template_call("round", x, digits, scale, unscale)
