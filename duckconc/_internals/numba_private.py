"""All use of numba's private API. No result depends on it: where numba lacks a part, kernels only run or load more slowly."""

from contextlib import suppress
from functools import cache
from typing import Any


@cache
def options() -> dict[str, bool]:
    """The option `_nrt`, which switches off reference counting of arrays. Without it, numba's default applies.

    Counting references slows a loop that slices arrays, and kernels do not need it because they allocate nothing.
    """
    try:
        from numba.core.registry import cpu_target

        return {"_nrt": False} if hasattr(cpu_target.options, "_nrt") else {}
    except (ImportError, AttributeError):
        return {}


def guard_cache(compiled: Any) -> None:
    """Replace the methods through which a numba dispatcher loads and saves its cache on disk.

    numba's own loader first imports its whole compiler and SciPy, and a damaged file or a full disk fails the query.
    If the quick loader below fails, numba's is used. If the dispatcher lacks these methods, it is left as it is.
    """
    cache: Any = getattr(compiled, "_cache", None)
    numba_load, save = getattr(cache, "load_overload", None), getattr(cache, "save_overload", None)
    if numba_load is None or save is None:
        return

    def load(signature: Any, context: Any) -> Any:
        found = None
        try:
            # Cached code needs only numba's runtime.
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            found = cache._load_overload(signature, context)
        except Exception:
            try:
                found = numba_load(signature, context)
            except Exception:  # Unpickling a damaged file can raise anything. Emptying the index has it rewritten.
                with suppress(OSError):
                    cache.flush()
        # The cache has no lock, so two processes can save code for different types under one name.
        cached_types = getattr(getattr(found, "signature", None), "args", signature)
        return found if tuple(cached_types) == tuple(signature) else None

    def save_if_possible(signature: Any, result: Any) -> None:
        with suppress(Exception):  # The disk is full, or a damaged index could not be replaced.
            save(signature, result)

    cache.load_overload, cache.save_overload = load, save_if_possible
