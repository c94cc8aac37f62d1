"""The helpers that need instructions which numba does not emit. Most work on all the children of a node of tree.py.

Uncompiled kernels run these definitions, and compiled ones their namesakes in llvm.py.
"""

from collections.abc import Iterator
from typing import Any

from duckconc._kernels.compiler import Array, intrinsic

FAN, FAN_BITS = 16, 4
"""The number of children of a node, and its logarithm."""


def _path(levels: Array, depth: int, rank: Any) -> Iterator[tuple[int, int]]:
    """From a leaf to the root: where each node starts in the tree, and which of its children is on the path."""
    for level in range(depth):
        position = int(rank) >> FAN_BITS * level
        yield int(levels[level]) + (position & -FAN), position & (FAN - 1)


@intrinsic
def add(tree: Array, levels: Array, depth: int, rank: Any, weight: Any) -> None:
    """Insert a weight at a rank, into a tree that `split` queries."""
    for node, child in _path(levels, depth, rank):
        tree[node + child] += weight


@intrinsic
def add_above(tree: Array, levels: Array, depth: int, rank: Any, count: Any) -> None:
    """Insert a count at a rank, into a tree that `sum_path` queries: each child holds the sum of its lower siblings."""
    for node, child in _path(levels, depth, rank):
        tree[node + child + 1 : node + FAN] += int(count)


@intrinsic
def split(tree: Array, levels: Array, depth: int, rank: Any) -> tuple[Any, Any]:
    """The weight below a rank and the weight above it. The additions are in llvm.py's order, to round alike."""
    below, above = [0] * FAN, [0] * FAN
    for node, child in _path(levels, depth, rank):
        for lane, weight in enumerate(tree[node : node + FAN].tolist()):
            if weight and lane != child:
                (below if lane < child else above)[lane] += weight
    return tree.dtype.type(_sum_by_halves(below)), tree.dtype.type(_sum_by_halves(above))


def _sum_by_halves(lanes: list[Any]) -> Any:
    for half in (8, 4, 2, 1):
        for lane in range(half):
            lanes[lane] += lanes[lane + half]
    return lanes[0]


@intrinsic
def count_bits(word: Any) -> int:
    return int(word).bit_count()


@intrinsic
def prefetch(array: Array, index: Any) -> None:
    """Start loading an element into the cache. Uncompiled, this does nothing."""
