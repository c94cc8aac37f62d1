"""Put each group's rows in order of a column, and rank its distinct values.

An *order* is an int64 array with an element for each row, in sorted order: the dense rank within the group is in the
high half, and the row number in the low half. The values [7.5, 2.0, 7.5] give (0, 1), (1, 0), (1, 2).

Each row is packed into one integer record, (group, top bits of the key, row number), so that the sort moves nothing
else. Rows that share their top bits are then sorted by the bits that were dropped, which always fit in a record.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.parallel import Groups
from duckconc._kernels.radix import SHORT_RUN, insertion_sort, sort, sort_segments
from duckconc._kernels.tree import AHEAD

_RUN_START = -(1 << 63)
"""The sign bit marks a record whose top bits differed from those before it, once the dropped bits have replaced them."""
_MAGNITUDE = (1 << 63) - 1
_INTEGERS = -1
"""The `bias` that tells `_key` that the bits are those of integers and not of doubles."""


@inline
def row_of(record: int) -> int:
    return record & 0xFFFFFFFF


@inline
def rank_of(record: int) -> int:
    return record >> 32


def order_by(groups: Groups, values: Array) -> Array:
    """Order float64 (without NaN) or int64 values. Equal values keep their row order."""
    bits = values.view(np.int64)
    bias, low, high, used = _key_range(groups, values)
    row_bits = groups.rows.bit_length()
    range_bits = (high - low).bit_length()
    key_bits = min(range_bits, 63 - row_bits - (len(groups) - 1).bit_length())
    dropped = range_bits - key_bits

    def records(start: int, stop: int) -> Array:
        chunk = np.empty(stop - start, np.int64)
        _pack(bits, bias, low, dropped, key_bits, row_bits, groups.offsets, start, chunk)
        return chunk

    def refine(start: int, stop: int) -> Array:
        runs = np.empty(((stop - start) // SHORT_RUN + 1, 2), np.int64)
        return start + runs[: _refine(bits, bias, low, dropped, row_bits, order[start:stop], runs)]

    last = (len(groups) - 1) << key_bits | (high - low) >> dropped
    order = sort(records, groups.rows, 0, last, row_bits, groups.threads)
    if used & ((1 << dropped) - 1):
        cuts = [int(np.searchsorted(order, order[cut] >> row_bits << row_bits)) for cut in groups.cuts()[:-1]]
        runs = np.concatenate(groups.in_parallel(refine, [*cuts, groups.rows]))
        sort_segments(order, runs, row_bits, groups.threads)
        order[runs[:, 0]] |= _RUN_START
    _assign_ranks(groups.offsets, row_bits, order)
    return order


@dataclass(frozen=True)
class LabelOrder:
    """The rows of a binary outcome in order of p. Kernels read them through key_and_label."""

    records: Array
    """An order; or, if `label` is None, each row's key with its label as the lowest bit."""
    label: Array | None
    weight: Array | None
    row_with_same_p: Callable[[Array], Array]
    """Takes a position in each group, and gives for each the number of a row with the p at that position."""


@inline
def key_and_label(records: Array, label: Array | None, at: int) -> tuple[int, int]:
    if label is None:
        return records[at] >> 1, records[at] & 1
    return rank_of(records[at]), int(label[at])


def label_order(groups: Groups, values: Array, label: Array, weight: Array | None) -> LabelOrder:
    """Sort the rows of a binary outcome by their `values`.

    Without weights no row number is needed, so the label is packed beside the key, unless the key needs all 64 bits.
    """
    bits = values.view(np.int64)
    bias, low, high, _ = _key_range(groups, values) if weight is None else (0, 0, 0, 0)
    if weight is not None or high - low > _MAGNITUDE:
        order = order_by(groups, values)
        weight = None if weight is None else arrange(groups, order, weight)
        return LabelOrder(order, arrange(groups, order, label), weight, lambda positions: rows_of(order[positions]))
    middle = (low + high + 1) // 2

    def records(start: int, stop: int) -> Array:
        chunk = np.empty(stop - start, np.int64)
        _pack_labelled(bits[start:stop], bias, middle, label[start:stop], chunk)
        return chunk

    def row_with_same_p(positions: Array) -> Array:
        rows = groups.offsets[:-1].copy()
        _find_rows(bits, bias, (labelled[positions] >> 1) + middle, rows)
        return rows

    if len(groups) == 1:
        labelled = sort(records, groups.rows, low - middle, high - middle, 1, groups.threads)
    else:
        labelled = records(0, groups.rows)
        sort_segments(labelled, np.column_stack([groups.offsets[:-1], groups.offsets[1:]]), 1, groups.threads)
    return LabelOrder(labelled, None, None, row_with_same_p)


def ranks(groups: Groups, order: Array) -> Array:
    """Each row's dense rank, by row number."""
    out = np.empty(groups.rows, np.int32)
    groups.in_parallel(lambda a, b: _scatter_ranks(order[a:b], out))
    return out


def arrange(groups: Groups, order: Array, values: Array, *, overwrite_order: bool = False) -> Array:
    """A column in the given order. `overwrite_order` reuses the order's memory, for values of eight bytes."""
    out = order.view(values.dtype) if overwrite_order else np.empty(groups.rows, values.dtype)
    groups.in_parallel(lambda a, b: _gather(order[a:b], values, out[a:b]))
    return out


def distinct(groups: Groups, order: Array) -> Array:
    """How many distinct values each group has."""
    return (order[groups.offsets[1:] - 1] >> 32) + 1


def restore(groups: Groups, order: Array, values: Array) -> Array:
    """Undo `arrange`."""
    out = np.empty(groups.rows, values.dtype)
    groups.in_parallel(lambda a, b: _scatter(order[a:b], values[a:b], out))
    return out


def rows_of(order: Array) -> Array:
    return order & 0xFFFFFFFF


def run_starts(groups: Groups, order: Array) -> Array:
    """The positions at which a group or a distinct value begins."""
    rank = order >> 32
    is_start = np.append(True, rank[1:] != rank[:-1])
    is_start[groups.offsets[:-1]] = True
    return np.flatnonzero(is_start)


def canonical_rows(groups: Groups, *columns: Array | None) -> Array:
    """Row numbers sorted by the columns, so that a random draw from them does not depend on the order of the input."""
    rows = np.arange(groups.rows)
    for column in reversed(columns):
        if column is not None:
            rows = arrange(groups, order_by(groups, column[rows]), rows)
    return rows


def _key_range(groups: Groups, values: Array) -> tuple[int, int, int, int]:
    """The bias for `_key`, the lowest and the highest key, and the bitwise OR of all keys."""
    bits, is_float = values.view(np.int64), values.dtype.kind == "f"
    lows, highs, leasts, ones = zip(*groups.in_parallel(lambda a, b: _extent(bits[a:b], is_float)), strict=True)
    # No value has an exponent below that of the least magnitude. Subtracting those narrows the range of the keys,
    # so that fewer bits are dropped.
    bias = (min(leasts) - 1) >> 52 << 52 if is_float else _INTEGERS
    return bias, _with_bias(min(lows), bias), _with_bias(max(highs), bias), reduce(or_, ones)


def _with_bias(key: int, bias: int) -> int:
    """Turn a key that was made with a bias of 0 into the key for this bias."""
    return key if bias == _INTEGERS or key == 0 else key - bias if key > 0 else key + bias


@inline
def _key(bits: int, bias: int) -> int:
    """An integer that orders as the value does. Negating the magnitude makes -0.0 tie with 0.0."""
    magnitude = max((bits & _MAGNITUDE) - bias, 0)
    return bits if bias == _INTEGERS else -magnitude if bits < 0 else magnitude


@kernel()
def _extent(bits: Array, is_float: bool) -> tuple[int, int, int, int]:
    """The lowest and highest key, the least magnitude above zero, and the bitwise OR of all keys."""
    bias = 0 if is_float else _INTEGERS
    low = high = used = _key(bits[0], bias)
    least = _MAGNITUDE
    for row in range(len(bits)):
        key = _key(bits[row], bias)
        low, high, used = min(low, key), max(high, key), used | key
        least = min(least, bits[row] & _MAGNITUDE if key else _MAGNITUDE)
    return low, high, least, used


@kernel("out")
def _pack(
    bits: Array, bias: int, low: int, dropped: int, key_bits: int, row_bits: int, offsets: Array, start: int, out: Array
) -> None:
    # When compiled, key - low may overflow, and the mask then makes the shift unsigned. Python's int gives the same bits.
    mask = (1 << key_bits) - 1
    for group in range(len(offsets) - 1):
        first, last = max(start, offsets[group]), min(start + len(out), offsets[group + 1])
        source, target = bits[first:last], out[first - start :]
        for at in range(len(source)):
            top = ((int(_key(source[at], bias)) - low) >> dropped) & mask
            target[at] = (group << key_bits | top) << row_bits | (first + at)


@kernel("out")
def _pack_labelled(bits: Array, bias: int, middle: int, label: Array, out: Array) -> None:
    for at in range(len(bits)):
        out[at] = (_key(bits[at], bias) - middle) << 1 | label[at]


@kernel("rows")
def _find_rows(bits: Array, bias: int, keys: Array, rows: Array) -> None:
    """Advance each of `rows` to the first row, from there on, whose key is the matching one of `keys`."""
    for at in range(len(keys)):
        row = rows[at]
        while _key(bits[row], bias) != keys[at]:
            row += 1
        rows[at] = row


@kernel("order", "long_runs")
def _refine(bits: Array, bias: int, low: int, dropped: int, row_bits: int, order: Array, long_runs: Array) -> int:
    """Within each run of equal top bits, replace those by the dropped bits and sort.

    Runs too long for an insertion sort are listed in `long_runs` for the caller to sort. Returns how many there are.
    """
    found = start = 0
    rows = (1 << row_bits) - 1
    while start < len(order):
        stop = start + 1
        while stop < len(order) and order[stop] >> row_bits == order[start] >> row_bits:
            stop += 1
        in_order = True
        if stop - start > 1:
            previous = 0
            for at in range(start, stop):
                prefetch(bits, order[min(at + AHEAD, stop - 1)] & rows)
                row = order[at] & rows
                record = ((int(_key(bits[row], bias)) - low) & ((1 << dropped) - 1)) << row_bits | row
                in_order &= record >= previous
                order[at] = previous = record
        if not in_order and stop - start > SHORT_RUN:
            long_runs[found, 0], long_runs[found, 1] = start, stop
            found += 1
        else:
            if not in_order:
                insertion_sort(order[start:stop], row_bits)
            order[start] |= _RUN_START
        start = stop
    return found


@kernel("order")
def _assign_ranks(offsets: Array, row_bits: int, order: Array) -> None:
    """Turn the sorted records into an order, in place."""
    for group in range(len(offsets) - 1):
        part = order[offsets[group] : offsets[group + 1]]
        rank = previous = -1
        for at in range(len(part)):
            record = part[at]
            key = (record & ~_RUN_START) >> row_bits
            rank += (record < 0) | (key != previous)
            previous = key
            part[at] = rank << 32 | record & ((1 << row_bits) - 1)


@kernel("out")
def _scatter_ranks(order: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(out, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[row_of(order[at])] = rank_of(order[at])


@kernel("out")
def _gather(order: Array, values: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(values, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[at] = values[row_of(order[at])]


@kernel("out")
def _scatter(order: Array, values: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(out, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[row_of(order[at])] = values[at]
