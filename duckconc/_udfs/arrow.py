"""Between DuckDB's Arrow lists and the kernels' NumPy arrays.

Buffers are read directly: pyarrow's own conversions import pandas, which costs more than a small query.
"""

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array


def single(array: pa.ChunkedArray) -> pa.Array:
    return array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()


def fields_of(structs: pa.StructArray) -> dict[str, pa.Array]:
    return {field.name: _storage(structs.field(at)) for at, field in enumerate(structs.type)}


def valid(array: pa.Array) -> Array:
    return _bits(array, 0) if array.null_count else np.ones(len(array), bool)


def to_numpy(array: pa.Array) -> Array:
    """A view of a numeric array, whatever lies under its NULLs."""
    if pa.types.is_boolean(array.type):
        return _bits(array, 1)
    kind = "f" if pa.types.is_floating(array.type) else "u" if pa.types.is_unsigned_integer(array.type) else "i"
    width = array.type.bit_width // 8
    return np.frombuffer(array.buffers()[1] or b"", f"{kind}{width}", len(array), array.offset * width)


def from_numpy(values: Array) -> pa.Array:
    """NaN becomes NULL. The rows of a matrix, and the arrays in an array of objects, become lists."""
    if values.ndim == 2 or values.dtype == object:
        offsets = from_numpy(np.cumsum([0, *map(len, values)], dtype=np.int32))
        return pa.ListArray.from_arrays(
            offsets, from_numpy(values.ravel() if values.ndim == 2 else np.concatenate(values))
        )
    present = np.packbits(values == values, bitorder="little")
    data = np.packbits(values, bitorder="little") if values.dtype == bool else np.ascontiguousarray(values)
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [_owned(present), _owned(data)])


def _owned(values: Array) -> pa.Buffer:
    """A copy in Arrow's own memory. DuckDB may free a result late, on a thread that cannot take the GIL at exit."""
    buffer = pa.allocate_buffer(values.nbytes)
    np.frombuffer(buffer, values.dtype)[:] = values
    return buffer


def _bits(array: pa.Array, buffer: int) -> Array:
    packed = np.frombuffer(array.buffers()[buffer] or b"", np.uint8)
    return np.unpackbits(packed, count=array.offset + len(array), bitorder="little")[array.offset :].view(bool)


def _storage(array: pa.Array) -> pa.Array:
    """With arrow_lossless_conversion, some types arrive wrapped."""
    return array.storage if isinstance(array, pa.ExtensionArray) else array


def widen(values: Array) -> Array:
    if values.dtype != np.float32:
        return values.astype(np.float64)
    unique, inverse = np.unique(values, return_inverse=True)
    return np.array([float(f"{value:.6g}") for value in unique])[inverse]


def decimal_words(column: pa.Array) -> tuple[Array, Array]:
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
    """Values that order exactly as the column does."""
    return ordered_keys(*decimal_words(column)) if pa.types.is_decimal(column.type) else to_numpy(column)


def nearest_doubles(column: pa.Array) -> Array:
    if not pa.types.is_decimal(column.type):
        return to_numpy(column).astype(np.float64, copy=False)
    low, high = decimal_words(column)
    if column.type.scale <= 22 and (high == low >> 63).all() and max(-int(low.min()), low.max()) <= 2**53:
        return low / float(10**column.type.scale)
    # Arrow's direct cast can be off by one in the last place; parsing text is not.
    return to_numpy(column.cast(pa.string()).cast(pa.float64()))
