"""Rewrite an interval whose amount is an expression, which sqlglot drops or leaves in a form that few engines take.

before:     t + INTERVAL (h) DAY
Snowflake:  DATEADD(DAY, CAST(trunc(CAST(h AS DOUBLE)) AS BIGINT), t)
"""

from __future__ import annotations

from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine
from duckconc._warehouse.templates import template_call
from duckconc._warehouse.trees import unparenthesized

# Each unit, as a multiple of one that the engines have a template for.
_UNITS = {
    "millennia": (12000, "months"),
    "centuries": (1200, "months"),
    "decades": (120, "months"),
    "years": (12, "months"),
    "quarters": (3, "months"),
    "months": (1, "months"),
    "weeks": (7, "days"),
    "days": (1, "days"),
    "hours": (3600, "seconds"),
    "minutes": (60, "seconds"),
    "seconds": (10**6, "microseconds"),
    "milliseconds": (1000, "microseconds"),
    "microseconds": (1, "microseconds"),
}
_PLURALS = {"millennium": "millennia", "century": "centuries"} | {unit[:-1]: unit for unit in _UNITS}


def rewrite_intervals(tree: exp.Expr, engine: Engine) -> None:
    for call in reversed(list(tree.find_all(exp.DateAdd))):
        if _is_interval(call.expression):
            call.replace(exp.paren(call.this + call.expression))
    # Each search starts anew, since a rewrite copies the parts that it takes.
    while found := next(((node, *given) for node in tree.walk() if (given := _amount_and_unit(node))), None):
        _rewrite(*found, engine)


def _amount_and_unit(node: exp.Expr) -> tuple[exp.Expr, str] | None:
    """The amount and unit of INTERVAL (h) DAY or to_days(h). An interval with a literal amount is left to sqlglot."""
    if isinstance(node, exp.ToDays):
        return node.this, "days"
    if isinstance(node, exp.Interval) and not isinstance(node.this, exp.Literal):
        amount, unit = node.this, _PLURALS.get(node.text("unit").lower(), node.text("unit").lower())
    elif isinstance(node, exp.Anonymous) and node.name.lower().startswith("to_") and len(node.expressions) == 1:
        amount, unit = node.expressions[0], node.name.lower().removeprefix("to_")
    else:
        return None
    return (unparenthesized(amount), unit) if unit in _UNITS else None


def _is_interval(node: exp.Expr) -> bool:
    """Whether the text alone shows `node` to be an interval, before or after it has been rewritten."""
    if isinstance(node, exp.Paren | exp.Neg):
        return _is_interval(node.this)
    if isinstance(node, exp.Add | exp.Sub | exp.Mul):
        return (any if isinstance(node, exp.Mul) else all)(map(_is_interval, node.iter_expressions()))
    is_rewritten = isinstance(node, exp.Anonymous) and node.name in (f"{PREFIX}_{unit}" for unit in _UNITS)
    return is_rewritten or isinstance(node, exp.Interval) or _amount_and_unit(node) is not None


def _rewrite(node: exp.Expr, amount: exp.Expr, unit: str, engine: Engine) -> None:
    count, base = _count(amount, unit), _UNITS[unit][1]
    while isinstance(node.parent, exp.Paren):
        node = node.parent
    total, is_first = node.parent, node.arg_key == "this"
    if f"add_{base}" in engine.templates and (
        isinstance(total, exp.Add) or (isinstance(total, exp.Sub) and not is_first)
    ):
        start = total.expression if is_first else total.this
        if not _is_interval(start):
            total.replace(template_call(f"add_{base}", start, -count if isinstance(total, exp.Sub) else count))
            return
    if base in engine.templates:
        node.replace(template_call(base, count))
    elif amount.is_int:
        node.replace(exp.Interval(this=exp.Literal.string(amount.to_py()), unit=exp.var(unit.upper())))
    else:
        raise Error(
            f"transpile: for {engine.dialect}, {node.sql('duckdb')} must be added to a date or time, or taken from one."
            " Add one interval at a time, as in x + INTERVAL (a) DAY + INTERVAL (b) HOUR"
        )


def _count(amount: exp.Expr, unit: str) -> exp.Expr:
    """DuckDB keeps the fraction of seconds and milliseconds to the nearest microsecond, and cuts it off any other unit."""
    times, double = _UNITS[unit][0], template_call("as_double", amount)
    if unit in ("seconds", "milliseconds"):
        return template_call("truncated", exp.Round(this=double * times))
    return template_call("truncated", double) * times if times > 1 else template_call("truncated", double)
