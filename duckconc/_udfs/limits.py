"""Read the limits on a time (horizon, tau, ymin and ymax) as doubles that compare with the times as they do in DuckDB."""

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs import arguments
from duckconc._udfs.arrow import from_numpy, to_numpy
from duckconc._udfs.batch import Batch
from duckconc._udfs.column import Column

_ANY_DECIMAL = pa.decimal256(76, 38)


def time_limits(batch: Batch) -> dict[str, Array]:
    found = arguments.options(batch, "ymin", "ymax")
    if (crossed := found["ymin"] > found["ymax"]).any():
        row = batch.offsets[np.argmax(crossed)]
        raise arguments.bad_value(batch.columns["ymin"], row, "at most ymax", "Swap the two")
    return found


def align_with_times(batch: Batch, times: Array, field: str, limit: Array) -> tuple[Array, Array]:
    """The `times` of y and each group's `limit`, adjusted where rounding to doubles would change how the two compare."""
    y, given = batch.columns["y"], batch.columns[field]
    if y.is_exact and given.array.type == pa.float32():  # DuckDB casts the time to FLOAT.
        within = np.where(times.astype(np.float32) <= np.repeat(limit, np.diff(batch.offsets)), times, -np.inf)
        return times, np.maximum(limit, np.maximum.reduceat(within, batch.offsets[:-1]))
    if y.is_exact and given.is_exact and any(x.is_decimal and x.array.type.precision > 15 for x in (y, given)):
        is_later = times == np.repeat(limit, np.diff(batch.offsets))
        is_later[is_later] = _is_greater(y, given, from_numpy(is_later))
        return np.where(is_later, np.nextafter(times, np.inf), times), limit
    return times, limit


def _is_greater(a: Column, b: Column, rows: pa.Array) -> Array:
    import pyarrow.compute  # Imported late, because it is slow to load and seldom needed.

    return to_numpy(pyarrow.compute.greater(*(x.array.filter(rows).cast(_ANY_DECIMAL) for x in (a, b))))
