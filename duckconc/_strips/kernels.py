"""The compiled loops that partition rows into strips, and that sweep one time range for the pairs between strips."""

import numpy as np

from duckconc._kernels.close_pairs import add_to_rank, other_weight
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.intrinsics import add, split
from duckconc._kernels.tree import clear

_SEARCH_BATCH = 512
_FIBONACCI_HASH = 2654435761
"""About 2^32 over the golden ratio. Unlike round robin, its multiples do not fall into step with a period in the rows."""


@kernel("bucket")
def find_buckets(values: Array, cuts: Array, is_upper_bound: Array, stop: Array, bucket: Array) -> None:
    """Advances each row's `bucket` past the cuts below its value, but not beyond its `stop`.

    A row also passes a cut that equals its value, unless that cut `is_upper_bound`. A batch of rows takes each step of
    the binary search together and without branches, so that the processor can overlap their loads.
    """
    for first in range(0, len(values) if len(cuts) else 0, _SEARCH_BATCH):
        value, at, end = values[first:][:_SEARCH_BATCH], bucket[first:][:_SEARCH_BATCH], stop[first:][:_SEARCH_BATCH]
        step = 1
        while 2 * step <= len(cuts):
            step *= 2
        while step:
            for row in range(len(value)):
                probe = min(at[row] + step, end[row])
                cut = np.uint64(max(probe - 1, 0))
                passes = (cuts[cut] < value[row]) | ((cuts[cut] == value[row]) & (is_upper_bound[cut] == 0))
                at[row] += (probe - at[row]) * passes
            step >>= 1


@kernel("bucket", "offsets", "position")
def partition_into_strips(bucket: Array, first_strip: Array, offsets: Array, position: Array) -> None:
    """A counting sort by strip, which gives each row its `position` and each strip its offset. Overwrites `bucket`.

    Where a bucket has several strips, a hash of the row's index chooses among them.
    """
    strip = bucket
    for row in range(len(bucket)):
        first, choices = first_strip[bucket[row]], first_strip[bucket[row] + 1] - first_strip[bucket[row]]
        strip[row] = first + ((row * _FIBONACCI_HASH & 0xFFFFFFFF) * choices >> 32)
        offsets[strip[row]] += 1
    for at in range(1, len(offsets)):
        offsets[at] += offsets[at - 1]
    for row in range(len(strip) - 1, -1, -1):
        offsets[strip[row]] -= 1
        position[row] = offsets[strip[row]]


@kernel("inserts_before")
def count_inserts_before(query_time: Array, is_event: Array, insert_time: Array, inserts_before: Array) -> None:
    """Merges the sorted queries and inserts, to find how many inserts come before each query."""
    query = insert = 0
    while query < len(query_time) and insert < len(insert_time):
        inserts_before[query] = insert
        inserted, queried = insert_time[insert], query_time[query]
        is_insert_next = (inserted < queried) | ((inserted == queried) & (is_event[query] == 0))
        insert += is_insert_next
        query += not is_insert_next
    inserts_before[query:] = insert


@kernel("inserted", "heaviest", "rest", "tree", "levels", "sums")
def sweep_time_range(
    query_strip: Array, query_weight: Array, inserts_before: Array, insert_strip: Array, insert_weight: Array,
    bucket: Array, inserted_earlier: Array, inserted: Array, heaviest: Array, rest: Array, tree: Array, levels: Array,
    sums: Array,
) -> None:  # fmt: skip
    """Sums (concordant, discordant, tied_p) over the pairs whose two rows are in different strips.

    `bucket`, `inserted_earlier` and `inserted` are by strip. The second is the weight inserted before this time range,
    and the third the weight inserted so far. `tree` sums that weight by bucket. A pair is tied on p if its strips share
    a bucket, and `heaviest` and `rest` give the weight of a bucket's other strips without a loss of digits.
    """
    depth = clear(tree, levels, len(heaviest))
    for strip in range(len(bucket)):
        add(tree, levels, depth, bucket[strip], inserted_earlier[strip])
        add_to_rank(inserted, heaviest, rest, bucket[strip], strip, inserted_earlier[strip])
    concordant = discordant = tied = sums[0]  # This zero has the type of the sums, whether integer or float.
    insert = 0
    for query in range(len(inserts_before)):
        while insert < inserts_before[query]:
            source = insert_strip[insert]
            add(tree, levels, depth, bucket[source], insert_weight[insert])
            add_to_rank(inserted, heaviest, rest, bucket[source], source, insert_weight[insert])
            insert += 1
        strip, weight = query_strip[query], query_weight[query]
        below, above = split(tree, levels, depth, bucket[strip])
        concordant += weight * below
        discordant += weight * above
        tied += weight * other_weight(inserted, heaviest, rest, bucket[strip], strip)
    sums[0], sums[1], sums[2] = concordant, discordant, tied
