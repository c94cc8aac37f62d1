"""The functions that kernels call. A kernel runs as a copy, in which each of them has the form for that run."""

from collections.abc import Callable
from types import FunctionType
from typing import Any

INLINE: set[Callable[..., Any]] = set()
INTRINSIC: set[Callable[..., Any]] = set()


def linked(function: Any, form: Callable[[Any], Any]) -> FunctionType:
    """A copy of a function that calls form(helper) in the place of each helper."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    forms = {name: form(x) for name, x in named.items() if isinstance(x, FunctionType) and x in INLINE | INTRINSIC}
    return FunctionType(
        function.__code__, function.__globals__ | forms, None, function.__defaults__, function.__closure__
    )
