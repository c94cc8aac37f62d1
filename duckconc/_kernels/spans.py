"""Pairs when rows enter late: a later row meets the earlier ones in a span of the timeline, and not in a whole prefix.

The rows are taken in order of p, over a binary tree of positions. Nothing is subtracted, so a count that holds no pair
is exactly zero, and a heavy row that has left takes no digits from the others.
"""

from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.ordering import arrange, rank_of, restore, row_of
from duckconc._kernels.parallel import Groups, each
from duckconc._kernels.vectors import prefetch

_LOWER, _HIGHER, _TIED = range(3)
_AHEAD, _COLD_LEVELS = 4, 6


@dataclass(frozen=True)
class Spans:
    """Position k meets the positions from entered[k] up to outlived[k]. A weight of None stands for all ones."""

    groups: Groups
    entered: Array
    outlived: Array

    def as_later(self, order: Array, earlier: Array | None) -> Array:
        """For each position, the weight of its earlier partners with a lower, a higher and the same p.

        `order` has the positions in order of p.
        """
        return self._partners(order, earlier, True, [_LOWER, _HIGHER, _TIED])

    def as_earlier(self, order: Array, later: Array | None) -> Array:
        """Likewise, the weight of its later partners."""
        return self._partners(order, later, False, [_LOWER, _HIGHER, _TIED])

    def survivors(self, later: Array | None) -> Array:
        """For each position, the weight of all its later partners."""
        return self._partners(np.arange(self.groups.rows), later, False, [_TIED])[0]

    def _partners(self, order: Array, weight: Array | None, as_later: bool, sides: list[int]) -> Array:
        groups = self.groups
        entered, outlived = (arrange(groups, order, bounds) for bounds in (self.entered, self.outlived))
        weight = None if weight is None else arrange(groups, order, weight)

        def work(at: int) -> Array:
            tree, met = np.zeros(2 * groups.rows), np.zeros(groups.rows)
            _sweep(groups.offsets, order, entered, outlived, weight, as_later, sides[at], tree, met)
            return restore(Groups(groups.offsets), order, met)

        return np.array(each(work, range(len(sides)), groups.threads))


@inline
def _fetch(tree: Array, position: int) -> None:
    for level in range(_COLD_LEVELS):
        prefetch(tree, (position + len(tree) // 2) >> level)


@inline
def _touch(tree: Array, node: int, kept: float, added: float, writes: bool) -> float:
    """Read a node, or else change it."""
    value = tree[np.uint64(node)]
    if writes:
        tree[np.uint64(node)] = value * kept + added
    return 0.0 if writes else value


@inline
def _over_path(tree: Array, position: int, kept: float, added: float, writes: bool) -> float:
    """Touch the nodes above a position."""
    total, node = 0.0, position + len(tree) // 2
    while node > 0:
        total += _touch(tree, node, kept, added, writes)
        node >>= 1
    return total


@inline
def _over_span(tree: Array, start: int, stop: int, kept: float, added: float, writes: bool) -> float:
    """Touch the nodes that cover a span. Which ends have one at a level cannot be predicted, so the others count as 0."""
    total, low, high = 0.0, start + len(tree) // 2, stop + len(tree) // 2
    while low < high:
        total += (low & 1) * _touch(tree, low, kept, added * (low & 1), writes)
        total += (high & 1) * _touch(tree, high - 1, kept, added * (high & 1), writes)
        low, high = (low + 1) >> 1, high >> 1
    return total


@kernel("tree", "met")
def _sweep(
    offsets: Array, order: Array, entered: Array, outlived: Array, weight: Array | None, as_later: bool, side: int,
    tree: Array, met: Array,
) -> None:  # fmt: skip
    """A later row is a span, and an earlier one a position. No span of one group shares a node with another's.

    The rows' arrays are in the order of p.
    """
    step = -1 if side == _HIGHER else 1
    for group in range(len(offsets) - 1):
        start, end = (offsets[group], offsets[group + 1]) if step > 0 else (offsets[group + 1] - 1, offsets[group] - 1)
        while start != end:
            stop = start + step
            while stop != end and rank_of(order[stop]) == rank_of(order[start]):
                stop += step
            # The rows of one p ask and are then added. For ties they are added, ask, and are taken out again.
            for turn in range(2 if side != _TIED else 3 if stop - start > 1 else 0):
                asks = turn == (side == _TIED)
                for at in range(start, stop, step):
                    is_span, kept = asks == as_later, 1.0 if turn < 2 else 0.0
                    amount = kept * (1.0 if weight is None else weight[at])
                    soon = min(max(at + _AHEAD * step, 0), len(order) - 1)
                    if is_span:
                        _fetch(tree, entered[soon])
                        _fetch(tree, outlived[soon])
                        met[at] += _over_span(tree, entered[at], outlived[at], kept, amount, not asks)
                    else:
                        _fetch(tree, row_of(order[soon]))
                        met[at] += _over_path(tree, row_of(order[at]), kept, amount, not asks)
            start = stop
