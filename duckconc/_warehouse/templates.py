"""Expand the templates of engines.py, which hold the SQL that sqlglot cannot translate.

A template stays an ordinary call in the tree until the SQL is generated, so other passes can still see its arguments.

    before:      _duckconc_shift(_slot, _level)
    PostgreSQL:  _slot >> _level
    ClickHouse:  bitShiftRight(_slot, _level)
"""

from __future__ import annotations

import re

import sqlglot
from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine

# Matches a slot such as {0}, and notes whether brackets, commas or AS already delimit it on each side.
_SLOT = re.compile(r"(?P<opened>(?<=[(\[])|(?<=, ))?\{(?P<at>\d)\}(?P<closed>(?=[)\],]| AS ))?")
_NESTED = re.compile(r"'[^']*'|\([^()']*\)|\[[^\[\]']*\]|\{\d\}|CASE(?:(?!CASE).)*? END")
_TERMS = (exp.Column, exp.Literal, exp.Paren, exp.Var, exp.Boolean, exp.Subquery, exp.Cast, exp.Min, exp.Max)


def template_call(name: str, *arguments: exp.Expr) -> exp.Expr:
    """A call of the template `name`, which `expand_templates` will replace by the engine's SQL."""
    return exp.Anonymous(this=f"{PREFIX}_{name}", expressions=[argument.copy() for argument in arguments])


def expand_templates(tree: exp.Expr, engine: Engine) -> None:
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        if template := node.name.startswith(PREFIX) and engine.templates.get(node.name[len(PREFIX) + 1 :]):
            text = exp.Var(this=_fill(template, node, engine))
            node.replace(exp.Paren(this=text) if _needs_parentheses(template, node.parent) else text)


def _fill(template: str, call: exp.Anonymous, engine: Engine) -> str:
    def render(argument: exp.Expr, is_delimited: bool) -> str:
        text = argument.sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.RAISE, comments=False)
        return text if is_delimited or isinstance(argument, _TERMS) else f"({text})"

    def fill_slot(found: re.Match[str]) -> str:
        is_delimited = found["opened"] is not None and found["closed"] is not None
        if call.name in (f"{PREFIX}_struct", f"{PREFIX}_tuple"):  # All the arguments go in one slot.
            return ", ".join(render(argument, is_delimited) for argument in call.expressions)
        argument = call.expressions[int(found["at"])]
        continues_concatenation = isinstance(argument, exp.DPipe) and template.startswith(" ||", found.end())
        return render(argument, is_delimited or continues_concatenation)

    return _SLOT.sub(fill_slot, template)


def _needs_parentheses(template: str, parent: exp.Expr | None) -> bool:
    """Whether a template's top-level operators could bind to the expression around it."""
    outline, found = template, 1
    while found:
        outline, found = _NESTED.subn("_", outline)
    if re.fullmatch(r"[\w:]+", outline):
        return False
    if isinstance(parent, exp.Connector):
        return " OR " in outline
    return not isinstance(parent, exp.Alias | exp.If | exp.Join | exp.Paren)
