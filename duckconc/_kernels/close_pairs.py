"""Count the close pairs: two events of which neither outlives the other, because their outcomes are within nu.

A sliding window would subtract the rows that leave it, and subtracting a large weight loses the digits of the small
ones. So the sums here are only added to, and then reset.
"""

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD


def count_close(
    groups: Groups, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    level: Array | None = None,
) -> Array:  # fmt: skip
    """For each group, the close pairs with different ranks of p and with the same rank: (tied_y, tied_both).

    The arrays are as for `count_comparable`, but both weights must be zero for a censored row.
    `level`, if given, puts each rank in a class, and then only the pairs within a class count.
    """
    kind = np.result_type(np.int64, *(weight.dtype for weight in (earlier, later) if weight is not None))
    sums, mass = np.zeros((len(groups), 2), kind), np.zeros(int(distinct.max()), kind)
    top = np.zeros(1, np.int64) if level is None else first_rank_of_levels(level)
    _count_close(groups.offsets, rank, level, outlived, earlier, later, mass, top, np.zeros(len(top), kind), sums)
    return sums


def first_rank_of_levels(level: Array) -> Array:
    """The first rank of each level, which serves as `top` while all masses are zero."""
    top = np.zeros(level.max() + 1, np.int64)
    top[level[::-1]] = np.arange(len(level))[::-1]
    return top


@inline
def other_mass(mass: Array, top: Array, rest: Array, level: int, rank: int) -> float:
    """The summed weight of a level's ranks other than `rank`.

    `mass` is the weight of each rank, `top` each level's heaviest rank, and `rest` the level's weight without that rank.
    Keeping the heaviest apart means that no more is subtracted here than is added, so no digits are lost.
    """
    return rest[level] if rank == top[level] else rest[level] - mass[rank] + mass[top[level]]


@inline
def add_mass(mass: Array, top: Array, rest: Array, level: int, rank: int, weight: float) -> None:
    """Add weight to a rank, and keep `top` and `rest` as `other_mass` needs them."""
    if mass[rank] + weight > mass[top[level]]:
        rest[level] = other_mass(mass, top, rest, level, rank)
        top[level] = rank
    elif rank != top[level]:
        rest[level] += weight
    mass[rank] += weight


@kernel("mass", "top", "rest", "sums")
def _count_close(
    offsets: Array, rank: Array, level: Array | None, outlived: Array, earlier: Array | None, later: Array | None,
    mass: Array, top: Array, rest: Array, sums: Array,
) -> None:  # fmt: skip
    """The timeline is cut into blocks in which no row outlives another.

    A row's partners are those before it in its block, and the last ones of the block before. The former are summed in a
    forward pass over the block, and the latter in a backward pass.
    """
    last = len(rank) - 1
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        different = same = sums[group, 0]
        while start < end:
            stop = start + 1
            while stop < end and outlived[stop] <= start:
                stop += 1
            for step in (1, -1):
                low, high = (start, stop - 1) if step > 0 else (outlived[start] + 0, start)
                added = low if step > 0 else high - 1
                for count in range(stop - start if low < high else 0):
                    at = start + count if step > 0 else stop - 1 - count
                    prefetch(mass, rank[min(max(at + step * AHEAD, 0), last)])
                    while added < at if step > 0 else added >= outlived[at]:
                        prefetch(mass, rank[min(max(added + step * AHEAD, 0), last)])
                        own = 0 if level is None else level[rank[added]]
                        add_mass(mass, top, rest, own, rank[added], 1 if earlier is None else earlier[added])
                        added += step
                    weight, own = 1 if later is None else later[at], 0 if level is None else level[rank[at]]
                    different += weight * other_mass(mass, top, rest, own, rank[at])
                    same += weight * mass[rank[at]]
                for at in range(low, high):
                    mass[rank[at]] = rest[0 if level is None else level[rank[at]]] = 0
            start = stop
        sums[group, 0], sums[group, 1] = different, same
