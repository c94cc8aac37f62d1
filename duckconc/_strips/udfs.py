"""The UDFs behind sql/backends/registered/strips.sql. Their first argument is only for sql/backends/registered/bridges.sql."""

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
from duckconc._strips import leases
from duckconc._udfs.arrow import fields_of, from_numpy, single, to_numpy
from duckconc._udfs.udf import Udf

if TYPE_CHECKING:
    from duckconc._strips.jobs import Job

_SUMS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both", "by_p", "by_y", "rises", "falls")
_FULL_SPEED, _NAP = 1e-3, 1e-2
"""In seconds: the longest gap between two batches at full speed, and how long a thread then sleeps."""
_SERIAL = itertools.count(1)
OPEN: dict[int, "Job"] = {}


def _udf(
    name: str, work: Callable[[pa.StructArray], pa.Array], sums: tuple[str, ...] | None, side_effects: bool = True
) -> Udf:
    """The result has n, problem and the `sums`. With None it is the problem alone, which costs less for each row."""

    def call(_, rows):  # type: ignore[no-untyped-def]
        try:
            return work(single(rows))
        except (Error, KeyboardInterrupt) as error:  # SQL raises it, and so shows no traceback.
            problem = str(error) or INTERRUPTED
            failure = problem if sums is None else {"n": 0, "problem": problem} | dict.fromkeys(sums, 0.0)
            return pa.array([failure] * len(rows))

    fields = "".join(f", {field} DOUBLE" for field in sums or ())
    return Udf(name, "VARCHAR" if sums is None else f"STRUCT(n BIGINT, problem VARCHAR{fields})", call, side_effects)


class _Turns:
    """While one thread feeds rows at full speed, the others sleep. Passing the GIL to and fro would only slow it."""

    def __init__(self) -> None:
        self._thread, self._last_fed = 0, 0.0

    def wait(self) -> None:
        thread = threading.get_ident()
        while thread != self._thread and time.perf_counter() - self._last_fed < _FULL_SPEED:
            time.sleep(_NAP)
        self._thread, self._last_fed = thread, time.perf_counter()


_TURNS = _Turns()


def _fits(settings: pa.StructArray) -> pa.Array:
    from duckconc._strips.local import fits_in_memory

    found = [fits_in_memory(row["rows"], size_in_bytes(row["memory_limit"])) for row in settings.to_pylist()]
    return _answer(np.array(found, np.int64))


def _lease(rows: pa.StructArray) -> pa.Array:
    """Having no side effects for DuckDB, it is called while the query is planned."""
    return _answer(np.full(len(rows), leases.start(), np.int64))


def _open(settings: pa.StructArray) -> pa.Array:
    """A job for each row. A lateral join has one for each of its outer rows."""
    from duckconc._strips.jobs import Job  # The strips load with the first query that needs them.

    numbers = []
    for row in settings.to_pylist():
        numbers.append(number := next(_SERIAL))
        OPEN[number] = Job(row, leases.of(row["lease"]), partial(OPEN.pop, number, None))
    return _answer(np.array(numbers))


def _feed(rows: pa.StructArray) -> pa.Array:
    """NULL for each row. This runs for every 2048 rows, so each microsecond shows."""
    if rows.type.get_field_index("g") < 0:  # With groups DuckDB has work for every thread.
        _TURNS.wait()
    for job, places in _by_job(rows):
        receipt = job.lease.receipt(len(rows))
        job.add(rows if places is None else rows.take(from_numpy(places)))
    return receipt


def _results(groups: pa.StructArray) -> pa.Array:
    fields = {name: to_numpy(column) for name, column in fields_of(groups).items()}
    sums = {name: np.zeros(len(groups)) for name in _SUMS}
    for job, places in _by_job(groups):
        at, _receipt = slice(None) if places is None else places, job.lease.receipt(1)
        for name, values in job.results(fields["g"][at], fields["n"][at]).items():
            if name in sums:
                sums[name][at] = values
    return _answer(fields["n"], sums)


def _by_job(rows: pa.StructArray) -> list[tuple["Job", Array | None]]:
    """Each job among the rows, with the places of its own unless all are."""
    column = rows.field("job")
    numbers = np.frombuffer(column.buffers()[1], np.int32, len(column), 4 * column.offset)
    try:
        if numbers.tobytes() == numbers[:1].tobytes() * len(numbers):  # Unlike NumPy's test, this keeps the GIL.
            return [(OPEN[numbers.item(0)], None)]
        return [(OPEN[number], np.flatnonzero(numbers == number)) for number in np.unique(numbers).tolist()]
    except KeyError:
        raise Error("the query stood still, and its rows were given up. Fetch its result without a pause") from None


def _answer(n: Array, sums: dict[str, Array] | None = None) -> pa.Array:
    fields = {"n": from_numpy(n), "problem": pa.nulls(len(n), pa.string())}
    fields |= {name: from_numpy(values) for name, values in (sums or {}).items()}
    return pa.StructArray.from_arrays(list(fields.values()), list(fields))


STRIPS_UDFS = [
    _udf("fits", _fits, (), side_effects=False),
    _udf("lease", _lease, (), side_effects=False),
    _udf("open", _open, ()),
    _udf("feed", _feed, None),
    _udf("results", _results, _SUMS),
]
