"""A call of one of our functions in the user's query, with its arguments bound to parameters and its options checked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import duckdb
from sqlglot import exp

from duckconc._errors import Error, in_plain_words
from duckconc._sql import catalog
from duckconc._sql.backends import private_macros
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.scratch import ask_duckdb
from duckconc._sql.text import PREFIX
from duckconc._sql.tokens import render, tokenize
from duckconc._warehouse.builtins import is_aggregate_name
from duckconc._warehouse.raw_sql import to_duckdb_sql

# The check for each option. Every other parameter is an expression over the rows.
_OPTION_CHECKS = {
    "nu": "_check_nu(x)",
    "ties": "_check_ties(x)",
    "reverse": "_check_switch('reverse', x)",
    "confidence": "_check_confidence(x)",
    "bins": "_check_bins(x)",
    "boundaries": "_check_boundaries(x)",
    "breaks": "_check_breaks(x)",
    "alternative": "_check_alternative(x)",
}
_NOT_CONSTANT = (exp.Column, exp.Query, exp.Placeholder, exp.Parameter, exp.AggFunc)
_VOLATILE = {"random", "uuid", "gen_random_uuid", "uuidv4", "uuidv7", "nextval"}
_EVALUATED = "evaluated_options"
"""A key in a call's `meta`. The values are kept, since later passes rewrite an option such as 1 / 3 for the engine."""
LEFT_AS_IS = "left_as_is"
"""A key in a call's `meta`, set where the connection is to run the call: the user's own function, or a registered scalar."""


@dataclass(frozen=True)
class Call:
    function: catalog.Function
    columns: dict[str, exp.Expr]
    """The arguments that were given and are not options, by parameter."""
    options: dict[str, str]
    """The options that were given, as SQL literals. `breaks` stays a constant expression in DuckDB's dialect."""
    exact_nu: bool
    """Whether nu is not floating-point, so that its sum with a DECIMAL outcome must be exact."""


def function_of(node: exp.Expr) -> catalog.Function | None:
    """The function of ours that `node` calls, if any."""
    is_ours = isinstance(node, exp.Anonymous) and LEFT_AS_IS not in node.meta
    return catalog.functions().get(node.name.lower()) if is_ours else None


def function_under_filter(node: exp.Expr) -> catalog.Function | None:
    """Like `function_of`, but the call may have a FILTER clause."""
    return function_of(node.this if isinstance(node, exp.Filter) else node)


def is_aggregate_call(node: exp.Expr) -> bool:
    """Whether `node` calls an aggregate of ours, with or without a FILTER clause."""
    return bool((function := function_under_filter(node)) and function.kind == "aggregates")


def is_scalar_call(node: exp.Expr) -> bool:
    return bool((function := function_of(node)) and function.kind == "scalars")


def calls_in_scope(select: exp.Select, *, tables: bool) -> list[exp.Expr]:
    """The calls of our table functions, or of our aggregates, that belong to `select` and not to a subquery."""
    nodes = select.walk(prune=lambda node: node is not select and isinstance(node, exp.Select))
    kind = "tables" if tables else "aggregates"
    return [node for node in nodes if (function := function_of(node)) and function.kind == kind]


def bind(node: exp.Expr, constant_options: bool = True) -> Call:
    """Match a call's arguments to its parameters. Unless `constant_options`, options are treated as columns."""
    function = function_of(node)
    assert function
    parameters = function.macro.parameters
    given: dict[str, exp.Expr] = {}
    by_name = False
    for at, argument in enumerate(node.expressions):
        if isinstance(argument, exp.PropertyEQ | exp.Kwarg):
            name, argument, by_name = argument.this.name.lower(), argument.expression, True
        elif by_name or at >= len(parameters):
            raise _signature_error(function, "has too many arguments, or one without a name after a named one")
        else:
            name = list(parameters)[at]
        if name not in parameters or name in given:
            raise _signature_error(function, f"{'repeats the' if name in given else 'has no'} parameter {name}")
        has_modifier = isinstance(argument, exp.Distinct | exp.Order | exp.Star) or argument.meta.get("has_modifier")
        if has_modifier or argument.find(exp.Columns):
            raise Error(f"{function.name}: COLUMNS, DISTINCT, ORDER BY and * in an argument cannot be transpiled")
        given[name] = argument
    if missing := [name for name, default in parameters.items() if default is None and name not in given]:
        raise _signature_error(function, f"lacks the argument {missing[0]}")
    if isinstance(given.get("entry"), exp.Null):
        del given["entry"]
    options = {name: given.pop(name) for name in _OPTION_CHECKS if name in given and constant_options}
    if options and _EVALUATED not in node.meta:
        node.meta[_EVALUATED] = {name: _evaluate(function.name, name, option) for name, option in options.items()}
    values = node.meta[_EVALUATED] if options else {}
    exact_nu = values.get("nu", ("0", ""))[1] not in ("FLOAT", "DOUBLE")
    return Call(function, given, {name: literal for name, (literal, _) in values.items()}, exact_nu)


def is_volatile(node: exp.Expr) -> bool:
    is_random = isinstance(node, exp.Rand | exp.Uuid | exp.TableSample)
    return is_random or (isinstance(node, exp.Anonymous) and node.name.lower() in _VOLATILE)


def refuse_volatile(call: Call, select: exp.Select, *parts: exp.Expr) -> None:
    """The generated SQL reads the rows more than once, so `parts` and the CTEs they read must give the same each time."""
    named = {cte.alias.lower(): cte.this for cte in select.root().find_all(exp.CTE) if not cte.alias.startswith(PREFIX)}
    pending = list(parts)
    while pending:
        for node in pending.pop().walk():
            if isinstance(node, exp.Table) and node.name.lower() in named:
                pending.append(named.pop(node.name.lower()))
            if is_volatile(node):
                raise Error(
                    f"{call.function.name}: {to_duckdb_sql(node).strip()} cannot be transpiled, because the rows are read"
                    " more than once. Store them in a table first"
                )


@lru_cache
def critical_value(confidence: str) -> str:
    """The critical value for a confidence level, worked out by DuckDB. Both are SQL literals."""
    return double_literal(ask_duckdb("SELECT " + _compiled("", f"_critical(_double({confidence}))"))[0][0])


def double_literal(value: Any) -> str:
    digits, _, exponent = repr(float(value)).partition("e")
    return f"{digits}e{int(exponent or 0)}" if value else "0"


def _compiled(fn: str, expression: str) -> str:
    parameters = catalog.functions()[fn].macro.parameters if fn else {}
    return render(Inliner(private_macros("registered")).compile(Macro(fn, parameters, tokenize(expression))))


def _signature_error(function: catalog.Function, fault: str) -> Error:
    return Error(f"{function.name}: the call {fault}. It takes {function.signature}")


def _evaluate(fn: str, name: str, argument: exp.Expr) -> tuple[str, str]:
    """An option's value as a literal, and its type. DuckDB checks it with the macro that the other ways use."""
    called = {node.name.lower() for node in argument.find_all(exp.Anonymous)}
    if argument.find(*_NOT_CONSTANT) or any(map(is_volatile, argument.walk())) or any(map(is_aggregate_name, called)):
        raise Error(
            f"{fn}: {name} must be a constant in transpiled SQL, but is {to_duckdb_sql(argument)}."
            f" Write its value.{catalog.functions()[fn].macro.phrases['by_name']}"
        )
    return _checked_literal(fn, name, to_duckdb_sql(argument))


@lru_cache
def _checked_literal(fn: str, name: str, argument: str) -> tuple[str, str]:
    is_number = name in ("nu", "confidence")
    # The check's own advice for a list is a join with unnest, which would make the option a column.
    if is_number and checked_by_duckdb(f"SELECT typeof({argument})")[0][0].endswith("]"):
        raise Error(
            f"{fn}: {name} must be one number in transpiled SQL, but is the list {argument}."
            " Write a call for each value, or run it registered and join the values with unnest"
        )
    check = _compiled(fn, _OPTION_CHECKS[name])
    ((value, kind),) = checked_by_duckdb(f"SELECT x, typeof(x) FROM (SELECT {argument} AS x) WHERE {check}")
    if is_number:
        return double_literal(value), kind
    if name in ("ties", "alternative"):
        return f"'{value}'", kind
    return {"breaks": argument, "reverse": "true" if value else "false"}.get(name) or str(int(value)), kind


def checked_by_duckdb(sql: str) -> list[tuple[Any, ...]]:
    """Run a query that holds our checks, and raise any refusal in its own words."""
    try:
        return ask_duckdb(sql)
    except duckdb.Error as error:
        message = str(error).partition("\n\nLINE ")[0]
        if (refusal := in_plain_words(message)) != message:
            raise Error(refusal.removeprefix("Conversion Error: ")) from None
        raise Error(str(error).removeprefix("Invalid Input Error: ")) from None
