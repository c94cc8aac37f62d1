"""Rows as NumPy columns by name, and as the bytes that move between stages.

The columns are g (the group's number), y, p, w (weight), e (1 for an event) and nu. A column that has one value
throughout is a view of that value, and takes no room. y and p are float64, int64, or 16 bytes for a wide DECIMAL.
"""

import pickle
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns
from duckconc._udfs.arrow import decimal_words, nearest_doubles, ordered_keys, to_numpy, widen

_DEFAULTS: Columns = {"g": np.zeros(1, np.int64), "w": np.ones(1), "e": np.ones(1, np.uint8)}
_WIDE = np.dtype("S16")
_SIGN = np.int64(-(1 << 63))


def from_arrow(fields: Mapping[str, pa.Array], nu: Array | float) -> Columns:
    """Either all rows have a nu above zero, or none has. g, w and e may be left out."""
    y, length = fields["y"], len(fields["y"])
    rows = {"nu": np.broadcast_to(nu, length)}
    rows |= {"y": nearest_doubles(y) if rows["nu"][0] else _keys(y), "p": _keys(fields["p"])}
    for name, default in _DEFAULTS.items():
        values = to_numpy(fields[name]) if name in fields else default
        values = values[:1] if values.min() == values.max() else values
        rows[name] = np.broadcast_to(values.astype(default.dtype, copy=False), length)
    return rows


def gaps(nu: pa.Array) -> Array:
    """Of a column from _narrow_option in sql/backends/registered/fields.sql."""
    values = nearest_doubles(nu) if pa.types.is_decimal(nu.type) else to_numpy(nu)
    return np.broadcast_to(widen(values[:1]), len(values)) if values.min() == values.max() else widen(values)


def size(rows: Columns) -> int:
    return len(rows["g"])


def is_constant(column: Array) -> bool:
    return len(column) == 1 or (len(column) > 1 and column.strides == (0,))


def unless_ones(column: Array) -> Array | None:
    """A weight or an event flag as the kernels take it."""
    is_all_ones = column[0] == 1 and (is_constant(column) or column.min() == column.max())
    return None if is_all_ones else np.ascontiguousarray(column)


def taken(rows: Columns, places: Array) -> Columns:
    return {
        name: np.broadcast_to(column[:1], len(places)) if is_constant(column) else column.take(places)
        for name, column in rows.items()
    }


def moved(rows: Columns, places: Array) -> Columns:
    """Each row at its place. Where those run on in a few hundred streams, this is quicker than `taken`."""
    out = dict(rows)
    for name, column in rows.items():
        if not is_constant(column):
            out[name] = np.empty_like(column)
            out[name][places] = column
    return out


def sliced(rows: Columns, start: int, stop: int) -> Columns:
    return {name: column[start:stop] for name, column in rows.items()}


def joined(parts: Sequence[Columns]) -> Columns:
    return {name: _joined([part[name] for part in parts]) for name in parts[0]}


def narrowed(*columns: Array) -> list[Array]:
    """Keys as the kernels take them, which order and tie with each other as the given ones do."""
    if columns[0].dtype != _WIDE:
        return [np.ascontiguousarray(column) for column in columns]
    words = np.concatenate(columns).view(">i8").astype(np.int64)
    return np.split(ordered_keys(words[1::2], words[0::2] ^ _SIGN), np.cumsum([*map(len, columns)])[:-1])


def to_bytes(rows: Columns) -> bytes:
    """A header, and then each column's values, aligned. Pickling the arrays would copy them twice more."""
    values = [np.ascontiguousarray(x[:1] if is_constant(x) else x) for x in rows.values()]
    header = pickle.dumps([(name, x.dtype.str, len(x), is_constant(x)) for name, x in rows.items()])
    pieces = [len(header).to_bytes(8, "little"), header, bytes(-len(header) % 8)]
    return b"".join([*pieces, *(piece for x in values for piece in (x.data, bytes(-x.nbytes % 8)))])


def from_bytes(block: bytes) -> Columns:
    rows, end = {}, 8 + int.from_bytes(block[:8], "little")
    for name, kind, length, is_one in pickle.loads(block[8:end]):
        start = end + -end % 8
        rows[name] = column = np.ndarray(length, kind, block, start, (0,) if is_one else None)
        end = start + (column.itemsize if is_one else column.nbytes)
    return rows


def unpacked(blocks: list[bytes]) -> Columns:
    """The rows of all the blocks. Empties the list, to free their memory."""
    rows = joined([from_bytes(block) for block in blocks])
    blocks.clear()
    return rows


def _keys(column: pa.Array) -> Array:
    if not pa.types.is_decimal(column.type):
        return to_numpy(column).astype(np.float64 if pa.types.is_floating(column.type) else np.int64, copy=False)
    low, high = decimal_words(column)
    if column.type.precision <= 18:
        return np.ascontiguousarray(low)
    # With the highest byte first and the sign bit flipped, the bytes order as the numbers do.
    return np.column_stack([high ^ _SIGN, low]).astype(">i8").view(_WIDE).ravel()


def _joined(columns: list[Array]) -> Array:
    first = columns[0][:1]
    if all(is_constant(column) and column[0] == first[0] for column in columns):
        return np.broadcast_to(first, sum(map(len, columns)))
    return np.concatenate(columns)
