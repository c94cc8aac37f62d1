"""How kernels are compiled: lazily, without the GIL, and cached on disk."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

# Kernels allocate nothing: NumPy's arrays get huge pages and numba's do not. So they need no reference counts.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "_nrt": False}


def inline(function: Function) -> Function:
    """Compile a helper that only kernels call."""
    return cast(Function, numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(*written: str) -> Callable[[Function], Function]:
    """Compile a function that Python calls. It may write only to the arrays named.

    The others are passed read-only, so Arrow's buffers and NumPy's own share one compiled version.
    """

    def decorate(function: Function) -> Function:
        try:
            compiled = numba.njit(cache=True, **_OPTIONS)(function)
        except RuntimeError:  # Neither the package's folder nor the user's cache folder can be written.
            compiled = numba.njit(**_OPTIONS)(function)
        writable = [name in written for name in inspect.signature(function).parameters]

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return compiled(*(x if free else _read_only(x) for x, free in zip(arguments, writable, strict=True)))

        return cast(Function, call)

    return decorate


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.flags.writeable:
        value = value.view()
        value.flags.writeable = False
    return value
