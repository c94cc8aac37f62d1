"""One count inside a DuckDB query, from its first rows to its last result. sql/backends/registered/strips.sql drives it."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._errors import INTERRUPTED, Error
from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array
from duckconc._sql.text import size_in_bytes
from duckconc._strips import columns, progress
from duckconc._strips.classes import Classes
from duckconc._strips.leases import Lease
from duckconc._strips.local import Budget, Count, added_up
from duckconc._strips.method import Statistic, Tally
from duckconc._strips.pairs import Pairs
from duckconc._udfs.arrow import fields_of, from_numpy

_CHUNK_ROWS = 1 << 16
"""DuckDB hands over 2048 rows at a time, and converting so few would cost more than counting them."""


class Job:
    def __init__(self, settings: dict[str, Any], lease: Lease, on_close: Callable[[], object]) -> None:
        self._settings, self.lease, self._on_close = settings, lease, on_close
        self._lock = threading.Lock()
        self._waiting: list[pa.StructArray] = []
        self._waiting_rows = self._answered = 0
        self._counts: dict[bool, Count] = {}
        """By whether nu is above zero. Such groups need y as a double, and the others keep its exact order."""
        self._found: Tally | None = None
        self._problem: str | None = None
        # After Ctrl-C, DuckDB would let its other threads read on to the end of the table.
        self._listening = ExitStack()
        self._is_interrupted = self._listening.enter_context(interrupts.listening())
        lease.hold(self._close)

    def add(self, rows: pa.StructArray) -> None:
        with self._lock:
            self._waiting.append(rows)
            self._waiting_rows += len(rows)
            if self._waiting_rows < _CHUNK_ROWS:
                return
            chunk, self._waiting, self._waiting_rows = self._waiting, [], 0
        with self._giving_up_on_failure():
            self._shelve(chunk)

    def results(self, groups: Array, rows: Array) -> Tally:
        """The first call counts all groups, and the job ends with the last. `rows` is DuckDB's own count of each."""
        with self._lock, self._giving_up_on_failure():
            self._found = self._found or self._count()
            at = np.minimum(self._found["g"].searchsorted(groups), columns.size(self._found) - 1)
            found = {name: values[at] for name, values in self._found.items()}
            if (found["g"] != groups).any() or (found["n"] != rows).any():
                raise Error("DuckDB did not hand over each row once. Store the rows in a table, and try again")
            self._answered += len(groups)
            if self._answered >= columns.size(self._found):
                self._close()
            return found

    def _close(self) -> None:
        self._on_close()
        self.lease.forget(self._close)
        self._listening.close()
        self._free()

    def _free(self) -> None:
        for count in list(self._counts.values()):
            count.close()

    @contextmanager
    def _giving_up_on_failure(self) -> Iterator[None]:
        """The job stays open until its lease ends, to tell DuckDB's other threads the same."""
        try:
            if self._problem:
                raise Error(self._problem)
            if self._is_interrupted():
                raise KeyboardInterrupt
            yield
        except (Exception, KeyboardInterrupt) as error:
            self._problem = self._problem or _in_words(error)
            self._free()
            raise Error(self._problem) from error

    def _count(self) -> Tally:
        with interrupts.watching():
            if self._waiting:
                self._shelve(self._waiting)
            return added_up(tally for count in self._counts.values() for tally in count.finish(progress.report))

    def _shelve(self, chunk: list[pa.StructArray]) -> None:
        rows = pa.concat_arrays(chunk)
        chunk.clear()
        gaps = columns.gaps(rows.field("nu"))
        is_gapped = gaps > 0
        if is_gapped.any() and not is_gapped.all():
            for keep in (is_gapped, ~is_gapped):
                self._shelve([rows.filter(from_numpy(keep))])
            return
        if (gapped := bool(is_gapped[0])) not in self._counts:
            self._counts.setdefault(gapped, Count(self._statistic(rows.type), self._budget(rows.type)))
        self._counts[gapped].add(columns.from_arrow(fields_of(rows), gaps))

    def _budget(self, fields: pa.StructType) -> Budget:
        settings = self._settings
        folder = settings["temp_directory"] and os.path.abspath(os.path.expanduser(settings["temp_directory"]))
        memory, disk = (size_in_bytes(settings[name]) for name in ("memory_limit", "max_temp_directory_size"))
        if fields.get_field_index("g") >= 0:  # DuckDB has kept the rows to number their groups, and so fills its limit.
            memory /= 2
        return Budget.within(int(min(memory, 1 << 62)), int(settings["threads"]), folder or "", disk)

    def _statistic(self, fields: pa.StructType) -> Statistic:
        if self._settings["counts"] == "classes":
            return Classes()
        return Pairs(pa.types.is_decimal(fields["y"].type), with_tied_y=self._settings["counts"] == "all pairs")


def _in_words(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the machine ran out of memory. Lower memory_limit, so that the rows are counted in smaller strips"
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    return str(error) if isinstance(error, Error) else repr(error)
