"""Rows as NumPy columns by name, and as the blocks of bytes that move between stages.

The columns are g (the group's number), y, p, w (weight), e (1 for an event) and nu. A constant column is a view of its
one value with a stride of 0, and takes no memory. y and p are float64, int64, or 16 bytes for a DECIMAL of over 18 digits.
"""

import pickle
from collections.abc import Mapping, Sequence

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns
from duckconc._udfs.arrow import decimal_words, nearest_doubles, ordered_keys, to_numpy, widen

_DEFAULTS: Columns = {"g": np.zeros(1, np.int64), "w": np.ones(1), "e": np.ones(1, np.uint8)}
_WIDE_DECIMAL = np.dtype("S16")
_SIGN_BIT = np.int64(-(1 << 63))


def from_arrow(fields: Mapping[str, pa.Array], nu: Array | float) -> Columns:
    """`fields` may lack g, w and e. Either all rows must have a nu above zero, which makes y a double, or none."""
    y, length = fields["y"], len(fields["y"])
    rows = {"nu": np.broadcast_to(nu, length)}
    rows |= {"y": nearest_doubles(y) if rows["nu"][0] else _comparable_values(y), "p": _comparable_values(fields["p"])}
    for name, default in _DEFAULTS.items():
        values = to_numpy(fields[name]) if name in fields else default
        values = values[:1] if values.min() == values.max() else values
        rows[name] = np.broadcast_to(values.astype(default.dtype, copy=False), length)
    return rows


def nu_from_arrow(nu: pa.Array) -> Array:
    """The doubles that _narrow_option, of sql/backends/registered/fields.sql, packed into this column."""
    values = nearest_doubles(nu) if pa.types.is_decimal(nu.type) else to_numpy(nu)
    return np.broadcast_to(widen(values[:1]), len(values)) if values.min() == values.max() else widen(values)


def row_count(rows: Columns) -> int:
    return len(rows["g"])


def is_constant(column: Array) -> bool:
    """Whether the column is stored as one value. Its values are not compared."""
    return len(column) == 1 or (len(column) > 1 and column.strides == (0,))


def none_if_all_ones(column: Array) -> Array | None:
    """The kernels take None for weights or event flags that are all 1, and then run faster."""
    is_all_ones = column[0] == 1 and (is_constant(column) or column.min() == column.max())
    return None if is_all_ones else np.ascontiguousarray(column)


def taken(rows: Columns, positions: Array) -> Columns:
    return {
        name: np.broadcast_to(column[:1], len(positions)) if is_constant(column) else column.take(positions)
        for name, column in rows.items()
    }


def scattered(rows: Columns, positions: Array) -> Columns:
    """Row i goes to positions[i]. For a partition into a few hundred strips, this is quicker than `taken`."""
    out = dict(rows)
    for name, column in rows.items():
        if not is_constant(column):
            out[name] = np.empty_like(column)
            out[name][positions] = column
    return out


def sliced(rows: Columns, start: int, stop: int) -> Columns:
    return {name: column[start:stop] for name, column in rows.items()}


def concatenated(parts: Sequence[Columns]) -> Columns:
    return {name: _concatenated([part[name] for part in parts]) for name in parts[0]}


def sort_keys(*columns: Array) -> list[Array]:
    """Contiguous arrays of numbers for the kernels, which order and tie, across all `columns`, as the given values do."""
    if columns[0].dtype != _WIDE_DECIMAL:
        return [np.ascontiguousarray(column) for column in columns]
    words = np.concatenate(columns).view(">i8").astype(np.int64)
    return np.split(ordered_keys(words[1::2], words[0::2] ^ _SIGN_BIT), np.cumsum([*map(len, columns)])[:-1])


def to_bytes(rows: Columns) -> bytes:
    """A block: a header, and then each column's values, aligned to 8 bytes. Pickling would copy them twice more."""
    values = [np.ascontiguousarray(x[:1] if is_constant(x) else x) for x in rows.values()]
    header = pickle.dumps([(name, x.dtype.str, len(x), is_constant(x)) for name, x in rows.items()])
    pieces = [len(header).to_bytes(8, "little"), header, bytes(-len(header) % 8)]
    return b"".join([*pieces, *(piece for x in values for piece in (x.data, bytes(-x.nbytes % 8)))])


def from_bytes(block: bytes) -> Columns:
    rows, end = {}, 8 + int.from_bytes(block[:8], "little")
    for name, dtype, length, is_repeated in pickle.loads(block[8:end]):
        start = end + -end % 8
        rows[name] = column = np.ndarray(length, dtype, block, start, (0,) if is_repeated else None)
        end = start + (column.itemsize if is_repeated else column.nbytes)
    return rows


def drain_blocks(blocks: list[bytes]) -> Columns:
    """The rows of all the blocks. Empties the list, to free their memory."""
    rows = concatenated([from_bytes(block) for block in blocks])
    blocks.clear()
    return rows


def _comparable_values(column: pa.Array) -> Array:
    if not pa.types.is_decimal(column.type):
        return to_numpy(column).astype(np.float64 if pa.types.is_floating(column.type) else np.int64, copy=False)
    low, high = decimal_words(column)
    if column.type.precision <= 18:
        return np.ascontiguousarray(low)
    # With the highest byte first and the sign bit flipped, the bytes order as the numbers do.
    return np.column_stack([high ^ _SIGN_BIT, low]).astype(">i8").view(_WIDE_DECIMAL).ravel()


def _concatenated(columns: list[Array]) -> Array:
    first = columns[0][:1]
    if all(is_constant(column) and column[0] == first[0] for column in columns):
        return np.broadcast_to(first, sum(map(len, columns)))
    return np.concatenate(columns)
