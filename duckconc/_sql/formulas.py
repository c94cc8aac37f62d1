"""Let Python run a formula of sql/, so that it is written once. Arithmetic reads the same in both languages."""

import math
import re
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from duckconc._sql import catalog
from duckconc._sql.backends import helpers
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.tokens import render


def _case(*parts: Any) -> Any:
    """CASE on arrays: each test is followed by its value, and the ELSE comes last."""
    return np.where(parts[0], parts[1], _case(*parts[2:])) if len(parts) > 1 else parts[0]


_FUNCTIONS = {
    "case": _case,
    "floor": np.floor,
    "greatest": max,
    "least": min,
    "ln": math.log,
    "nullif": lambda values, missing: np.where(values == missing, np.nan, values),
    "sqrt": np.sqrt,
    "struct_concat": lambda first, second: first | second,
}
_IN_PYTHON = {r"\bAND\b": "and", r"\bCASE WHEN\b": "case(", r"\b(WHEN|THEN|ELSE)\b": ",", r"\bEND\b": ")"}
_CAST = r"\bCAST\b|\bAS BIGINT\b"


def formula(name: str, **functions: Callable[..., Any]) -> Callable[..., Any]:
    """A macro as a Python function, with NaN for NULL. `functions` stands in for any others of SQL's that it calls."""
    macro = helpers("registered")[name]
    return _function(", ".join(macro.parameters), _text(macro), functions)


@cache
def result_of(function: str) -> tuple[Callable[[Any], Any], frozenset[str]]:
    """An aggregate's formula, as a function of what was found; and the fields that it reads. A STRUCT is a dict."""
    macro = catalog.functions()[function].macro
    body = ["found" if token == "_found" else token for token in catalog.functions()[function].step_and_formula[1]]
    text = _text(Macro(function, {}, body, file=macro.file))
    return _function("found", text, {}), frozenset(re.findall(r"found ?\['(\w+)'\]", text))


def _text(macro: Macro) -> str:
    text = re.sub(_CAST, "", render(Inliner(helpers("registered")).compile(macro)))
    for pattern, word in _IN_PYTHON.items():
        text = re.sub(pattern, word, text)
    return text


def _function(parameters: str, body: str, functions: dict[str, Callable[..., Any]]) -> Callable[..., Any]:
    return eval(f"lambda {parameters}: {body}", {"__name__": __name__} | _FUNCTIONS | functions)
