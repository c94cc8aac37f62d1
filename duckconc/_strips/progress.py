"""Report the progress of a count by strips, since DuckDB's own progress bar stands still while a UDF works."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LISTENERS: list[Callable[[float], None]] = []


@contextmanager
def reported_to(listener: Callable[[float], None]) -> Iterator[None]:
    _LISTENERS.append(listener)
    try:
        yield
    finally:
        _LISTENERS.remove(listener)


def report(fraction_done: float) -> None:
    for listener in _LISTENERS:
        listener(fraction_done)
