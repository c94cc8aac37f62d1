"""A tree of sums over ranks, sixteen children to a node, read and updated a node at a time.

A node of counts is one cache line, and 10M ranks need six levels. The weight below a rank and the
weight above it are both sums, never differences, so a count that should be zero is exactly zero.
intrinsics.py has the insert (`add`) and the query (`split`).
"""

import numpy as np

from duckconc._kernels.compiler import Array, inline
from duckconc._kernels.intrinsics import FAN, FAN_BITS, prefetch

MAX_DEPTH = 8
AHEAD = 32
"""How many rows ahead a loop prefetches."""
_MAX_TREES = 4
"""Each thread has a tree of its own, so this bounds the memory."""
_SMALL_TREE = 1 << 16
"""A tree of at most this many ranks takes so little memory that any number of threads may have one."""


def most_trees(distinct: Array) -> int | None:
    """How many threads may each hold sums over the ranks, for groups with these numbers of ranks. None is any number."""
    return _MAX_TREES if distinct.max() > _SMALL_TREE else None


def allocate(ranks: int, dtype: type) -> Array:
    """Uninitialised memory for a tree over this many ranks, aligned to a cache line."""
    memory: Array = np.empty(ranks + ranks // (FAN - 1) + FAN * (MAX_DEPTH + 3), dtype)
    return memory[-memory.ctypes.data % 64 // memory.itemsize :]


@inline
def clear(tree: Array, levels: Array, ranks: int) -> int:
    """Make an empty tree, stored leaves first. Fills `levels` with where each level starts, and returns the depth."""
    depth = levels[0] = 0
    while True:
        ranks = (ranks + FAN - 1) >> FAN_BITS
        depth += 1
        levels[depth] = levels[depth - 1] + ranks * FAN
        if ranks == 1:
            tree[: levels[depth]] = 0
            return depth


@inline
def sum_leaves(tree: Array, levels: Array, depth: int) -> None:
    """Fill the upper levels of a tree whose leaves were written directly."""
    for level in range(1, depth):
        children, parents = tree[levels[level - 1] : levels[level]], tree[levels[level] :]
        for at in range(len(children)):
            parents[at >> FAN_BITS] += children[at]


@inline
def sum_path(tree: Array, levels: Array, depth: int, rank: np.uint64) -> int:
    """The count below a rank, in a tree that `add_above` has filled."""
    total = 0
    for level in range(depth):
        total += tree[np.uint64(levels[level]) + (rank >> np.uint64(FAN_BITS * level))]
    return total


@inline
def prefetch_path(tree: Array, levels: Array, rank: int) -> None:
    """Prefetch the two lowest nodes on a rank's path. The upper levels are small enough to stay in cache."""
    parent = levels[1] + (rank >> FAN_BITS)
    prefetch(tree, rank)
    prefetch(tree, parent)
    if tree.itemsize > 4:  # A node of floats takes two cache lines.
        prefetch(tree, rank ^ 8)
        prefetch(tree, parent ^ 8)
