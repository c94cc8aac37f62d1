"""Spread work over threads. numba's own thread pool is not safe when DuckDB calls from several threads."""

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

SLAB_ROWS = 1 << 18
"""Small groups are worked on in slabs of about this many rows, which fit in cache."""


@dataclass(frozen=True)
class Groups:
    """Group g has the rows from offsets[g] up to offsets[g + 1], and at least one."""

    offsets: Array
    threads: int = 1
    """More than one only for a single group."""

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
        parts = min(self.threads, most or self.threads, self.rows)
        return [self.rows * part // parts for part in range(parts + 1)]

    def spread(self, work: Callable[[int, int], Result], cuts: list[int] | None = None) -> list[Result]:
        """Call work(start, stop) on each thread's range of rows, or on the ranges between `cuts`."""
        if self.threads == 1 and cuts is None:
            interrupts.check()
            return [work(0, self.rows)]
        return each(lambda span: work(*span), pairwise(cuts or self.cuts()), self.threads)

    def deal(self, counts: Array) -> tuple[Array, dict[int, Array]]:
        """Plan to deal the rows into piles, from how many each range of `spread` has for each pile.

        Returns the piles' bounds and, by a range's start, where its rows go in each pile.
        """
        bounds = np.append(0, np.cumsum(counts.sum(axis=0)))
        heads = bounds[:-1] + np.cumsum(counts, axis=0) - counts
        return bounds, dict(zip(self.cuts()[:-1], heads.astype(np.uint32), strict=True))

    def sum(self, values: Array) -> Array:
        return np.add.reduceat(values, self.offsets[:-1])

    def repeat(self, values: Array) -> Array:
        """One value a row from one value a group; a single group's is left to broadcast."""
        return values if len(self) == 1 else np.repeat(values, self.sizes)


def each(work: Callable[[Task], Result], tasks: Iterable[Task], threads: int) -> list[Result]:
    """Map `work` over `tasks`, in order, looking for Ctrl-C before each."""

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


def by_slab(
    statistic: Callable[..., Columns],
    offsets: Array,
    threads: int,
    rows: Mapping[str, Array | None],
    options: Mapping[str, Any],
    shared_from: int = SLAB_ROWS,
) -> Columns:
    """Call statistic(groups, **rows, **options) on slabs of whole groups, and join the results.

    An option is an array with a value for each group, or one value for all. Slabs of small groups
    run side by side; a group too large for that gets all the threads, as does a lone one of over `shared_from` rows.
    """
    if len(offsets) == 2:
        return statistic(Groups(offsets, threads if offsets[1] > shared_from else 1), **rows, **options)
    starts, sizes = offsets[:-1], np.diff(offsets)
    opens = np.diff(starts // SLAB_ROWS, prepend=-1).astype(bool) | (sizes > SLAB_ROWS)
    slabs = list(pairwise([*np.flatnonzero(opens).tolist(), len(sizes)]))

    def run(slab: tuple[int, int], threads: int = 1) -> Columns:
        return _call_on(statistic, offsets, slab, threads, rows, options)

    alone = max(SLAB_ROWS, offsets[-1] // (2 * threads))
    large = [slab for slab in slabs if sizes[slab[0]] > alone]
    small = [slab for slab in slabs if slab not in large]
    results = dict(zip(small, each(run, small, threads), strict=True))
    results.update((slab, run(slab, threads)) for slab in large)
    return _joined([results[slab] for slab in slabs])


def one_by_one(statistic: Callable[..., Columns]) -> Callable[..., Columns]:
    """Adapt a statistic of a single group, for work so heavy that a Python loop over groups does not show."""

    @wraps(statistic)
    def run(groups: Groups, **arguments: Any) -> Columns:
        # If there are as many groups as rows, the two ways of slicing agree.
        rows = {name: x for name, x in arguments.items() if isinstance(x, np.ndarray) and len(x) == groups.rows}
        options = {name: x for name, x in arguments.items() if name not in rows}
        spans = pairwise(range(len(groups) + 1))
        return _joined(
            each(lambda span: _call_on(statistic, groups.offsets, span, groups.threads, rows, options), spans, 1)
        )

    return run


def ragged(values: Array) -> Array:
    """A single group's result that is an array."""
    holder = np.empty(1, object)
    holder[0] = values
    return holder


def _call_on(
    statistic: Callable[..., Columns], offsets: Array, slab: tuple[int, int], threads: int,
    rows: Mapping[str, Array | None], options: Mapping[str, Any],
) -> Columns:  # fmt: skip
    first, last = slab
    span = slice(offsets[first], offsets[last])
    return statistic(
        Groups(offsets[first : last + 1] - offsets[first], threads),
        **{name: None if values is None else values[span] for name, values in rows.items()},
        **{name: value[first:last] if isinstance(value, np.ndarray) else value for name, value in options.items()},
    )


def _joined(parts: list[Columns]) -> Columns:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
