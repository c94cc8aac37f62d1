"""Pairs when rows enter late: a later row meets the earlier ones in a span of the timeline, and not in a whole prefix.

The rows are taken in order of p, over a binary tree of positions. Nothing is subtracted, so a count that holds no pair
is exactly zero, and a heavy row that has left takes no digits from the others.
"""

from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.ordering import rank_of, row_of
from duckconc._kernels.parallel import Groups, each

_LOWER, _HIGHER, _TIED = range(3)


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
        groups, met = self.groups, np.zeros((len(sides), self.groups.rows))

        def work(at: int) -> None:
            tree = np.zeros(2 * groups.rows)
            _sweep(groups.offsets, order, self.entered, self.outlived, weight, as_later, sides[at], tree, met[at])

        each(work, range(len(sides)), groups.threads)
        return met


@inline
def _visit(tree: Array, low: int, high: int, is_span: bool, kept: float, added: float, writes: bool) -> float:
    """Sum the nodes that cover a span of positions, or those above the position `low`; or else change them."""
    total, low, high = 0.0, low + len(tree) // 2, high + len(tree) // 2
    while low < high if is_span else low > 0:
        # Where an end of a span has no node at this level, the unused node 0 stands in.
        left, right = low * (low & 1) if is_span else low, (high - 1) * (high & 1) if is_span else 0
        if writes:
            tree[left], tree[right] = tree[left] * kept + added, tree[right] * kept + added
            tree[0] = 0.0
        else:
            total += tree[left] + tree[right]
        low, high = (low + is_span) >> 1, high >> 1
    return total


@kernel("tree", "met")
def _sweep(
    offsets: Array, order: Array, entered: Array, outlived: Array, weight: Array | None, as_later: bool, side: int,
    tree: Array, met: Array,
) -> None:  # fmt: skip
    """A later row is a span, and an earlier one a position. No span of one group shares a node with another's."""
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
                    position = row_of(order[at])
                    is_span, kept = asks == as_later, 1.0 if turn < 2 else 0.0
                    low = entered[position] if is_span else position
                    amount = kept * (1.0 if weight is None else weight[position])
                    met[position] += _visit(tree, low, outlived[position], is_span, kept, amount, not asks)
            start = stop
