"""Read strata and clusters, as sql/backends/registered/identities.sql packs them."""

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs.arrow import fields_of, flattened, to_numpy, valid
from duckconc._udfs.batch import Batch, Refusal


def codes(batch: Batch, field: str, *, nulls_apart: bool) -> Array | None:
    """An integer code for each row, equal where the field's values are equal; or None if all of them are NULL.

    With `nulls_apart` each NULL gets a code of its own, and otherwise they share one.
    """
    if field not in batch.columns:
        return None
    column, is_compared = batch.columns[field].array, False
    if pa.types.is_struct(column.type):
        column, is_compared = column.field("key"), column.field("value").type != pa.int8()
    if column.null_count == len(column):
        return None
    if pa.types.is_integer(column.type) and not column.null_count:
        return to_numpy(column).astype(np.int64, copy=False)
    found = _compared_codes(batch, field, column) if is_compared else _numbered(column)
    null_codes = -1 - np.arange(len(column)) if nulls_apart else np.int64(-1)
    return np.where(valid(column), found, null_codes)


def is_null(batch: Batch, field: str) -> Array:
    column = batch.columns[field].array
    return ~valid(column.field("key") if pa.types.is_struct(column.type) else column)


def _compared_codes(batch: Batch, field: str, keys: pa.Array) -> Array:
    """Codes for values that can be equal although their bytes differ, as under a collation.

    Each row's key is looked up among its group's distinct values, in which DuckDB has marked those that are equal.
    """
    values, bounds = flattened(batch.call.distinct[field])
    listed = fields_of(values)
    numbers = _numbered(pa.concat_arrays([keys, listed["key"]]))
    starts = np.arange(len(bounds) - 1) * len(numbers)
    wanted = np.repeat(starts, batch.all_sizes) + numbers[: len(keys)]
    known = np.repeat(starts, np.diff(bounds)) + numbers[len(keys) :]
    order = np.argsort(known)
    places = np.searchsorted(known[order], wanted)
    if (np.append(known[order], -1)[places] != wanted)[valid(keys)].any():
        argument = batch.name_of(field)
        raise Refusal(
            f"{argument} has too many values for this DuckDB to compare by their collation or as intervals."
            f" Number them in a subquery first: dense_rank() OVER (ORDER BY {argument})"
        )
    return np.append(np.cumsum(to_numpy(listed["is_new"]))[order], 0)[places]


def _numbered(column: pa.Array) -> Array:
    """Equal numbers for equal bytes, and any number for NULL."""
    return to_numpy(column.dictionary_encode().indices).astype(np.int64)
