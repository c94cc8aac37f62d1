"""Split groups of rows further, by an integer key. It is several times as fast as DuckDB's list() under GROUP BY.

The keys are numbered by a hash table. A counting sort then moves each column.
"""

from itertools import pairwise

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD
from duckconc._kernels.vectors import prefetch

_FIRST_SLOTS = 1 << 10
_MULTIPLIER = 0x9E3779B97F4A7C15 - (1 << 64)
"""2^64 over the golden ratio, as a signed number. The top bits of a key's product with it depend on all of the key."""


class ByKey:
    def __init__(self, groups: Groups, key: Array, is_null: Array | None) -> None:
        """Here a group may be empty. The rows whose key `is_null` stay together."""
        self._whole = Groups.one(groups.rows, groups.threads)
        self._number = np.empty(groups.rows, np.uint32)
        numbered, ends = [np.empty(0, np.int64)], [0]
        null_numbers = []
        for start, stop in pairwise(groups.offsets.tolist()):
            nulls = None if is_null is None else is_null[start:stop]
            keys, null = _number(key[start:stop], nulls, ends[-1], self._number[start:stop])
            null_numbers += [ends[-1] + null] if null >= 0 else []
            numbered.append(keys)
            ends.append(ends[-1] + len(keys))
        self._numbers, self.offsets = ends[-1], np.zeros(1, np.int64)
        if groups.rows:
            self.offsets, self._heads = self._whole.deal(np.array(self._whole.spread(self._count)))
        self.keys, self.is_null = np.concatenate(numbered), np.isin(np.arange(ends[-1]), null_numbers)
        """Of each new group."""
        self.first_groups = np.array(ends)
        """Where the new groups of each given one start, and at last how many there are."""

    def _count(self, start: int, stop: int) -> Array:
        counts = np.zeros(self._numbers, np.uint32)
        _count(self._number[start:stop], counts)
        return counts.astype(np.int64)

    def arrange(self, values: Array) -> Array:
        """The values group by group, each in its former order."""
        out = np.empty_like(values)
        self._whole.spread(lambda a, b: _deal(self._number[a:b], values[a:b], self._heads[a].copy(), out))
        return out


def _number(key: Array, is_null: Array | None, first: int, number: Array) -> tuple[Array, int]:
    """Give each row the number of its key, from `first` on. Returns the keys by number, and the place of NULL or -1."""
    slots, keys = np.zeros((_FIRST_SLOTS, 2), np.int64), np.zeros(_FIRST_SLOTS // 2, np.int64)
    row, found, null = 0, 0, -1
    while True:
        row, found, null = _fill(key, is_null, first, row, found, null, slots, keys, number)
        if row == len(key):
            return keys[:found], null
        full, slots = slots, np.zeros((4 * len(slots), 2), np.int64)
        _move(full, slots)
        keys = np.resize(keys, len(slots) // 2)


@inline
def _home(key: int, slots: Array) -> int:
    """Compiled, the product wraps round. Python's int has room, and the mask leaves the same bits."""
    return (int(key) * _MULTIPLIER >> 32 & 0xFFFFFFFF) * len(slots) >> 32


@inline
def _slot(key: int, slots: Array) -> int:
    """A slot holds a key and 1 more than its number, or 0 if it is free."""
    at = _home(key, slots)
    while slots[at, 1] != 0 and slots[at, 0] != key:
        at = (at + 1) & (len(slots) - 1)
    return at


@kernel("slots", "keys", "number")
def _fill(
    key: Array, is_null: Array | None, first: int, row: int, found: int, null: int, slots: Array, keys: Array,
    number: Array,
) -> tuple[int, int, int]:  # fmt: skip
    """Go on from `row` until half the slots are taken. `null` is the number of the NULL key, once it has come."""
    while row < len(key) and 2 * found < len(slots):
        prefetch(slots, 2 * _home(key[min(row + AHEAD, len(key) - 1)], slots))
        if is_null is not None and is_null[row]:
            if null < 0:
                null, keys[found] = found, 0
                found += 1
            number[row] = first + null
        else:
            at = _slot(key[row], slots)
            if slots[at, 1] == 0:
                slots[at, 0], slots[at, 1], keys[found] = key[row], found + 1, key[row]
                found += 1
            number[row] = first + slots[at, 1] - 1
        row += 1
    return row, found, null


@kernel("slots")
def _move(full: Array, slots: Array) -> None:
    for old in range(len(full)):
        if full[old, 1] != 0:
            at = _slot(full[old, 0], slots)
            slots[at, 0], slots[at, 1] = full[old, 0], full[old, 1]


@kernel("counts")
def _count(number: Array, counts: Array) -> None:
    for row in range(len(number)):
        counts[number[row]] += 1


@kernel("heads", "out")
def _deal(number: Array, values: Array, heads: Array, out: Array) -> None:
    for row in range(len(values)):
        prefetch(out, heads[number[min(row + AHEAD, len(values) - 1)]])
        place = heads[number[row]]
        heads[number[row]] = place + 1
        out[place] = values[row]
