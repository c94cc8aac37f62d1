"""Groups of rows, and running work on them in parallel.

The threads are Python's, because numba's own thread pool is not safe when DuckDB calls from several threads.
"""

from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import wraps
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array

Task = TypeVar("Task")
Result = TypeVar("Result")
Columns = dict[str, Array]

MORSEL_ROWS = 1 << 18
"""A morsel is a thread's unit of work: consecutive whole groups with about this many rows in all, which fit in cache."""


@dataclass(frozen=True)
class Groups:
    """Group g has the rows from offsets[g] up to offsets[g + 1], and at least one."""

    offsets: Array
    threads: int = 1
    """How many threads may share the rows. Several small groups get one, since their morsels run side by side."""

    @classmethod
    def one(cls, rows: int, threads: int = 1) -> "Groups":
        return cls(np.array([0, rows]), threads)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @property
    def rows(self) -> int:
        return int(self.offsets[-1])

    @property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    def cuts(self, most: int | None = None) -> list[int]:
        """Bounds that give each thread, or at most `most` of them, an equal range of rows."""
        parts = min(self.threads, most or self.threads, max(self.rows, 1))
        return [self.rows * part // parts for part in range(parts + 1)]

    def in_parallel(self, work: Callable[[int, int], Result], cuts: list[int] | None = None) -> list[Result]:
        """Call work(start, stop) on each thread's range of rows, or on the ranges between `cuts`."""
        if self.threads == 1 and cuts is None:
            interrupts.check()
            return [work(0, self.rows)]
        return parallel_map(lambda bounds: work(*bounds), pairwise(cuts or self.cuts()), self.threads)

    def plan_partition(self, counts: Array) -> tuple[Array, dict[int, Array]]:
        """Plan a parallel partitioning. counts[r, k] is how many rows the r-th range of `in_parallel` has for partition k.

        Returns the partitions' bounds and, by the start of each range, where it begins to write in each partition.
        """
        bounds = np.append(0, np.cumsum(counts.sum(axis=0)))
        cursors = bounds[:-1] + np.cumsum(counts, axis=0) - counts
        return bounds, dict(zip(self.cuts()[:-1], cursors.astype(np.uint32), strict=True))

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.offsets[:-1])

    def repeat(self, values: Array) -> Array:
        """Repeat each group's value for its rows. A single group's value is left for NumPy to broadcast."""
        return values if len(self) == 1 else np.repeat(values, self.sizes)


def parallel_map(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int) -> list[Result]:
    """Map `work` over `tasks` on up to `threads` threads, checking for Ctrl-C before each. The results keep their order."""

    def run(task: Task) -> Result:
        interrupts.check()
        return work(task)

    tasks = list(tasks)
    if threads == 1 or len(tasks) < 2:
        return [run(task) for task in tasks]
    pool = ThreadPoolExecutor(min(threads, len(tasks)))
    try:
        return list(pool.map(run, tasks))
    finally:
        pool.shutdown(cancel_futures=True)


def by_morsel(
    statistic: Callable[..., Columns],
    offsets: Array,
    threads: int,
    rows: Mapping[str, Array | None],
    options: Mapping[str, Any],
    parallel_from: int = MORSEL_ROWS,
) -> Columns:
    """Call statistic(groups, **rows, **options) on morsels of whole groups, and join the results.

    An option is an array with a value for each group, or one value for all. Morsels of small groups run side by side.
    A group too large for that gets all the threads, as does a lone group of more than `parallel_from` rows.
    """
    if len(offsets) == 2:
        return statistic(Groups(offsets, threads if offsets[1] > parallel_from else 1), **rows, **options)
    starts, sizes = offsets[:-1], np.diff(offsets)
    is_start = np.diff(starts // MORSEL_ROWS, prepend=-1).astype(bool) | (sizes > MORSEL_ROWS)
    morsels = list(pairwise([*np.flatnonzero(is_start).tolist(), len(sizes)]))

    def run(morsel: tuple[int, int], threads: int = 1) -> Columns:
        return _call_on(statistic, offsets, morsel, threads, rows, options)

    large_from = max(MORSEL_ROWS, offsets[-1] // (2 * threads))
    large = [morsel for morsel in morsels if sizes[morsel[0]] > large_from]
    small = [morsel for morsel in morsels if morsel not in large]
    results = dict(zip(small, parallel_map(run, small, threads), strict=True))
    results.update((morsel, run(morsel, threads)) for morsel in large)
    return _joined([results[morsel] for morsel in morsels])


def per_group(statistic: Callable[..., Columns]) -> Callable[..., Columns]:
    """Call a statistic of one group for each group in turn. This suits work beside which a Python loop costs nothing."""

    @wraps(statistic)
    def run(groups: Groups, **arguments: Any) -> Columns:
        # An option is mistaken for a column only if each group has one row, and then slicing either gives the same.
        rows = {name: x for name, x in arguments.items() if isinstance(x, np.ndarray) and len(x) == groups.rows}
        options = {name: x for name, x in arguments.items() if name not in rows}
        singles = pairwise(range(len(groups) + 1))
        return _joined(
            parallel_map(
                lambda one: _call_on(statistic, groups.offsets, one, groups.threads, rows, options), singles, 1
            )
        )

    return run


def ragged(values: Array) -> Array:
    """Wrap an array as the one value of a group's field, so that groups with arrays of different sizes can be joined."""
    holder = np.empty(1, object)
    holder[0] = values
    return holder


def _call_on(
    statistic: Callable[..., Columns], offsets: Array, morsel: tuple[int, int], threads: int,
    rows: Mapping[str, Array | None], options: Mapping[str, Any],
) -> Columns:  # fmt: skip
    first, last = morsel
    row_range = slice(offsets[first], offsets[last])
    return statistic(
        Groups(offsets[first : last + 1] - offsets[first], threads),
        **{name: None if values is None else values[row_range] for name, values in rows.items()},
        **{name: value[first:last] if isinstance(value, np.ndarray) else value for name, value in options.items()},
    )


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
