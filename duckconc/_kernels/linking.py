"""Link a kernel to its helpers, the functions that it calls.

A helper is plain Python in its module. Compiled and uncompiled kernels each need another form of it, so a kernel runs
as a copy whose globals hold the right form.
"""

from collections.abc import Callable
from types import FunctionType
from typing import Any

INLINE: set[Callable[..., Any]] = set()
INTRINSIC: set[Callable[..., Any]] = set()


def linked(function: Any, form: Callable[[Any], Any]) -> FunctionType:
    """A copy of the function that calls form(helper) wherever the original calls a helper."""
    named = {name: function.__globals__.get(name) for name in function.__code__.co_names}
    forms = {name: form(x) for name, x in named.items() if isinstance(x, FunctionType) and x in INLINE | INTRINSIC}
    return FunctionType(
        function.__code__, function.__globals__ | forms, None, function.__defaults__, function.__closure__
    )
