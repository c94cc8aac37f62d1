"""Put each group's rows in order of a column, and rank its distinct values.

An argsort costs seven plain sorts. So each row becomes one integer, (group, top bits of the key,
row number), for NumPy's vectorised sort. Rows that share their top bits are then sorted once more
by the bits that were dropped, which always fit: there is no third round.

An *order* is an int64 array with one entry a row, in sorted order: the dense rank within the
group in the high half, and the row number in the low half.
"""

from itertools import pairwise

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.parallel import SLAB_ROWS, Groups, each

_RUN_START = -(1 << 63)
_MAGNITUDE = (1 << 63) - 1
_INTEGERS = -1
"""In place of a gap: the bits are those of integers."""
_LONG_RUN = 512
_SHELL_GAPS = (132, 57, 23, 10, 4, 1)


@inline
def row_of(entry: int) -> int:
    return entry & 0xFFFFFFFF


@inline
def rank_of(entry: int) -> int:
    return entry >> 32


def order_by(groups: Groups, values: Array) -> Array:
    """Order float64 (without NaN) or int64 values. Equal values keep their row order."""
    bits, is_float = values.view(np.int64), values.dtype.kind == "f"
    lows, highs, leasts, ones = zip(*groups.spread(lambda a, b: _extent(bits[a:b], is_float)), strict=True)
    # The exponents below the least magnitude are unused, and closing that gap leaves the top bits more to tell.
    gap = (min(leasts) - 1) >> 52 << 52 if is_float else _INTEGERS
    low, high = (_closed(key, gap) for key in (min(lows), max(highs)))
    used = int(np.bitwise_or.reduce(ones))
    row_bits = groups.rows.bit_length()
    key_bits = 63 - row_bits - (len(groups) - 1).bit_length()
    dropped = max(0, (high - low).bit_length() - key_bits)

    order = np.empty(groups.rows, np.int64)
    groups.spread(lambda a, b: _pack(bits, gap, low, dropped, key_bits, row_bits, groups.offsets, a, b, order))
    sort(order, groups.threads)
    if used & ((1 << dropped) - 1):
        cuts = [int(np.searchsorted(order, order[cut] >> row_bits << row_bits)) for cut in groups.cuts()[:-1]]

        def settle(span: tuple[int, int]) -> None:
            part = order[slice(*span)]
            runs = np.empty((len(part) // _LONG_RUN + 1, 2), np.int64)
            for start, stop in runs[: _refine(bits, gap, low, dropped, row_bits, part, runs)].tolist():
                sort(part[start:stop], groups.threads)
                part[start] |= _RUN_START

        each(settle, pairwise([*cuts, groups.rows]), groups.threads)
    _number(groups.offsets, row_bits, order)
    return order


def ranks(groups: Groups, order: Array) -> Array:
    """Each row's dense rank, by row number."""
    out = np.empty(groups.rows, np.int32)
    groups.spread(lambda a, b: _scatter(order[a:b], out))
    return out


def arrange(groups: Groups, order: Array, values: Array) -> Array:
    """The values of the rows, in order."""
    out = np.empty(groups.rows, values.dtype)
    groups.spread(lambda a, b: _gather(order[a:b], values, out[a:b]))
    return out


def distinct(groups: Groups, order: Array) -> Array:
    """How many distinct values each group has."""
    return (order[groups.offsets[1:] - 1] >> 32) + 1


def restore(groups: Groups, order: Array, values: Array) -> Array:
    """Undo `arrange`."""
    out = np.empty(groups.rows, values.dtype)
    groups.spread(lambda a, b: out.put(rows_of(order[a:b]), values[a:b]))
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


def sort(values: Array, threads: int) -> None:
    if threads == 1 or len(values) < SLAB_ROWS:
        values.sort()
        return
    left = threads // 2
    middle = len(values) * left // threads
    values.partition(middle)
    each(lambda half: sort(*half), [(values[:middle], left), (values[middle:], threads - left)], 2)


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
    bits: Array, gap: int, low: int, dropped: int, key_bits: int, row_bits: int, offsets: Array,
    start: int, stop: int, out: Array,
) -> None:  # fmt: skip
    # The difference may wrap round; the mask makes the shift an unsigned one.
    mask = (1 << min(key_bits, 64 - dropped)) - 1
    for group in range(len(offsets) - 1):
        first, last = max(start, offsets[group]), min(stop, offsets[group + 1])
        source, target = bits[first:last], out[first:last]
        for at in range(len(source)):
            top = ((_key(source[at], gap) - low) >> dropped) & mask
            target[at] = (group << key_bits | top) << row_bits | (first + at)


@kernel("order", "long_runs")
def _refine(bits: Array, gap: int, low: int, dropped: int, row_bits: int, order: Array, long_runs: Array) -> int:
    """Within each run of equal top bits, swap those for the dropped ones and sort. Long runs are left to the caller."""
    found = start = 0
    while start < len(order):
        stop = start + 1
        while stop < len(order) and order[stop] >> row_bits == order[start] >> row_bits:
            stop += 1
        in_order = True
        if stop - start > 1:
            previous = 0
            for at in range(start, stop):
                row = order[at] & ((1 << row_bits) - 1)
                entry = ((_key(bits[row], gap) - low) & ((1 << dropped) - 1)) << row_bits | row
                in_order &= entry >= previous
                order[at] = previous = entry
        if not in_order and stop - start >= _LONG_RUN:
            long_runs[found, 0], long_runs[found, 1] = start, stop
            found += 1
        else:
            if not in_order:
                _shell_sort(order, start, stop)
            order[start] |= _RUN_START
        start = stop
    return found


@inline
def _shell_sort(values: Array, start: int, stop: int) -> None:
    for gap in _SHELL_GAPS:
        for at in range(start + gap, stop):
            value, hole = values[at], at
            while hole - gap >= start and values[hole - gap] > value:
                values[hole] = values[hole - gap]
                hole -= gap
            values[hole] = value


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
        out[row_of(order[at])] = rank_of(order[at])


@kernel("out")
def _gather(order: Array, values: Array, out: Array) -> None:
    for at in range(len(order)):
        out[at] = values[row_of(order[at])]
