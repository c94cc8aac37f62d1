"""Count the close pairs: two events of which neither outlives the other, because their outcomes are within nu.

A sliding window would subtract the rows that leave it, and subtracting a large weight loses the digits of the small
ones. So the sums here are only added to, and then reset.
"""

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD, most_trees


def count_close(
    groups: Groups, rank: Array, distinct: Array, outlived: Array, earlier: Array | None, later: Array | None,
    bucket: Array | None = None,
) -> Array:  # fmt: skip
    """For each group, the close pairs with different ranks of p and with the same rank: (tied_y, tied_both).

    The arrays are as for `count_comparable`, but both weights must be zero for a censored row.
    `bucket`, if given, puts each rank in a bucket, and then only the pairs within a bucket count.
    """
    kind = np.result_type(np.int64, *(weight.dtype for weight in (earlier, later) if weight is not None))

    def work(start: int, stop: int) -> Array:
        sums, inserted = np.zeros((len(groups), 2), kind), np.zeros(int(distinct.max()), kind)
        heaviest = np.zeros(1, np.int64) if bucket is None else first_rank_of_buckets(bucket)
        rest = np.zeros(len(heaviest), kind)
        _count_close(
            groups.offsets, rank, bucket, outlived, earlier, later, start, stop, inserted, heaviest, rest, sums
        )
        return sums

    return np.sum(groups.in_parallel(work, groups.cuts(most_trees(distinct))), axis=0)


def first_rank_of_buckets(bucket: Array) -> Array:
    """The first rank of each bucket, which serves as `heaviest` until a weight is inserted."""
    heaviest = np.zeros(bucket.max() + 1, np.int64)
    heaviest[bucket[::-1]] = np.arange(len(bucket))[::-1]
    return heaviest


@inline
def other_weight(inserted: Array, heaviest: Array, rest: Array, bucket: int, rank: int) -> float:
    """The summed weight of a bucket's ranks other than `rank`.

    `inserted` is the weight of each rank, `heaviest` each bucket's heaviest rank, and `rest` the bucket's weight
    without that rank. Keeping the heaviest apart means that no more is subtracted than is added, so no digits are lost.
    """
    return rest[bucket] if rank == heaviest[bucket] else rest[bucket] - inserted[rank] + inserted[heaviest[bucket]]


@inline
def add_to_rank(inserted: Array, heaviest: Array, rest: Array, bucket: int, rank: int, weight: float) -> None:
    """Add weight to a rank, and keep `heaviest` and `rest` as `other_weight` needs them."""
    if inserted[rank] + weight > inserted[heaviest[bucket]]:
        rest[bucket] = other_weight(inserted, heaviest, rest, bucket, rank)
        heaviest[bucket] = rank
    elif rank != heaviest[bucket]:
        rest[bucket] += weight
    inserted[rank] += weight


@kernel("inserted", "heaviest", "rest", "sums")
def _count_close(
    offsets: Array, rank: Array, bucket: Array | None, outlived: Array, earlier: Array | None, later: Array | None,
    range_start: int, range_stop: int, inserted: Array, heaviest: Array, rest: Array, sums: Array,
) -> None:  # fmt: skip
    """The timeline is cut into blocks in which no row outlives another.

    A row's partners are those before it in its block, and the last ones before the block. The former are summed in a
    forward pass over the block, and the latter in a backward pass. A block may begin anywhere, and so may a thread.
    """
    last = len(rank) - 1
    for group in range(len(offsets) - 1):
        start, end = max(range_start, offsets[group]), min(range_stop, offsets[group + 1])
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
                    prefetch(inserted, rank[min(max(at + step * AHEAD, 0), last)])
                    while added < at if step > 0 else added >= outlived[at]:
                        prefetch(inserted, rank[min(max(added + step * AHEAD, 0), last)])
                        own = 0 if bucket is None else bucket[rank[added]]
                        add_to_rank(
                            inserted, heaviest, rest, own, rank[added], 1 if earlier is None else earlier[added]
                        )
                        added += step
                    weight, own = 1 if later is None else later[at], 0 if bucket is None else bucket[rank[at]]
                    different += weight * other_weight(inserted, heaviest, rest, own, rank[at])
                    same += weight * inserted[rank[at]]
                for at in range(low, high):
                    inserted[rank[at]] = rest[0 if bucket is None else bucket[rank[at]]] = 0
            start = stop
        sums[group, 0], sums[group, 1] = different, same
