"""Count pairs with delayed entry, where a row's earlier partners are a range of the timeline and not a whole prefix.

The sweep takes the rows in order of p, over a segment tree of positions. Nothing is subtracted, so a count that holds no
pair is exactly zero, and a large weight that has left the risk set takes no digits from the others.
"""

from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.ordering import arrange, rank_of, restore, row_of
from duckconc._kernels.parallel import Groups, parallel_map

_LOWER, _HIGHER, _TIED = range(3)
_AHEAD, _PREFETCHED_LEVELS = 4, 6


@dataclass(frozen=True)
class PartnerRanges:
    """The earlier partners of position k are those from entered[k] up to outlived[k]. A weight of None means all ones."""

    groups: Groups
    entered: Array
    outlived: Array

    def as_later(self, order: Array, earlier: Array | None) -> Array:
        """For each position, the weight of its earlier partners with a lower, a higher and the same p.

        `order` has the positions in order of p.
        """
        return self._partners(order, earlier, True, [_LOWER, _HIGHER, _TIED])

    def as_earlier(self, order: Array, later: Array | None) -> Array:
        """For each position, the weight of its later partners with a lower, a higher and the same p."""
        return self._partners(order, later, False, [_LOWER, _HIGHER, _TIED])

    def survivors(self, later: Array | None) -> Array:
        """For each position, the weight of all its later partners."""
        # In this order every rank is 0, so all partners count as tied.
        return self._partners(np.arange(self.groups.rows), later, False, [_TIED])[0]

    def _partners(self, order: Array, weight: Array | None, as_later: bool, sides: list[int]) -> Array:
        groups = self.groups
        entered, outlived = (arrange(groups, order, bounds) for bounds in (self.entered, self.outlived))
        weight = None if weight is None else arrange(groups, order, weight)

        def work(at: int) -> Array:
            tree, partners = np.zeros(2 * groups.rows), np.zeros(groups.rows)
            _sweep(groups.offsets, order, entered, outlived, weight, as_later, sides[at], tree, partners)
            return restore(Groups(groups.offsets), order, partners)

        return np.array(parallel_map(work, range(len(sides)), groups.threads))


@inline
def _prefetch_path(tree: Array, position: int) -> None:
    for level in range(_PREFETCHED_LEVELS):
        prefetch(tree, (position + len(tree) // 2) >> level)


@inline
def _visit(tree: Array, node: int, kept: float, added: float, writes: bool) -> float:
    """Return a node's value; or if it `writes`, set the node to value * kept + added, and return 0."""
    value = tree[np.uint64(node)]
    if writes:
        tree[np.uint64(node)] = value * kept + added
    return 0.0 if writes else value


@inline
def _visit_path(tree: Array, position: int, kept: float, added: float, writes: bool) -> float:
    """Visit the nodes from a position's leaf to the root, and return their sum."""
    total, node = 0.0, position + len(tree) // 2
    while node > 0:
        total += _visit(tree, node, kept, added, writes)
        node >>= 1
    return total


@inline
def _visit_range(tree: Array, start: int, stop: int, kept: float, added: float, writes: bool) -> float:
    """Visit the nodes that cover a range of positions, and return their sum.

    Whether an end of the range needs a node at a level is unpredictable, so this multiplies by 0 or 1 and does not branch.
    """
    total, low, high = 0.0, start + len(tree) // 2, stop + len(tree) // 2
    while low < high:
        total += (low & 1) * _visit(tree, low, kept, added * (low & 1), writes)
        total += (high & 1) * _visit(tree, high - 1, kept, added * (high & 1), writes)
        low, high = (low + 1) >> 1, high >> 1
    return total


@kernel("tree", "partners")
def _sweep(
    offsets: Array, order: Array, entered: Array, outlived: Array, weight: Array | None, as_later: bool, side: int,
    tree: Array, partners: Array,
) -> None:  # fmt: skip
    """Sum each row's partners on one `side` of its p. The rows' arrays are in order of p.

    As the later row of a pair a row stands for a range of positions, and as the earlier row for one position. Ranges of
    different groups share no node, so the tree is not cleared between groups.
    """
    step = -1 if side == _HIGHER else 1
    for group in range(len(offsets) - 1):
        start, end = (offsets[group], offsets[group + 1]) if step > 0 else (offsets[group + 1] - 1, offsets[group] - 1)
        while start != end:
            stop = start + step
            while stop != end and rank_of(order[stop]) == rank_of(order[start]):
                stop += step
            # The rows of one p query the tree and are then inserted. For ties they are inserted, query, and are zeroed.
            for phase in range(2 if side != _TIED else 3 if stop - start > 1 else 0):
                is_query = phase == (side == _TIED)
                for at in range(start, stop, step):
                    is_range, kept = is_query == as_later, 1.0 if phase < 2 else 0.0
                    amount = kept * (1.0 if weight is None else weight[at])
                    ahead = min(max(at + _AHEAD * step, 0), len(order) - 1)
                    if is_range:
                        _prefetch_path(tree, entered[ahead])
                        _prefetch_path(tree, outlived[ahead])
                        partners[at] += _visit_range(tree, entered[at], outlived[at], kept, amount, not is_query)
                    else:
                        _prefetch_path(tree, row_of(order[ahead]))
                        partners[at] += _visit_path(tree, row_of(order[at]), kept, amount, not is_query)
            start = stop
