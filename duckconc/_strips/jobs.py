"""A job is one count inside a DuckDB query, from its first rows to its last result. The UDFs of `udfs.py` drive it."""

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
from duckconc._strips.keepalive import Keepalive
from duckconc._strips.local import Budget, LocalCount, sum_by_group
from duckconc._strips.pairs import Pairs
from duckconc._strips.stages import PartialSums, Statistic
from duckconc._udfs.arrow import fields_of, from_numpy

_CHUNK_ROWS = 1 << 16
"""DuckDB hands over 2048 rows at a time, and converting so few would cost more than counting them."""


class Job:
    """`settings` is the row that _open_job, of sql/backends/registered/strips.sql, passed to the UDF `open`."""

    def __init__(self, settings: dict[str, Any], keepalive: Keepalive, on_close: Callable[[], object]) -> None:
        self._settings, self.keepalive, self._on_close = settings, keepalive, on_close
        self._lock = threading.Lock()
        self._buffer: list[pa.StructArray] = []
        self._buffered_rows = self._fetched_groups = 0
        self._counts: dict[bool, LocalCount] = {}
        """Groups with a nu above zero are counted apart: they need y as a double, and the others keep its exact order."""
        self._sums: PartialSums | None = None
        self._problem: str | None = None
        # The job listens for Ctrl-C itself, since DuckDB would let its other threads read on to the end of the table.
        self._listening = ExitStack()
        self._is_interrupted = self._listening.enter_context(interrupts.listening())
        keepalive.add_cleanup(self._close)

    def add(self, rows: pa.StructArray) -> None:
        with self._lock:
            self._buffer.append(rows)
            self._buffered_rows += len(rows)
            if self._buffered_rows < _CHUNK_ROWS:
                return
            chunk, self._buffer, self._buffered_rows = self._buffer, [], 0
        with self._abort_on_failure():
            self._store(chunk)

    def results(self, groups: Array, rows: Array) -> PartialSums:
        """The first call counts all groups, and the job ends once all are fetched. `rows` is DuckDB's own count of each."""
        with self._lock, self._abort_on_failure():
            self._sums = self._sums or self._count()
            at = np.minimum(self._sums["g"].searchsorted(groups), columns.row_count(self._sums) - 1)
            found = {name: values[at] for name, values in self._sums.items()}
            if (found["g"] != groups).any() or (found["n"] != rows).any():
                raise Error("DuckDB did not hand over each row once. Store the rows in a table, and try again")
            self._fetched_groups += len(groups)
            if self._fetched_groups >= columns.row_count(self._sums):
                self._close()
            return found

    def _close(self) -> None:
        self._on_close()
        self.keepalive.remove_cleanup(self._close)
        self._listening.close()
        self._free()

    def _free(self) -> None:
        for count in list(self._counts.values()):
            count.close()

    @contextmanager
    def _abort_on_failure(self) -> Iterator[None]:
        """Free the rows at once, but stay open until the query ends, so that DuckDB's other threads get the same error."""
        try:
            if self._problem:
                raise Error(self._problem)
            if self._is_interrupted():
                raise KeyboardInterrupt
            yield
        except (Exception, KeyboardInterrupt) as error:
            self._problem = self._problem or _message(error)
            self._free()
            raise Error(self._problem) from error

    def _count(self) -> PartialSums:
        with interrupts.watching():
            if self._buffer:
                self._store(self._buffer)
            return sum_by_group(sums for count in self._counts.values() for sums in count.finish(progress.report))

    def _store(self, chunk: list[pa.StructArray]) -> None:
        rows = pa.concat_arrays(chunk)
        chunk.clear()
        nu = columns.nu_from_arrow(rows.field("nu"))
        has_nu = nu > 0
        if has_nu.any() and not has_nu.all():
            for keep in (has_nu, ~has_nu):
                self._store([rows.filter(from_numpy(keep))])
            return
        if (key := bool(has_nu[0])) not in self._counts:
            self._counts.setdefault(key, LocalCount(self._statistic(rows.type), self._budget(rows.type)))
        self._counts[key].add(columns.from_arrow(fields_of(rows), nu))

    def _budget(self, fields: pa.StructType) -> Budget:
        settings = self._settings
        folder = settings["temp_directory"] and os.path.abspath(os.path.expanduser(settings["temp_directory"]))
        memory, disk = (size_in_bytes(settings[name]) for name in ("memory_limit", "max_temp_directory_size"))
        if fields.get_field_index("g") >= 0:  # To number the groups DuckDB keeps the rows too, and fills its limit.
            memory /= 2
        return Budget.within(int(min(memory, 1 << 62)), int(settings["threads"]), folder or "", disk)

    def _statistic(self, fields: pa.StructType) -> Statistic:
        if self._settings["counts"] == "classes":
            return Classes()
        return Pairs(pa.types.is_decimal(fields["y"].type), with_tied_y=self._settings["counts"] == "all pairs")


def _message(error: BaseException) -> str:
    if isinstance(error, MemoryError):
        return "the machine ran out of memory. Lower memory_limit, so that the rows are counted in smaller strips"
    if isinstance(error, KeyboardInterrupt):
        return INTERRUPTED
    return str(error) if isinstance(error, Error) else repr(error)
