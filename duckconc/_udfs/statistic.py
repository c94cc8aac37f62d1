"""The registry of statistics, and the two UDFs through which sql/backends/registered/counting.sql calls them."""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass
from importlib import import_module
from typing import TypeVar

import numpy as np
import pyarrow as pa

from duckconc._errors import OUT_OF_MEMORY
from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import MORSEL_ROWS, Columns, by_morsel
from duckconc._sql import catalog
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.arrow import as_lists, fields_of, from_numpy, to_numpy, unchunked
from duckconc._udfs.batch import BadValue, Batch, Call, Refusal
from duckconc._udfs.results import COUNTS, RESULTS, ZERO_WITHOUT_ROWS, fields_read_by

Count = TypeVar("Count", bound=Callable[..., Columns])
# What sql/backends/registered/tables.sql reads from a statistic, in order. The formulas of these functions stay in SQL.
_TABLE_FIELDS = {"concordance_table": COUNTS, "cindex_ci_table": ("n", *COUNTS[:3], "se", "margin")}


@dataclass
class Statistic:
    read: Callable[[Batch], Inputs]
    count: Callable[..., Columns]
    """Takes the groups and the inputs from `read`, and returns an array for each field."""
    long_running: bool
    """Whether the count can take long even on few rows, and so always gets threads and checks for Ctrl-C."""


STATISTICS: dict[str, Statistic] = {}


def statistic(read: Callable[[Batch], Inputs], *, long_running: bool = False) -> Callable[[Count], Count]:
    """Let SQL call a count of duckconc/_statistics, as 'module.name'."""

    def decorate(count: Count) -> Count:
        STATISTICS[f"{count.__module__.rpartition('.')[2]}.{count.__name__}"] = Statistic(read, count, long_running)
        return count

    return decorate


def aggregate(lists: pa.ChunkedArray, settings: pa.ChunkedArray) -> pa.Array:
    """For each list of rows, the numbers of the function's result."""
    try:
        values = _as_lists(_results(*_counted(unchunked(lists), unchunked(settings))))
    except (Refusal, MemoryError) as error:
        problem, failure = _refusal(error, settings)
        return pa.array([{"problem": problem, "values": [failure]}] * len(lists))
    return pa.StructArray.from_arrays([pa.nulls(len(lists), pa.string()), values], ["problem", "values"])


def multirow(lists: pa.ChunkedArray, settings: pa.ChunkedArray) -> pa.Array:
    """For each list of rows, several lists of numbers: one for each key among the rows, or those that the count gives."""
    try:
        batch, found = _counted(unchunked(lists), unchunked(settings))
        if batch.keys is not None:
            keys, bounds, numbers = batch.keys, to_numpy(batch.keys.offsets), _results(batch, found)
        else:
            keys, counts = pa.nulls(len(lists), pa.list_(pa.int64())), np.zeros(len(lists), np.int64)
            counts[batch.all_sizes > 0] = [*map(len, found.get("rows", ()))]
            bounds, numbers = np.append(0, counts.cumsum()), np.concatenate(found.get("rows", [np.empty((0, 0))]))
        values = as_lists(_as_lists(numbers), bounds)
    except (Refusal, MemoryError) as error:
        problem, failure = _refusal(error, settings)
        return pa.array([{"problem": problem, "keys": [0], "values": [[failure]]}] * len(lists))
    return pa.StructArray.from_arrays([pa.nulls(len(lists), pa.string()), keys, values], ["problem", "keys", "values"])


def _counted(lists: pa.Array, settings: pa.StructArray) -> tuple[Batch, Columns]:
    """The rows, and what the statistic finds in the groups that have any."""
    given = fields_of(settings)
    name, statistic, threads = (given[field][0].as_py() for field in ("function", "statistic", "threads"))
    function = catalog.functions()[name]
    wanted = frozenset(_TABLE_FIELDS.get(name, ())) if function.macro.is_table else fields_read_by(name)
    batch = Batch(
        lists, Call(function, wanted, int(threads), fields_of(given["distinct"]) if "distinct" in given else {})
    )
    if not len(batch):
        return batch, {}
    import_module(f"duckconc._statistics.{statistic.partition('.')[0]}")  # Importing registers the statistic.
    return batch, _count(STATISTICS[statistic], batch)


def _count(statistic: Statistic, batch: Batch) -> Columns:
    rows, options = statistic.read(batch)
    # An option that the result's formula reads goes straight to the formula, and the count does not get it.
    found = {name: options.pop(name) for name in batch.call.wanted & options.keys()}
    with interrupts.watching() if statistic.long_running or batch.offsets[-1] > 10_000 else nullcontext():
        parallel_from = 0 if statistic.long_running else MORSEL_ROWS
        return found | by_morsel(statistic.count, batch.offsets, batch.call.threads, rows, options, parallel_from)


def _results(batch: Batch, found: Columns) -> Array:
    """A row for each group: the value or the fields of an aggregate's formula, or a table function's _TABLE_FIELDS."""
    fields = {"n": batch.all_sizes.astype(np.float64)}
    for name in batch.call.wanted - ({"n"} - found.keys()):  # A statistic gives n only if it takes a freq.
        if found and len(batch) == len(batch.all_sizes):
            fields[name] = found[name].astype(np.float64, copy=False)
        else:
            fields[name] = np.full(len(batch.all_sizes), 0.0 if name in ZERO_WITHOUT_ROWS else np.nan)
            fields[name][batch.all_sizes > 0] = found[name] if found else 0
    if batch.call.function.macro.is_table:
        return np.column_stack([fields[name] for name in _TABLE_FIELDS[batch.call.function.name]])
    with np.errstate(all="ignore"):
        result = RESULTS[batch.call.function.name](fields)
    return np.array(list(result.values()) if isinstance(result, dict) else [result]).T


def _as_lists(rows: Array) -> pa.Array:
    return as_lists(from_numpy(rows.ravel()), np.arange(len(rows) + 1) * rows.shape[1])


def _refusal(error: Exception, settings: pa.ChunkedArray) -> tuple[str, str | None]:
    """Turn an error into values for DuckDB, where a failing cast raises it. Raised from Python, it would show a traceback.

    Returns the message, which _udf_refuse raises as an InvalidInputException. Unless the error is a BadValue, a text is
    also returned in the place of a number; its cast fails first, as a ConversionException. Stored functions raise the
    same two types.
    """
    problem = str(error)
    if isinstance(error, MemoryError):
        problem = f"{OUT_OF_MEMORY}. Use duckconc.query or concordance_table, which do not hold them"
    return problem, None if isinstance(error, BadValue) else f"{settings[0]['function']}: {problem}"
