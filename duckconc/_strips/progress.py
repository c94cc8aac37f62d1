"""Who is told how far a count by strips has come. DuckDB's own progress bar stands still while a UDF works."""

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


def report(share: float) -> None:
    for listener in _LISTENERS:
        listener(share)
