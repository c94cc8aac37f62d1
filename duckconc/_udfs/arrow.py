"""Convert between DuckDB's Arrow lists and the kernels' NumPy arrays.

Buffers are read directly: pyarrow's own conversions import pandas, which costs more than a small query.
"""

from collections.abc import Callable
from functools import cache

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array


def unchunked(array: pa.ChunkedArray) -> pa.Array:
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def fields_of(structs: pa.StructArray) -> dict[str, pa.Array]:
    return {field.name: structs.field(at) for at, field in enumerate(structs.type)}


def is_list(kind: pa.DataType) -> bool:
    return hasattr(kind, "value_field") and not pa.types.is_map(kind)


def is_text(kind: pa.DataType) -> bool:
    return pa.types.is_dictionary(kind) or kind in (pa.string(), pa.large_string(), pa.string_view())


def flattened(lists: pa.Array) -> tuple[pa.Array, Array]:
    """The items of all lists, and the lists' bounds among them. A NULL list is empty."""
    if type(lists) in (pa.ListArray, pa.LargeListArray, pa.MapArray) and len(lists):
        bounds = to_numpy(lists.offsets).astype(np.int64)
        if not lists.null_count or not np.diff(bounds)[~valid(lists)].any():
            return lists.values.slice(bounds[0], bounds[-1] - bounds[0]), bounds - bounds[0]
    return lists.flatten(), np.append(0, np.where(valid(lists), to_numpy(lists.value_lengths()), 0).cumsum())


def as_lists(items: pa.Array, bounds: Array) -> pa.Array:
    return pa.Array.from_buffers(
        pa.list_(items.type), len(bounds) - 1, [None, _owned(bounds.astype(np.int32))], 0, children=[items]
    )


def rearranged(arrange: Callable[[Array], Array], array: pa.Array) -> pa.Array:
    """Apply to an Arrow array of any type a function that reorders or selects the elements of a NumPy array."""
    kind = array.type
    if pa.types.is_boolean(kind) and not array.null_count:
        return from_numpy(arrange(to_numpy(array).view(np.uint8)).view(bool))
    if array.null_count or not (pa.types.is_primitive(kind) and 8 <= kind.bit_width <= 64):
        return array.take(from_numpy(arrange(np.arange(len(array)))))
    values = arrange(to_numpy(array).view(f"u{kind.bit_width // 8}"))
    return pa.Array.from_buffers(kind, len(values), [None, pa.py_buffer(values)])


def valid(array: pa.Array) -> Array:
    return _bits(array, 0) if array.null_count else np.ones(len(array), bool)


def to_numpy(array: pa.Array) -> Array:
    """A view of a numeric array's buffer. The values at its NULLs are arbitrary."""
    if pa.types.is_boolean(array.type):
        return _bits(array, 1)
    kind = _dtype(array.type)
    return np.frombuffer(array.buffers()[1] or b"", kind, len(array), array.offset * kind.itemsize)


@cache
def _dtype(kind: pa.DataType) -> np.dtype:
    letter = "f" if pa.types.is_floating(kind) else "u" if pa.types.is_unsigned_integer(kind) else "i"
    return np.dtype(f"{letter}{kind.bit_width // 8}")


def from_numpy(values: Array, is_given: Array | None = None) -> pa.Array:
    """An Arrow copy that is NULL where `is_given` is false, or by default where a value is NaN."""
    is_given = values == values if is_given is None else is_given
    present = None if is_given.all() else _owned(np.packbits(is_given, bitorder="little"))
    data = np.packbits(values, bitorder="little") if values.dtype == bool else values
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [present, _owned(data)])


def as_decimals(low: Array, high: Array, scale: int, like: pa.Array | None = None) -> pa.Array:
    """Decimals from the halves of their 128-bit integers. They are NULL where `like` is."""
    present = None if like is None else _owned(np.packbits(valid(like), bitorder="little"))
    words = _owned(np.column_stack([low, high]).ravel())
    return pa.Array.from_buffers(pa.decimal128(38, scale), len(low), [present, words])


def _owned(values: Array) -> pa.Buffer:
    """A copy in Arrow's own memory. DuckDB may free a result late, on a thread that cannot take the GIL at exit."""
    buffer = pa.allocate_buffer(values.nbytes)
    np.frombuffer(buffer, values.dtype)[:] = values
    return buffer


def _bits(array: pa.Array, buffer: int) -> Array:
    packed = np.frombuffer(array.buffers()[buffer] or b"", np.uint8)
    return np.unpackbits(packed, count=array.offset + len(array), bitorder="little")[array.offset :].view(bool)


def widen(values: Array) -> Array:
    """An option's values as doubles. SQL sends a decimal of up to six digits as a FLOAT, so its digits are restored."""
    if values.dtype != np.float32:
        return values.astype(np.float64)
    unique, inverse = np.unique(values, return_inverse=True) if len(values) > 1 else (values, slice(None))
    return np.array([float(f"{value:.6g}") for value in unique.tolist()])[inverse]


def decimal_words(column: pa.Array) -> tuple[Array, Array]:
    """The low and the high halves of the decimals' 128-bit integers."""
    if column.type.bit_width != 128:
        column = column.cast(pa.decimal128(38, column.type.scale))
    words = np.frombuffer(column.buffers()[1], np.int64, 2 * len(column), 16 * column.offset)
    return words[0::2], words[1::2]


def ordered_keys(low: Array, high: Array) -> Array:
    """int64 values that order as the 128-bit integers with these two halves do."""
    if (high == low >> 63).all():
        return np.ascontiguousarray(low)
    order = np.lexsort((low.view(np.uint64), high))
    keys = np.empty(len(order), np.int64)
    keys[order] = np.concatenate([[0], np.cumsum((np.diff(low[order]) != 0) | (np.diff(high[order]) != 0))])
    return keys


def as_keys(column: pa.Array) -> Array:
    """float64 or int64 values that order exactly as the column does."""
    if pa.types.is_decimal(column.type):
        return ordered_keys(*decimal_words(column))
    values = to_numpy(column)
    if values.dtype == np.uint64:
        return (values ^ np.uint64(1 << 63)).view(np.int64)
    return values.astype(np.float64 if values.dtype.kind == "f" else np.int64, copy=False)


def nearest_doubles(column: pa.Array) -> Array:
    if not pa.types.is_decimal(column.type):
        return to_numpy(column).astype(np.float64, copy=False)
    low, high = decimal_words(column)
    if column.type.scale <= 22 and (high == low >> 63).all() and max(-int(low.min()), low.max()) <= 2**53:
        return low / float(10**column.type.scale)
    # Arrow's direct cast can be off by one in the last place; parsing text is not.
    return to_numpy(column.cast(pa.string()).cast(pa.float64()))
