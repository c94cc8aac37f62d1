"""Put each group's rows in order of a column, and rank its distinct values.

Each row becomes one integer, (group, top bits of the key, row number), so that the sort moves
nothing else. Rows that share their top bits are then sorted once more by the bits that were
dropped, which always fit: there is no third round.

An *order* is an int64 array with one entry a row, in sorted order: the dense rank within the
group in the high half, and the row number in the low half.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import or_

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.parallel import Groups
from duckconc._kernels.radix import SHORT_RUN, insertion_sort, sort, sort_spans
from duckconc._kernels.tree import AHEAD
from duckconc._kernels.vectors import prefetch

_RUN_START = -(1 << 63)
_MAGNITUDE = (1 << 63) - 1
_INTEGERS = -1
"""In place of a gap: the bits are those of integers."""


@inline
def row_of(entry: int) -> int:
    return entry & 0xFFFFFFFF


@inline
def rank_of(entry: int) -> int:
    return entry >> 32


def order_by(groups: Groups, values: Array) -> Array:
    """Order float64 (without NaN) or int64 values. Equal values keep their row order."""
    bits = values.view(np.int64)
    gap, low, high, used = _survey(groups, values)
    row_bits = groups.rows.bit_length()
    span = (high - low).bit_length()
    key_bits = min(span, 63 - row_bits - (len(groups) - 1).bit_length())
    dropped = span - key_bits

    def entries(start: int, stop: int) -> Array:
        chunk = np.empty(stop - start, np.int64)
        _pack(bits, gap, low, dropped, key_bits, row_bits, groups.offsets, start, chunk)
        return chunk

    def refine(start: int, stop: int) -> Array:
        runs = np.empty(((stop - start) // SHORT_RUN + 1, 2), np.int64)
        return start + runs[: _refine(bits, gap, low, dropped, row_bits, order[start:stop], runs)]

    last = (len(groups) - 1) << key_bits | (high - low) >> dropped
    order = sort(entries, groups.rows, 0, last, row_bits, groups.threads)
    if used & ((1 << dropped) - 1):
        cuts = [int(np.searchsorted(order, order[cut] >> row_bits << row_bits)) for cut in groups.cuts()[:-1]]
        runs = np.concatenate(groups.spread(refine, [*cuts, groups.rows]))
        sort_spans(order, runs, row_bits, groups.threads)
        order[runs[:, 0]] |= _RUN_START
    _number(groups.offsets, row_bits, order)
    return order


@dataclass(frozen=True)
class LabelOrder:
    """The rows of a binary outcome in order of p. Kernels read them through key_and_label."""

    entries: Array
    """An order; or, if `label` is None, each row's key with its label as the lowest bit."""
    label: Array | None
    weight: Array | None
    rows_like: Callable[[Array], Array]
    """From a position in each group, a row of that group with the same p."""


@inline
def key_and_label(entries: Array, label: Array | None, at: int) -> tuple[int, int]:
    if label is None:
        return entries[at] >> 1, entries[at] & 1
    return rank_of(entries[at]), int(label[at])


def label_order(groups: Groups, values: Array, label: Array, weight: Array | None) -> LabelOrder:
    """Without weights no row number is needed, and the label travels with the key unless that needs every bit."""
    bits = values.view(np.int64)
    gap, low, high, _ = _survey(groups, values) if weight is None else (0, 0, 0, 0)
    if weight is not None or high - low > _MAGNITUDE:
        order = order_by(groups, values)
        weight = None if weight is None else arrange(groups, order, weight)
        return LabelOrder(order, arrange(groups, order, label), weight, lambda positions: rows_of(order[positions]))
    middle = (low + high + 1) // 2

    def entries(start: int, stop: int) -> Array:
        chunk = np.empty(stop - start, np.int64)
        _pack_labelled(bits[start:stop], gap, middle, label[start:stop], chunk)
        return chunk

    def rows_like(positions: Array) -> Array:
        rows = groups.offsets[:-1].copy()
        _find(bits, gap, (labelled[positions] >> 1) + middle, rows)
        return rows

    if len(groups) == 1:
        labelled = sort(entries, groups.rows, low - middle, high - middle, 1, groups.threads)
    else:
        labelled = entries(0, groups.rows)
        sort_spans(labelled, np.column_stack([groups.offsets[:-1], groups.offsets[1:]]), 1, groups.threads)
    return LabelOrder(labelled, None, None, rows_like)


def ranks(groups: Groups, order: Array) -> Array:
    """Each row's dense rank, by row number."""
    out = np.empty(groups.rows, np.int32)
    groups.spread(lambda a, b: _scatter(order[a:b], out))
    return out


def arrange(groups: Groups, order: Array, values: Array, *, over_order: bool = False) -> Array:
    """The values of the rows, in order. With `over_order`, values of eight bytes take the order's place in memory."""
    out = order.view(values.dtype) if over_order else np.empty(groups.rows, values.dtype)
    groups.spread(lambda a, b: _gather(order[a:b], values, out[a:b]))
    return out


def distinct(groups: Groups, order: Array) -> Array:
    """How many distinct values each group has."""
    return (order[groups.offsets[1:] - 1] >> 32) + 1


def restore(groups: Groups, order: Array, values: Array) -> Array:
    """Undo `arrange`."""
    out = np.empty(groups.rows, values.dtype)
    groups.spread(lambda a, b: _put(order[a:b], values[a:b], out))
    return out


def rows_of(order: Array) -> Array:
    return order & 0xFFFFFFFF


def run_starts(groups: Groups, order: Array) -> Array:
    """The positions at which a group or a distinct value begins."""
    rank = order >> 32
    opens = np.append(True, rank[1:] != rank[:-1])
    opens[groups.offsets[:-1]] = True
    return np.flatnonzero(opens)


def canonical_rows(groups: Groups, *columns: Array | None) -> Array:
    """Row numbers in order of the columns, the first leading. What is drawn from them ignores the input's order."""
    rows = np.arange(groups.rows)
    for column in reversed(columns):
        if column is not None:
            rows = arrange(groups, order_by(groups, column[rows]), rows)
    return rows


def _survey(groups: Groups, values: Array) -> tuple[int, int, int, int]:
    """The gap for _key, the lowest and highest key, and the bits in use."""
    bits, is_float = values.view(np.int64), values.dtype.kind == "f"
    lows, highs, leasts, ones = zip(*groups.spread(lambda a, b: _extent(bits[a:b], is_float)), strict=True)
    # The exponents below the least magnitude are unused, and closing that gap leaves the top bits more to tell.
    gap = (min(leasts) - 1) >> 52 << 52 if is_float else _INTEGERS
    return gap, _closed(min(lows), gap), _closed(max(highs), gap), reduce(or_, ones)


def _closed(key: int, gap: int) -> int:
    """What _key gives with this gap, from what it gives with none."""
    return key if gap == _INTEGERS or key == 0 else key - gap if key > 0 else key + gap


@inline
def _key(bits: int, gap: int) -> int:
    """An integer that orders as the value does. Negating the magnitude makes -0.0 tie with 0.0."""
    magnitude = max((bits & _MAGNITUDE) - gap, 0)
    return bits if gap == _INTEGERS else -magnitude if bits < 0 else magnitude


@kernel()
def _extent(bits: Array, is_float: bool) -> tuple[int, int, int, int]:
    """The lowest and highest key, the least magnitude above zero, and the bits in use."""
    gap = 0 if is_float else _INTEGERS
    low = high = used = _key(bits[0], gap)
    least = _MAGNITUDE
    for row in range(len(bits)):
        key = _key(bits[row], gap)
        low, high, used = min(low, key), max(high, key), used | key
        least = min(least, bits[row] & _MAGNITUDE if key else _MAGNITUDE)
    return low, high, least, used


@kernel("out")
def _pack(
    bits: Array, gap: int, low: int, dropped: int, key_bits: int, row_bits: int, offsets: Array, start: int, out: Array
) -> None:
    # Compiled, the difference may wrap round, and the mask makes the shift an unsigned one. Python's int has room.
    mask = (1 << key_bits) - 1
    for group in range(len(offsets) - 1):
        first, last = max(start, offsets[group]), min(start + len(out), offsets[group + 1])
        source, target = bits[first:last], out[first - start :]
        for at in range(len(source)):
            top = ((int(_key(source[at], gap)) - low) >> dropped) & mask
            target[at] = (group << key_bits | top) << row_bits | (first + at)


@kernel("out")
def _pack_labelled(bits: Array, gap: int, middle: int, label: Array, out: Array) -> None:
    for at in range(len(bits)):
        out[at] = (_key(bits[at], gap) - middle) << 1 | label[at]


@kernel("rows")
def _find(bits: Array, gap: int, keys: Array, rows: Array) -> None:
    """Move each of `rows` on to the next that has its key."""
    for at in range(len(keys)):
        row = rows[at]
        while _key(bits[row], gap) != keys[at]:
            row += 1
        rows[at] = row


@kernel("order", "long_runs")
def _refine(bits: Array, gap: int, low: int, dropped: int, row_bits: int, order: Array, long_runs: Array) -> int:
    """Within each run of equal top bits, swap those for the dropped ones and sort. Long runs are left to the caller."""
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
                entry = ((int(_key(bits[row], gap)) - low) & ((1 << dropped) - 1)) << row_bits | row
                in_order &= entry >= previous
                order[at] = previous = entry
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
def _number(offsets: Array, row_bits: int, order: Array) -> None:
    for group in range(len(offsets) - 1):
        part = order[offsets[group] : offsets[group + 1]]
        rank = previous = -1
        for at in range(len(part)):
            entry = part[at]
            key = (entry & ~_RUN_START) >> row_bits
            rank += (entry < 0) | (key != previous)
            previous = key
            part[at] = rank << 32 | entry & ((1 << row_bits) - 1)


@kernel("out")
def _scatter(order: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(out, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[row_of(order[at])] = rank_of(order[at])


@kernel("out")
def _gather(order: Array, values: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(values, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[at] = values[row_of(order[at])]


@kernel("out")
def _put(order: Array, values: Array, out: Array) -> None:
    for at in range(len(order)):
        prefetch(out, row_of(order[min(at + AHEAD, len(order) - 1)]))
        out[row_of(order[at])] = values[at]
