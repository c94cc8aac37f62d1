"""How kernels are compiled: lazily, without the GIL, and cached on disk."""

import functools
import importlib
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
            _load_quickly(compiled)
        except RuntimeError:  # Neither the package's folder nor the user's cache folder can be written.
            compiled = numba.njit(**_OPTIONS)(function)
        writable = [name in written for name in inspect.signature(function).parameters]

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            return compiled(*(x if free else _read_only(x) for x, free in zip(arguments, writable, strict=True)))

        return cast(Function, call)

    return decorate


def _load_quickly(compiled: Any) -> None:
    """Before it reads its cache, numba imports its whole compiler and SciPy: a third of the time to a first answer.

    Cached code needs only the runtime. If that way fails, as it may with another numba, the usual one is taken.
    """
    cache = getattr(compiled, "_cache", None)
    if cache is None:
        return
    usual = cache.load_overload

    def load(signature: Any, context: Any) -> Any:
        try:
            importlib.import_module("numba.core.runtime").rtsys.initialize(context)
            found = cache._load_overload(signature, context)
        except Exception:
            found = usual(signature, context)
        # The cache has no lock, so two processes can file different code under one name. That is compiled anew.
        return found if found is not None and tuple(found.signature.args) == tuple(signature) else None

    cache.load_overload = load


def _read_only(value: Any) -> Any:
    if isinstance(value, np.ndarray) and value.flags.writeable:
        value = value.view()
        value.flags.writeable = False
    return value
