"""The UDFs behind sql/registered/strips.sql. Their first argument is only for sql/registered/bridges.sql."""

import itertools
import threading
import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from duckconc._arrow import Array, fields_of, from_numpy, single, to_numpy
from duckconc._errors import Error
from duckconc._strips import leases

if TYPE_CHECKING:
    from duckconc._strips.jobs import Job

_SUMS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both", "by_p", "by_y", "rises", "falls")
_NUMBER = "STRUCT(n BIGINT, problem VARCHAR)"
_RESULT = "STRUCT(n BIGINT, problem VARCHAR, {})".format(", ".join(f"{name} DOUBLE" for name in _SUMS))
_FULL_SPEED, _NAP = 1e-3, 1e-2
"""In seconds: the longest gap between two batches at full speed, and how long a thread then sleeps."""
_SERIAL = itertools.count(1)
OPEN: dict[int, "Job"] = {}


class StripsUdf:
    """Instances live as long as the process, as those of _udfs.py do."""

    def __init__(
        self, name: str, work: Callable[[pa.StructArray], pa.Array], sql_type: str, side_effects: bool = True
    ) -> None:
        self.name, self.sql_type, self.side_effects = name, sql_type, side_effects

        def call(_, rows):  # type: ignore[no-untyped-def]  # DuckDB would take annotations for SQL types.
            return work(single(rows))

        self.call = call


class _Turns:
    """While one thread feeds rows at full speed, the others sleep. Passing the GIL to and fro would halve that speed."""

    def __init__(self) -> None:
        self._thread, self._last_fed = 0, 0.0

    def wait(self) -> None:
        thread = threading.get_ident()
        while thread != self._thread and time.perf_counter() - self._last_fed < _FULL_SPEED:
            time.sleep(_NAP)
        self._thread, self._last_fed = thread, time.perf_counter()


_TURNS = _Turns()


def _lease(rows: pa.StructArray) -> pa.Array:
    """Having no side effects for DuckDB, it is called while the query is planned."""
    return _answer(np.full(len(rows), leases.start(), np.int64))


def _open(settings: pa.StructArray) -> pa.Array:
    """A job for each row. A lateral join has one for each of its outer rows."""
    from duckconc._strips.jobs import Job  # numba loads with the first query, not with register().

    numbers = []
    for row in settings.to_pylist():
        numbers.append(number := next(_SERIAL))
        OPEN[number] = Job(row, leases.of(row["lease"]), partial(OPEN.pop, number, None))
    return _answer(np.array(numbers))


def _feed(rows: pa.StructArray) -> pa.Array:
    """NULL for each row, or what went wrong. This runs for every 2048 rows, so each microsecond shows."""
    _TURNS.wait()
    try:
        for job, places in _by_job(rows):
            receipt = job.lease.receipt(len(rows))
            job.add(rows if places is None else rows.take(from_numpy(places)))
    except Error as error:
        return pa.array([str(error)] * len(rows))
    return receipt


def _results(groups: pa.StructArray) -> pa.Array:
    fields = {name: to_numpy(column) for name, column in fields_of(groups).items()}
    sums, problem = {name: np.zeros(len(groups)) for name in _SUMS}, None
    try:
        for job, places in _by_job(groups):
            at, _receipt = slice(None) if places is None else places, job.lease.receipt(1)
            for name, values in job.results(fields["g"][at], fields["n"][at]).items():
                if name in sums:
                    sums[name][at] = values
    except Error as error:
        problem = str(error)
    return _answer(fields["n"], problem, sums)


def _by_job(rows: pa.StructArray) -> list[tuple["Job", Array | None]]:
    """Each job among the rows, with the places of its own unless all are."""
    numbers = to_numpy(rows.field("job"))
    try:
        if numbers.tobytes() == numbers[:1].tobytes() * len(numbers):  # Unlike NumPy's test, this keeps the GIL.
            return [(OPEN[numbers.item(0)], None)]
        return [(OPEN[number], np.flatnonzero(numbers == number)) for number in np.unique(numbers).tolist()]
    except KeyError:
        raise Error("the query stood still, and its rows were given up. Fetch its result without a pause") from None


def _answer(n: Array, problem: str | None = None, sums: dict[str, Array] | None = None) -> pa.Array:
    problems = pa.array([problem] * len(n)) if problem else pa.nulls(len(n), pa.string())
    fields = {"n": from_numpy(n), "problem": problems} | {name: from_numpy(x) for name, x in (sums or {}).items()}
    return pa.StructArray.from_arrays(list(fields.values()), list(fields))


STRIPS_UDFS = [
    StripsUdf("lease", _lease, _NUMBER, side_effects=False),
    StripsUdf("open", _open, _NUMBER),
    StripsUdf("feed", _feed, "VARCHAR"),
    StripsUdf("results", _results, _RESULT),
]
