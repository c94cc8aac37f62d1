"""Calls that stand for an engine's own words until the SQL is written."""

from __future__ import annotations

import sqlglot
from sqlglot import exp

from duckconc._sql.text import PREFIX
from duckconc._warehouse.engines import Engine


def spelled(name: str, *arguments: exp.Expr) -> exp.Expr:
    """A call that `spell` will put into the engine's own words."""
    return exp.Anonymous(this=f"{PREFIX}_{name}", expressions=[argument.copy() for argument in arguments])


def spell(tree: exp.Expr, engine: Engine) -> None:
    for node in reversed(list(tree.find_all(exp.Anonymous))):
        if template := node.name.startswith(PREFIX) and engine.spellings.get(node.name[len(PREFIX) + 1 :]):
            arguments = [
                text if isinstance(argument, exp.Column | exp.Literal | exp.Paren | exp.Var) else f"({text})"
                for argument in node.expressions
                for text in [argument.sql(engine.dialect, unsupported_level=sqlglot.ErrorLevel.RAISE, comments=False)]
            ]
            text = template.format(
                *([", ".join(arguments)] if node.name.endswith(("_struct", "_tuple")) else arguments)
            )
            node.replace(exp.Var(this=text if node.name.endswith("_series") else f"({text})"))
