"""Split groups of rows further by an integer key, several times as fast as DuckDB's list() under GROUP BY.

A hash table with linear probing numbers the keys. A counting sort by those numbers then moves each column.
"""

from itertools import pairwise

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD

_FIRST_SLOTS = 1 << 10
_MULTIPLIER = 0x9E3779B97F4A7C15 - (1 << 64)
"""2^64 over the golden ratio, as a signed number. The top bits of a key's product with it depend on all of the key."""


class ByKey:
    def __init__(self, groups: Groups, key: Array, is_null: Array | None) -> None:
        """Unlike elsewhere, one of the `groups` may be empty. The rows whose key `is_null` form one new group."""
        self._all_rows = Groups.one(groups.rows, groups.threads)
        self._number = np.empty(groups.rows, np.uint32)
        numbered, ends = [np.empty(0, np.int64)], [0]
        null_numbers = []
        for start, stop in pairwise(groups.offsets.tolist()):
            nulls = None if is_null is None else is_null[start:stop]
            keys, null = _number(key[start:stop], nulls, ends[-1], self._number[start:stop])
            null_numbers += [ends[-1] + null] if null >= 0 else []
            numbered.append(keys)
            ends.append(ends[-1] + len(keys))
        self._key_count, self.offsets = ends[-1], np.zeros(1, np.int64)
        if groups.rows:
            self.offsets, self._cursors = self._all_rows.plan_partition(
                np.array(self._all_rows.in_parallel(self._count))
            )
        self.keys, self.is_null = np.concatenate(numbered), np.isin(np.arange(ends[-1]), null_numbers)
        """The key of each new group, and whether it is NULL."""
        self.first_groups = np.array(ends)
        """The given group g became the new groups from first_groups[g] up to first_groups[g + 1]."""

    def _count(self, start: int, stop: int) -> Array:
        counts = np.zeros(self._key_count, np.uint32)
        _count(self._number[start:stop], counts)
        return counts.astype(np.int64)

    def arrange(self, values: Array) -> Array:
        """A column in the order of the new groups. Within a group the rows keep their order."""
        out = np.empty_like(values)
        self._all_rows.in_parallel(
            lambda a, b: _partition(self._number[a:b], values[a:b], self._cursors[a].copy(), out)
        )
        return out


def _number(key: Array, is_null: Array | None, first: int, number: Array) -> tuple[Array, int]:
    """Give each row the number of its key, from `first` on. Returns the keys in that order, and NULL's index or -1."""
    slots, keys = np.zeros((_FIRST_SLOTS, 2), np.int64), np.zeros(_FIRST_SLOTS // 2, np.int64)
    row, found, null = 0, 0, -1
    while True:
        row, found, null = _insert(key, is_null, first, row, found, null, slots, keys, number)
        if row == len(key):
            return keys[:found], null
        full, slots = slots, np.zeros((4 * len(slots), 2), np.int64)
        _rehash(full, slots)
        keys = np.resize(keys, len(slots) // 2)


@inline
def _hash(key: int, slots: Array) -> int:
    """The first slot to probe. The product overflows only when compiled, but the masked bits are the same."""
    return (int(key) * _MULTIPLIER >> 32 & 0xFFFFFFFF) * len(slots) >> 32


@inline
def _probe(key: int, slots: Array) -> int:
    """The key's slot, or the free one where it belongs. A slot holds a key and its number plus 1, which is 0 if free."""
    at = _hash(key, slots)
    while slots[at, 1] != 0 and slots[at, 0] != key:
        at = (at + 1) & (len(slots) - 1)
    return at


@kernel("slots", "keys", "number")
def _insert(
    key: Array, is_null: Array | None, first: int, row: int, found: int, null: int, slots: Array, keys: Array,
    number: Array,
) -> tuple[int, int, int]:  # fmt: skip
    """Number the rows from `row` on, and stop when the table is half full, since a kernel cannot allocate a larger one.

    Returns the state to resume from: the next row, the count of keys found, and NULL's index or -1.
    """
    while row < len(key) and 2 * found < len(slots):
        prefetch(slots, 2 * _hash(key[min(row + AHEAD, len(key) - 1)], slots))
        if is_null is not None and is_null[row]:
            if null < 0:
                null, keys[found] = found, 0
                found += 1
            number[row] = first + null
        else:
            at = _probe(key[row], slots)
            if slots[at, 1] == 0:
                slots[at, 0], slots[at, 1], keys[found] = key[row], found + 1, key[row]
                found += 1
            number[row] = first + slots[at, 1] - 1
        row += 1
    return row, found, null


@kernel("slots")
def _rehash(full: Array, slots: Array) -> None:
    for old in range(len(full)):
        if full[old, 1] != 0:
            at = _probe(full[old, 0], slots)
            slots[at, 0], slots[at, 1] = full[old, 0], full[old, 1]


@kernel("counts")
def _count(number: Array, counts: Array) -> None:
    for row in range(len(number)):
        counts[number[row]] += 1


@kernel("cursors", "out")
def _partition(number: Array, values: Array, cursors: Array, out: Array) -> None:
    for row in range(len(values)):
        prefetch(out, cursors[number[min(row + AHEAD, len(values) - 1)]])
        target = cursors[number[row]]
        cursors[number[row]] = target + 1
        out[target] = values[row]
