"""Read a row's entry and its end on one scale, as sql/ways/registered/entry.sql packs them."""

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs.arrow import as_keys, nearest_doubles, to_numpy, valid
from duckconc._udfs.batch import Batch, Refusal


def with_entries(batch: Batch, rows: dict[str, Array | None], *, in_doubles: bool) -> dict[str, Array | None]:
    """`rows` with `entry`, if any row has one. A row that is at risk from the start has its own y there."""
    if (column := batch.fields.get("entry")) is None or column.null_count == len(column):
        return rows
    if hasattr(column.type, "value_type"):  # Dates come as lists of the two.
        ticks = column.flatten()
        is_late, entry, y = valid(ticks)[0::2], to_numpy(ticks)[0::2], np.ascontiguousarray(to_numpy(ticks)[1::2])
        if in_doubles:
            entry, y = entry.astype(np.float64), y.astype(np.float64)
    else:
        is_late = valid(column)
        filled = column.fill_null(column.drop_null()[0]) if column.null_count else column
        entry, y = _on_one_scale(filled, batch.fields["y"], in_doubles)
    if not is_late.any():
        return rows
    if (is_late & (entry >= y)).any():
        raise Refusal(problem="entry and the end of its row are the same as doubles. Give the two one type")
    return rows | {"y": y, "entry": np.where(is_late, entry, y)}


def _on_one_scale(entry: pa.Array, y: pa.Array, in_doubles: bool) -> tuple[Array, Array]:
    both = [entry, y]
    if in_doubles or any(pa.types.is_floating(column.type) for column in both):
        values = [nearest_doubles(column) for column in both]
        for column, doubles in zip(both, values, strict=True):
            is_whole = pa.types.is_integer(column.type) or getattr(column.type, "scale", None) == 0
            if is_whole and np.abs(doubles).max() >= 2**53:
                raise Refusal(
                    problem="entry and the end of its row must be within 2^53 of zero to be compared as doubles."
                    " Make both BIGINT, or subtract an offset"
                )
        return values[0], values[1]
    if entry.type != y.type:
        common = pa.decimal128(38, max(getattr(column.type, "scale", 0) for column in both))
        try:
            both = [
                column.cast(pa.decimal128(38, 0)) if pa.types.is_integer(column.type) else column for column in both
            ]
            both = [column.cast(common) for column in both]
        except pa.ArrowInvalid:
            raise Refusal(
                problem="entry and the end of its row fit no one DECIMAL type. Give the two one type"
            ) from None
    keys = as_keys(pa.concat_arrays(both))
    return keys[: len(y)], keys[len(y) :]
