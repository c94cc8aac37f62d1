"""Declare kernels and their helpers, and choose at each call whether a kernel runs compiled.

Loading numba takes half a second, and compiling takes several. So a kernel runs as plain Python while its input is
small, until the process has spent so long uncompiled that compiling pays.
"""

import functools
import inspect
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from duckconc._kernels import linking, uncompiled

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])


class UncompiledLimits:
    """The limits on running uncompiled: the loop steps of one call, and the seconds that the process has left."""

    steps: float = 20_000
    seconds = 1.0


def inline(function: Function) -> Function:
    """Mark a helper that only kernels call."""
    linking.INLINE.add(function)
    return function


def intrinsic(function: Function) -> Function:
    """Mark a helper that is compiled from the LLVM IR of its namesake in llvm.py. The two must give the same result."""
    linking.INTRINSIC.add(function)
    return function


def kernel(*written: str, steps: Callable[..., int] | None = None) -> Callable[[Function], Function]:
    """Mark a loop that Python calls, and that may be compiled. It allocates nothing, and writes only to the arrays named.

    Its loop steps are estimated as the size of its largest array. A kernel that takes more passes `steps`, which
    computes the estimate from the kernel's arguments.
    """

    def decorate(function: Function) -> Function:
        writable = [name in written for name in inspect.signature(function).parameters]
        compiled = None

        @functools.wraps(function)
        def call(*arguments: Any) -> Any:
            nonlocal compiled
            if compiled is None and not _runs_uncompiled((steps or _largest_size)(*arguments)):
                from duckconc._kernels import jit  # Imported late, because it loads numba.

                compiled = jit.cached(function)
            if compiled is not None:
                # numba compiles read-only arrays, such as Arrow's, as another type. Marking all inputs so saves a version.
                return compiled(
                    *[x if writes else _read_only(x) for x, writes in zip(arguments, writable, strict=True)]
                )
            start = time.thread_time()
            try:
                return uncompiled.run(function, arguments, writable)
            finally:
                UncompiledLimits.seconds -= time.thread_time() - start

        return cast(Function, call)

    return decorate


def _runs_uncompiled(steps: int) -> bool:
    is_jit_disabled = os.environ.get("NUMBA_DISABLE_JIT", "0") not in ("", "0")
    return is_jit_disabled or (steps <= UncompiledLimits.steps and UncompiledLimits.seconds > 0)


def _largest_size(*arguments: Any) -> int:
    return max((x.size for x in arguments if isinstance(x, np.ndarray)), default=0)


def _read_only(value: Any) -> Any:
    if type(value) is np.ndarray:
        value = value.view()
        value.setflags(False)
    return value
