"""All use of numba's private API. Each part only saves time, and is skipped where this numba lacks it."""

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


def load_quickly(compiled: Any) -> None:
    """Before it reads its cache, numba imports its whole compiler and SciPy: a third of the time to a first answer.

    Cached code needs only the runtime.
    """
    cache: Any = getattr(compiled, "_cache", None)
    usual = getattr(cache, "load_overload", None)
    if usual is None:
        return

    def load(signature: Any, context: Any) -> Any:
        try:
            from numba.core.runtime import rtsys

            rtsys.initialize(context)
            found = cache._load_overload(signature, context)
        except Exception:
            found = usual(signature, context)
        # The cache has no lock, so two processes can file different code under one name. That is compiled anew.
        filed_as = getattr(getattr(found, "signature", None), "args", signature)
        return found if tuple(filed_as) == tuple(signature) else None

    cache.load_overload = load
