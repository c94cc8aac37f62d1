"""Choose the strips and time ranges from a random sample. The cuts set only the balance of the work, never the answer.

The group numbers are cut first, into ranges that hold either one large group or many small ones. A range of small groups
is one strip. A large group is cut into buckets of p, as for an equi-depth histogram, in which a very frequent value has
a bucket to itself. A bucket is one strip, unless its one value has too many rows: those are salted over several strips.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._strips.columns import Columns, is_constant, row_count, scattered, sliced, sort_keys, taken
from duckconc._strips.kernels import find_buckets, partition_into_strips

SAMPLE_ROWS = 1 << 18
MAX_STRIPS = 4096
"""Each strip sends a block to each time range, so the blocks grow with the square of this number.

With more rows the strips grow instead. That leaves each 64 sampled rows, which is enough to keep their sizes even.
"""


@dataclass(frozen=True)
class LargeGroup:
    """A group with too many rows for one strip."""

    number: int
    time_cuts: Array
    first_time_range: int
    """The time ranges of all groups are numbered in one sequence, and this group's start here."""


@dataclass(frozen=True)
class Strip:
    group: LargeGroup | None
    """None for a strip of complete small groups."""
    bucket: int
    """The buckets of a group are numbered in order of p, so this number stands in for p between strips."""


class Plan:
    def __init__(
        self, sample: Columns, rows: int, strip_rows: int, column: str, time_keys: Callable[[Columns], list[Array]]
    ) -> None:
        """`sample` was drawn from a table of `rows` rows, of which a strip should get about `strip_rows`."""
        self.strips: list[Strip] = []
        self.time_ranges: list[LargeGroup] = []
        """The group to which each time range belongs."""
        self._column = column
        per_strip = max(1, row_count(sample) * strip_rows // rows, row_count(sample) // MAX_STRIPS)
        sample = taken(sample, np.argsort(sample["g"]))
        self._group_cuts, large_group_rows = _equi_depth_cuts(sample["g"], per_strip, per_strip)
        cuts, strips_per_bucket = [], []  # Each gets an array for each range of groups.
        for group_range, sampled in enumerate(large_group_rows.tolist()):
            group, own_cuts, tied_rows = None, sample[column][:0], np.zeros(1, np.int64)
            if sampled:
                number = int(self._group_cuts[group_range])
                start = int(sample["g"].searchsorted(number))
                own = sliced(sample, start, start + sampled)
                own_cuts, tied_rows = _equi_depth_cuts(own[column], per_strip, per_strip // 2)
                group = LargeGroup(number, _time_cuts(time_keys(own), per_strip), len(self.time_ranges))
                self.time_ranges += [group] * (len(group.time_cuts) + 1)
            cuts.append(own_cuts)
            strips_per_bucket.append(np.maximum(1, -(-tied_rows // per_strip)))
            self.strips += [Strip(group, bucket) for bucket, n in enumerate(strips_per_bucket[-1]) for _ in range(n)]
        self._cuts, self._is_upper_bound = np.concatenate(cuts), np.concatenate([*map(_upper_bounds, cuts)])
        self._first_cut = np.cumsum([0, *map(len, cuts)], dtype=np.uint32)
        self._first_strip = np.append(0, np.concatenate(strips_per_bucket).cumsum())

    @property
    def is_salted(self) -> bool:
        """Whether some bucket has several strips, so that a row's strip can depend on its position in the input."""
        return bool(np.diff(self._first_strip).max() > 1)

    def partition(self, rows: Columns) -> tuple[Columns, list[int]]:
        """The rows in order of strip, and the offset at which each strip starts, followed by the number of rows."""
        groups = rows["g"][:1] if is_constant(rows["g"]) else rows["g"]
        group_range = np.zeros(len(groups), np.uint32)
        stop = group_range + np.uint32(len(self._group_cuts))
        find_buckets(groups, self._group_cuts, _upper_bounds(self._group_cuts), stop, group_range)
        # Each row is searched for only among the cuts of its own range of groups.
        bucket, stop = (np.full(row_count(rows), self._first_cut[group_range + step]) for step in (0, 1))
        keys, cuts = sort_keys(rows[self._column], self._cuts)
        find_buckets(keys, cuts, self._is_upper_bound, stop, bucket)
        bucket += group_range  # Each earlier range of groups has one more bucket than it has cuts.
        position, offsets = np.empty(row_count(rows), np.int64), np.zeros(len(self.strips) + 1, np.int64)
        partition_into_strips(bucket, self._first_strip, offsets, position)
        return scattered(rows, position), offsets.tolist()


def _equi_depth_cuts(sample: Array, depth: int, frequent_above: int) -> tuple[Array, Array]:
    """Cuts that are about `depth` sampled values apart. A value that equals a cut belongs to the bucket above it.

    A value that was sampled more than `frequent_above` times is a cut twice, and has the bucket between the two to
    itself. The second result has, for each bucket, how often its one value was sampled, or 0 for an ordinary bucket.
    """
    values, counts = np.unique(sample, return_counts=True)
    is_frequent = counts > frequent_above
    repeats = np.where(is_frequent, 2, np.diff((counts.cumsum() - counts) // depth, prepend=0) > 0)
    frequency = np.zeros(repeats.sum() + 1, np.int64)
    frequency[repeats.cumsum()[is_frequent] - 1] = counts[is_frequent]
    return values.repeat(repeats), frequency


def _upper_bounds(cuts: Array) -> Array:
    """1 for the second of two equal cuts, whose value belongs to the bucket below it."""
    is_upper_bound = np.zeros(len(cuts), np.uint8)
    is_upper_bound[1:] = cuts[1:] == cuts[:-1]
    return is_upper_bound


def _time_cuts(keys: list[Array], per_strip: int) -> Array:
    """Quantiles of the sampled points of the timeline, which give a time range about as many rows as a strip."""
    step = per_strip * len(keys)
    return np.unique(np.sort(np.concatenate(keys))[step // 2 :: step])
