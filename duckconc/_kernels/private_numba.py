"""All use of numba's private API. Each part is skipped where this numba lacks it, and no result depends on one."""

from contextlib import suppress
from functools import cache
from typing import Any


@cache
def options() -> dict[str, bool]:
    """Kernels allocate nothing, since NumPy's arrays get huge pages and numba's do not. So they need no reference counts."""
    try:
        from numba.core.registry import cpu_target

        return {"_nrt": False} if hasattr(cpu_target.options, "_nrt") else {}
    except (ImportError, AttributeError):
        return {}


def guard_cache(compiled: Any) -> None:
    """Load a kernel's cache quickly, and compile again what is damaged there or cannot be saved."""
    cache: Any = getattr(compiled, "_cache", None)
    usual, save = getattr(cache, "load_overload", None), getattr(cache, "save_overload", None)
    if usual is None or save is None:
        return

    def load(signature: Any, context: Any) -> Any:
        found = None
        try:
            # numba would first import its whole compiler and SciPy, but cached code needs only the runtime.
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            found = cache._load_overload(signature, context)
        except Exception:
            try:
                found = usual(signature, context)
            except Exception:  # Unpickling a damaged file can raise anything. An empty index has it written anew.
                with suppress(OSError):
                    cache.flush()
        # The cache has no lock, so two processes can file different code under one name. That is compiled anew.
        filed_as = getattr(getattr(found, "signature", None), "args", signature)
        return found if tuple(filed_as) == tuple(signature) else None

    def save_if_possible(signature: Any, result: Any) -> None:
        with suppress(Exception):  # The disk is full, or a damaged index could not be replaced.
            save(signature, result)

    cache.load_overload, cache.save_overload = load, save_if_possible
