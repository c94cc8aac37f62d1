"""The sweep that counts pairs: along the timeline, each row meets the earlier ones in a tree over ranks of p.

A pair weighs earlier[i] * later[j]. None stands for all ones. Counts stay integers unless a weight is a float.
"""

from bisect import bisect_left

import numpy as np

from duckconc._kernels import tree as trees
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD, MAX_DEPTH, clear, prefetch_path, sum_leaves
from duckconc._kernels.vectors import add, prefetch, split

_MOST_TREES = 4
"""Each thread has a tree of its own, so this bounds the memory."""
_SMALL_TREE = 1 << 16
"""A tree of at most this many ranks takes so little memory that any number of threads may have one."""


def count_comparable(
    groups: Groups, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    each_row: Array | None = None,
) -> Array:  # fmt: skip
    """Return (concordant, discordant, tied_p) for each group.

    `each_row`, if given, gets for every later row the weight of its partners: (below + tied / 2, all).
    """

    def work(start: int, stop: int) -> Array:
        tree = trees.allocate(int(distinct.max()), np.float64 if _is_float(earlier) else np.int32)
        sums = np.zeros((len(groups), 3), np.float64 if _is_float(earlier) or _is_float(later) else np.int64)
        levels = np.empty(MAX_DEPTH + 1, np.int64)
        _sweep(groups.offsets, rank, distinct, outlived, earlier, later, start, stop, tree, levels, sums, each_row)
        return sums

    # A thread's work is the rows that it asks about and those that it adds.
    def work_before(at: int) -> int:
        return at + int(outlived[min(at, groups.rows - 1)])

    shares = groups.cuts(_MOST_TREES if distinct.max() > _SMALL_TREE else None)
    whole = work_before(groups.rows)
    cuts = [bisect_left(range(groups.rows), share * whole // groups.rows, key=work_before) for share in shares]
    return np.sum(groups.spread(work, cuts), axis=0)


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
        added: int = outlived[first] + 0  # widened to 64 bits
        if added > offsets[group]:
            for at in range(offsets[group], added):
                prefetch(tree, rank[min(at + AHEAD, last)])
                tree[rank[at]] += 1 if earlier is None else earlier[at]
            sum_leaves(tree, levels, depth)
        concordant = discordant = tied = sums[group, 0]
        for at in range(first, end):
            prefetch_path(tree, levels, rank[min(at + AHEAD, last)])
            while added < outlived[at]:
                prefetch_path(tree, levels, rank[min(added + AHEAD, last)])
                add(tree, levels, depth, rank[added], 1 if earlier is None else earlier[added])
                added += 1
            equal = tree[rank[at]]
            below, above = split(tree, levels, depth, rank[at])
            if earlier is None:  # Whole counts subtract exactly, and the compiler then drops the second sum.
                above = added - offsets[group] - below - equal
            weight = 1 if later is None else later[at]
            concordant += weight * below
            discordant += weight * above
            tied += weight * equal
            if each_row is not None:
                each_row[at, 0], each_row[at, 1] = below + equal / 2, below + equal + above
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied
