"""Compile a kernel with numba: without the GIL, and cached on disk."""

import dis
import hashlib
from collections.abc import Callable, Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
from numba import extending

from duckconc._internals import numba_private
from duckconc._kernels import compile_events, llvm
from duckconc._kernels.linking import INTRINSIC, linked


@cache
def cached(function: Callable[..., Any]) -> Any:
    """The compiled kernel, or None if numba's own configuration switches compiling off.

    numba's cache notices changes only in a kernel's own file. So the name under which the kernel is cached ends in a
    hash of every helper and constant that it uses.
    """
    if numba.config.DISABLE_JIT:
        return None
    copy = linked(function, _compiled_helper)
    copy.__qualname__ += "_" + hashlib.sha256(_fingerprint(function).encode()).hexdigest()[:12]
    try:
        compiled = _jit(copy, cache=True)
    except RuntimeError:  # Neither the package's folder nor the user's cache folder can be written.
        return _jit(copy)
    numba_private.guard_cache(compiled)
    return compiled


@cache
def _compiled_helper(function: Callable[..., Any]) -> Any:
    if function in INTRINSIC:
        return extending.intrinsic(getattr(llvm, function.__name__))
    return _jit(linked(function, _compiled_helper), forceinline=True)


def _jit(function: FunctionType, **options: bool) -> Any:
    if compile_events.LISTENERS:
        compile_events.watch()
    return numba.njit(nogil=True, error_model="numpy", **options, **numba_private.options())(function)


def _fingerprint(value: Any) -> str:
    """A text that changes whenever the code of a function does, or a helper or constant that it names."""
    if isinstance(value, FunctionType):
        value = getattr(llvm, value.__name__) if value in INTRINSIC else value
        closure = [cell.cell_contents for cell in value.__closure__ or ()]
        used = [value.__code__, value.__defaults__, *closure, *(found for _, found in _globals_of(value))]
        return repr([_fingerprint(part) for part in used])
    if isinstance(value, CodeType):
        return repr([value.co_code, value.co_names, *map(_fingerprint, value.co_consts)])
    return value.__name__ if isinstance(value, ModuleType) else repr(value)


def _globals_of(function: FunctionType) -> Iterator[tuple[str, Any]]:
    codes = [function.__code__]
    for code in codes:
        codes += [inner for inner in code.co_consts if isinstance(inner, CodeType)]
        names = dict.fromkeys(step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
        yield from ((name, function.__globals__[name]) for name in names if name in function.__globals__)
