"""Run a kernel as plain Python, with the arithmetic that it has when it is compiled.

numba widens a narrow integer before it computes, where NumPy would wrap round. And it divides by zero as NumPy does,
where Python's own floats would raise. So here every integer array has 64 bits, and every float is NumPy's.
"""

from collections.abc import Callable, Sequence
from functools import cache
from types import FunctionType
from typing import Any

import numpy as np

from duckconc._kernels.linking import linked

ERRORS: dict[str, Any] = {"all": "ignore"}
"""NumPy's handling of floating-point errors and overflow. Compiled code ignores them; a test sets this to raise."""


def run(function: Callable[..., Any], arguments: Sequence[Any], writable: Sequence[bool]) -> Any:
    widened = [_widened(value) for value in arguments]
    copies = [
        (given, wide, wide.copy())
        for given, wide, is_written in zip(arguments, widened, writable, strict=True)
        if is_written and wide is not given
    ]
    with np.errstate(**ERRORS):
        result = _with_numpy_floats(function)(*widened)
    for given, wide, before in copies:  # Copy back only what changed: other threads may be writing to the rest.
        np.copyto(given, wide, "unsafe", where=wide != before)
    return tuple(map(_plain, result)) if isinstance(result, tuple) else _plain(result)


@cache
def _with_numpy_floats(function: Callable[..., Any]) -> FunctionType:
    copy = linked(function, _with_numpy_floats)
    copy.__code__ = copy.__code__.replace(co_consts=tuple(map(_widened, copy.__code__.co_consts)))
    return copy


def _widened(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.dtype.kind in "iu" and value.itemsize < 8:
        return value.astype(np.int64)
    if isinstance(value, tuple):  # Python keeps the constants of `a, b = 0, 0.0` as one.
        return tuple(map(_widened, value))
    return np.float64(value) if isinstance(value, float) else value


def _plain(value: Any) -> Any:
    """Compiled code returns Python's numbers, whose integers cannot overflow in the caller."""
    return value.item() if isinstance(value, np.generic) else value
