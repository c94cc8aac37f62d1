"""Count weighted pairs by a sweep along the timeline, over a tree of sums indexed by the rank of p.

For each row in turn, the sweep inserts the rows that it outlives and that are not yet in the tree. It then queries the
tree for their weight below, above and at the row's own rank: its concordant, discordant and tied pairs.
"""

from bisect import bisect_left

import numpy as np

from duckconc._kernels import tree as trees
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.intrinsics import add, prefetch, split
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD, MAX_DEPTH, clear, prefetch_path, sum_leaves


def count_comparable(
    groups: Groups, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    each_row: Array | None = None,
) -> Array:  # fmt: skip
    """Return (concordant, discordant, tied_p) for each group.

    `distinct` is each group's number of ranks, and the other arrays are by position on the timeline. Row j outlives
    the events of its group that stand before position outlived[j]. A pair in which j outlives i weighs
    earlier[i] * later[j], where None means all ones. The sums are integers unless a weight is a float.
    `each_row`, if given, receives the weight of each row's earlier partners below and above its p, with half the tied in each.
    """

    def work(start: int, stop: int) -> Array:
        tree, levels = _tree_for(distinct, earlier)
        sums = np.zeros((len(groups), 3), np.float64 if _is_float(earlier) or _is_float(later) else np.int64)
        _sweep(groups.offsets, rank, distinct, outlived, earlier, later, start, stop, tree, levels, sums, each_row)
        return sums

    return np.sum(groups.in_parallel(work, _cuts(groups, distinct, outlived)), axis=0)


def add_later_partners(
    groups: Groups, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    each_row: Array,
) -> None:  # fmt: skip
    """Turn `each_row` of `count_comparable` into each row's credit and debit (see credits.py), by a sweep from the far end."""

    def work(start: int, stop: int) -> None:
        tree, levels = _tree_for(distinct, later)
        _sweep_back(groups.offsets, rank, distinct, outlived, earlier, later, start, stop, tree, levels, each_row)

    groups.in_parallel(work, _cuts(groups, distinct, outlived))


def _tree_for(distinct: Array, weight: Array | None) -> tuple[Array, Array]:
    tree = trees.allocate(int(distinct.max()), np.float64 if _is_float(weight) else np.int32)
    return tree, np.empty(MAX_DEPTH + 1, np.int64)


def _cuts(groups: Groups, distinct: Array, outlived: Array) -> list[int]:
    """Bounds that give each thread an equal number of queries plus inserts."""

    def work_before(at: int) -> int:
        return at + int(outlived[min(at, groups.rows - 1)])

    shares = groups.cuts(trees.most_trees(distinct))
    all_work = work_before(groups.rows)
    return [bisect_left(range(groups.rows), share * all_work // groups.rows, key=work_before) for share in shares]


def _is_float(weights: Array | None) -> bool:
    return weights is not None and weights.dtype.kind == "f"


@kernel("tree", "levels", "sums", "each_row")
def _sweep(
    offsets: Array, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    start: int, stop: int, tree: Array, levels: Array, sums: Array, each_row: Array | None,
) -> None:  # fmt: skip
    last = len(rank) - 1
    for group in range(len(offsets) - 1):
        first, end = max(start, offsets[group]), min(stop, offsets[group + 1])
        if first >= end:
            continue
        depth = clear(tree, levels, distinct[group])
        inserted: int = outlived[first] + 0  # Adding 0 makes numba widen it to 64 bits.
        if inserted > offsets[group]:  # A thread that starts inside a group first inserts the earlier rows in bulk.
            for at in range(offsets[group], inserted):
                prefetch(tree, rank[min(at + AHEAD, last)])
                tree[rank[at]] += 1 if earlier is None else earlier[at]
            sum_leaves(tree, levels, depth)
        concordant = discordant = tied = sums[group, 0]
        for at in range(first, end):
            prefetch_path(tree, levels, rank[min(at + AHEAD, last)])
            while inserted < outlived[at]:
                prefetch_path(tree, levels, rank[min(inserted + AHEAD, last)])
                add(tree, levels, depth, rank[inserted], 1 if earlier is None else earlier[inserted])
                inserted += 1
            equal = tree[rank[at]]
            below, above = split(tree, levels, depth, rank[at])
            if earlier is None:  # Integers subtract exactly, and LLVM then drops the second sum of `split`.
                above = inserted - offsets[group] - below - equal
            weight = 1 if later is None else later[at]
            concordant += weight * below
            discordant += weight * above
            tied += weight * equal
            if each_row is not None:
                each_row[at, 0], each_row[at, 1] = below + equal / 2, above + equal / 2
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied


@kernel("tree", "levels", "each_row")
def _sweep_back(
    offsets: Array, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    start: int, stop: int, tree: Array, levels: Array, each_row: Array,
) -> None:  # fmt: skip
    """The tree holds the rows that outlive the current one: those from `inserted` to the end of the group."""
    for group in range(len(offsets) - 1):
        first, end = max(start, offsets[group]), min(stop, offsets[group + 1])
        if first >= end:
            continue
        depth = clear(tree, levels, distinct[group])
        inserted = offsets[group + 1]
        if end < inserted:  # A thread that starts inside a group first inserts the later rows in bulk.
            while inserted > end and outlived[inserted - 1] >= end:
                inserted -= 1
                prefetch(tree, rank[max(inserted - AHEAD, 0)])
                tree[rank[inserted]] += 1 if later is None else later[inserted]
            sum_leaves(tree, levels, depth)
        for at in range(end - 1, first - 1, -1):
            prefetch_path(tree, levels, rank[max(at - AHEAD, 0)])
            while outlived[inserted - 1] > at:  # No row outlives itself, so this stops at `at` or before.
                inserted -= 1
                prefetch_path(tree, levels, rank[max(inserted - AHEAD, 0)])
                add(tree, levels, depth, rank[inserted], 1 if later is None else later[inserted])
            equal = tree[rank[at]]
            below, above = split(tree, levels, depth, rank[at])
            as_later, as_earlier = 1 if later is None else later[at], 1 if earlier is None else earlier[at]
            each_row[at, 0] = as_later * each_row[at, 0] + as_earlier * (above + equal / 2)
            each_row[at, 1] = as_later * each_row[at, 1] + as_earlier * (below + equal / 2)
