"""The UDFs that sql/backends/registered/strips.sql calls: `open` starts a job, `feed` adds rows, and `results` counts.

Each ignores its first argument, which is there only to fit the UDF shims. The macros in backups call these UDFs, so
their names and the fields that go in and out must stay, even `lease`, which starts a keepalive.
"""

import itertools
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from duckconc._errors import INTERRUPTED, Error
from duckconc._kernels.compiler import Array
from duckconc._sql.text import size_in_bytes
from duckconc._strips import keepalive
from duckconc._udfs.arrow import fields_of, from_numpy, to_numpy, unchunked
from duckconc._udfs.udf import Udf

if TYPE_CHECKING:
    from duckconc._strips.jobs import Job

_SUMS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both", "by_p", "by_y", "rises", "falls")
_FULL_SPEED_GAP, _SLEEP = 1e-3, 1e-2
"""In seconds: the longest gap between two batches at full speed, and how long the other threads then sleep."""
_JOB_NUMBERS = itertools.count(1)
OPEN_JOBS: dict[int, "Job"] = {}


def _udf(
    name: str, work: Callable[[pa.StructArray], pa.Array], sums: tuple[str, ...] | None, side_effects: bool = True
) -> Udf:
    """The result is a STRUCT of n, problem and the `sums`. If `sums` is None it is only the problem, which is cheaper."""

    def call(_, rows):  # type: ignore[no-untyped-def]
        try:
            return work(unchunked(rows))
        except (Error, KeyboardInterrupt) as error:  # SQL raises the problem, so that the user sees no traceback.
            problem = str(error) or INTERRUPTED
            failure = problem if sums is None else {"n": 0, "problem": problem} | dict.fromkeys(sums, 0.0)
            return pa.array([failure] * len(rows))

    fields = "".join(f", {field} DOUBLE" for field in sums or ())
    return Udf(name, "VARCHAR" if sums is None else f"STRUCT(n BIGINT, problem VARCHAR{fields})", call, side_effects)


class _FeedThrottle:
    """While one thread feeds rows at full speed, the others sleep. Passing the GIL to and fro would only slow it."""

    def __init__(self) -> None:
        self._thread, self._last_fed = 0, 0.0

    def wait(self) -> None:
        thread = threading.get_ident()
        while thread != self._thread and time.perf_counter() - self._last_fed < _FULL_SPEED_GAP:
            time.sleep(_SLEEP)
        self._thread, self._last_fed = thread, time.perf_counter()


_THROTTLE = _FeedThrottle()


def _fits(settings: pa.StructArray) -> pa.Array:
    from duckconc._strips.local import fits_in_memory

    found = [fits_in_memory(row["rows"], size_in_bytes(row["memory_limit"])) for row in settings.to_pylist()]
    return _success(np.array(found, np.int64))


def _start_keepalive(rows: pa.StructArray) -> pa.Array:
    """DuckDB is told that this has no side effects, so it folds the call while it plans, on the user's own thread."""
    return _success(np.full(len(rows), keepalive.start(), np.int64))


def _open(settings: pa.StructArray) -> pa.Array:
    """Start a job for each row, and return its number as n. A lateral join has a row for each of its outer rows."""
    from duckconc._strips.jobs import Job  # The strips load with the first query that needs them.

    numbers = []
    for row in settings.to_pylist():
        numbers.append(number := next(_JOB_NUMBERS))
        OPEN_JOBS[number] = Job(row, keepalive.of_thread(row["lease"]), partial(OPEN_JOBS.pop, number, None))
    return _success(np.array(numbers))


def _feed(rows: pa.StructArray) -> pa.Array:
    """Return a NULL problem for each row. DuckDB calls this for every 2048 rows, so each microsecond shows."""
    if rows.type.get_field_index("g") < 0:  # With groups DuckDB has work for every thread.
        _THROTTLE.wait()
    for job, positions in _by_job(rows):
        token = job.keepalive.token(len(rows))
        job.add(rows if positions is None else rows.take(from_numpy(positions)))
    return token


def _results(groups: pa.StructArray) -> pa.Array:
    fields = {name: to_numpy(column) for name, column in fields_of(groups).items()}
    sums = {name: np.zeros(len(groups)) for name in _SUMS}
    for job, positions in _by_job(groups):
        _token = job.keepalive.token(1)  # Holding it keeps the job alive during a long count.
        at = slice(None) if positions is None else positions
        for name, values in job.results(fields["g"][at], fields["n"][at]).items():
            if name in sums:
                sums[name][at] = values
    return _success(fields["n"], sums)


def _by_job(rows: pa.StructArray) -> list[tuple["Job", Array | None]]:
    """Each job that the rows name, with the positions of its rows, or None if all the rows belong to it."""
    column = rows.field("job")
    numbers = np.frombuffer(column.buffers()[1], np.int32, len(column), 4 * column.offset)
    try:
        if numbers.tobytes() == numbers[:1].tobytes() * len(numbers):  # Unlike NumPy's test, this keeps the GIL.
            return [(OPEN_JOBS[numbers.item(0)], None)]
        return [(OPEN_JOBS[number], np.flatnonzero(numbers == number)) for number in np.unique(numbers).tolist()]
    except KeyError:
        raise Error("the query stood still, and its rows were given up. Fetch its result without a pause") from None


def _success(n: Array, sums: dict[str, Array] | None = None) -> pa.Array:
    """A result without a problem. The UDFs that return a single integer put it in `n`."""
    fields = {"n": from_numpy(n), "problem": pa.nulls(len(n), pa.string())}
    fields |= {name: from_numpy(values) for name, values in (sums or {}).items()}
    return pa.StructArray.from_arrays(list(fields.values()), list(fields))


STRIPS_UDFS = [
    _udf("fits", _fits, (), side_effects=False),
    _udf("lease", _start_keepalive, (), side_effects=False),
    _udf("open", _open, ()),
    _udf("feed", _feed, None),
    _udf("results", _results, _SUMS),
]
