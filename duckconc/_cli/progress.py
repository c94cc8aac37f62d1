"""Show progress on standard error: DuckDB's bar, the share of the strips that is counted, and a notice of compiling."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

import duckdb

from duckconc._kernels import compile_events
from duckconc._strips import progress


def set_progress_bar(con: duckdb.DuckDBPyConnection, is_wanted: bool = True) -> None:
    con.execute(f"SET enable_progress_bar = {is_wanted and sys.stderr.isatty()}").fetchall()


@contextmanager
def progress_shown(keeps_output: bool = False) -> Iterator[None]:
    """Redirect standard output, where DuckDB draws its bar, to standard error, unless the query itself writes there."""
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(saved if keeps_output else 2, 1)
    if sys.stderr.isatty():
        compile_events.LISTENERS.add(_say_compiling)
    try:
        with progress.reported_to(_StripProgress().show):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


@cache
def _say_compiling() -> None:
    sys.stderr.write("\r\033[Kduckconc: compiling. That takes a few seconds, and the code is kept for later runs\n")
    sys.stderr.flush()


class _StripProgress:
    """The progress of a count by strips: one line that changes on a terminal, and a line for each tenth in a log."""

    def __init__(self) -> None:
        self._shown = -1

    def show(self, share: float) -> None:
        step, start, end = (1, "\r\033[K", "") if sys.stderr.isatty() else (10, "", "\n")
        percent = int(100 * share) // step * step
        if percent > self._shown:
            self._shown, end = (-1, "\n") if percent == 100 else (percent, end)
            sys.stderr.write(f"{start}duckconc: counting in strips, {percent}%{end}")
            sys.stderr.flush()
