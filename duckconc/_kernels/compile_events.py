"""Tell listeners when a kernel is not in the cache and has to be compiled, so that they can explain the wait."""

from collections.abc import Callable
from functools import cache
from typing import Any

LISTENERS: set[Callable[[], None]] = set()


@cache
def watch() -> None:
    """Subscribe to numba's event, once. jit.py calls this, so that adding a listener does not load numba."""
    from numba.core import event

    class Listener(event.Listener):
        def on_start(self, _: Any) -> None:
            for listener in LISTENERS:
                listener()

        def on_end(self, _: Any) -> None:
            pass

    event.register("numba:compile", Listener())
