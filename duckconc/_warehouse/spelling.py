"""Calls that stand for an engine's own words until the SQL is written."""

from __future__ import annotations

import re

import sqlglot
from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine

# A template's place for an argument, and whether brackets, commas or AS already set it apart.
_PLACE = re.compile(r"(?P<opened>(?<=[(\[])|(?<=, ))?\{(?P<at>\d)\}(?P<closed>(?=[)\],]| AS ))?")
_NESTED = re.compile(r"'[^']*'|\([^()']*\)|\[[^\[\]']*\]|\{\d\}|CASE(?:(?!CASE).)*? END")
_TERMS = (exp.Column, exp.Literal, exp.Paren, exp.Var, exp.Boolean, exp.Subquery, exp.Cast, exp.Min, exp.Max)


def spelled(name: str, *arguments: exp.Expr) -> exp.Expr:
    """A call that `spell` will put into the engine's own words."""
    return exp.Anonymous(this=f"{PREFIX}_{name}", expressions=[argument.copy() for argument in arguments])


def spell(tree: exp.Expr, engine: Engine) -> None:
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        if template := node.name.startswith(PREFIX) and engine.spellings.get(node.name[len(PREFIX) + 1 :]):
            text = exp.Var(this=_filled(template, node, engine))
            node.replace(exp.Paren(this=text) if _needs_brackets(template, node.parent) else text)


def _filled(template: str, call: exp.Anonymous, engine: Engine) -> str:
    def written(argument: exp.Expr, is_apart: bool) -> str:
        text = argument.sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.RAISE, comments=False)
        return text if is_apart or isinstance(argument, _TERMS) else f"({text})"

    def at_place(found: re.Match[str]) -> str:
        is_apart = found["opened"] is not None and found["closed"] is not None
        if call.name in (f"{PREFIX}_struct", f"{PREFIX}_tuple"):  # All the arguments go in one place.
            return ", ".join(written(argument, is_apart) for argument in call.expressions)
        argument = call.expressions[int(found["at"])]
        goes_on = isinstance(argument, exp.DPipe) and template.startswith(" ||", found.end())
        return written(argument, is_apart or goes_on)

    return _PLACE.sub(at_place, template)


def _needs_brackets(template: str, parent: exp.Expr | None) -> bool:
    outline, found = template, 1
    while found:
        outline, found = _NESTED.subn("_", outline)
    if re.fullmatch(r"[\w:]+", outline):
        return False
    if isinstance(parent, exp.Connector):
        return " OR " in outline
    return not isinstance(parent, exp.Alias | exp.If | exp.Join | exp.Paren)
