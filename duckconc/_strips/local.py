"""Run the stages on one machine. Rows arrive once, in any order, and are stored until the sample of all is complete."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels.parallel import parallel_map
from duckconc._strips.columns import Columns, concatenated, drain_blocks, row_count, taken, to_bytes
from duckconc._strips.plan import SAMPLE_ROWS
from duckconc._strips.spill import SpillLimits, SpillStore
from duckconc._strips.stages import KeyedBlocks, PartialSums, Stages, Statistic

_BYTES_PER_ROW = 100
"""About how much memory a row takes while its strip is counted."""
_MIN_STRIP_ROWS, _MAX_STRIP_ROWS = 1 << 18, 1 << 21
_MAX_UNPARTITIONED_ROWS = 1 << 25
"""Up to this many rows are counted quicker in one piece than in strips, if they fit in memory."""
_MAX_LIST_ROWS = 1 << 29

Progress = Callable[[float], None]


def fits_in_memory(rows: int, memory_limit: float) -> bool:
    """Whether grouped rows may be gathered into one list, which may take half the limit, as the strips may."""
    return rows <= min(memory_limit / 2 / _BYTES_PER_ROW, _MAX_LIST_ROWS)


@dataclass(frozen=True)
class Budget:
    spill_limits: SpillLimits
    threads: int
    workers: int
    """How many strips are counted at once."""
    strip_rows: int
    unpartitioned_rows: int
    """Up to this many rows are counted in one piece."""

    @classmethod
    def within(cls, memory_limit: int, threads: int, folder: str, disk: float) -> "Budget":
        """DuckDB may use all of its limit. On top of that, counting gets half as much, and stored blocks an eighth."""
        rows = max(memory_limit // 2 // _BYTES_PER_ROW, _MIN_STRIP_ROWS)
        workers = min(threads, rows // _MIN_STRIP_ROWS)
        spill_limits = SpillLimits(memory_limit // 8, folder, disk)
        strip_rows, unpartitioned_rows = min(rows // workers, _MAX_STRIP_ROWS), min(rows, _MAX_UNPARTITIONED_ROWS)
        return cls(spill_limits, threads, workers, strip_rows, unpartitioned_rows)


class LocalCount:
    """`add` may be called from several threads. `close` must be called, whether or not the count is finished."""

    def __init__(self, statistic: Statistic, budget: Budget) -> None:
        self._statistic, self._budget = statistic, budget
        self._input, self._strips, self._time_ranges = (SpillStore(budget.spill_limits) for _ in range(3))
        self._lock = threading.Lock()
        self._rows = self._batches = self._batch_rows = 0
        # The fewest rows that need a plan make only a few strips, for which a sixteenth of the full sample is enough.
        self._sample = _Sample(min(1, SAMPLE_ROWS / 16 / max(budget.unpartitioned_rows, 1)))

    def add(self, rows: Columns) -> None:
        with self._lock:
            if self._batch_rows >= self._budget.strip_rows // 2:
                self._batches, self._batch_rows = self._batches + 1, 0
            batch = self._batches
            self._rows += row_count(rows)
            self._batch_rows += row_count(rows)
            self._sample.add(rows)
        self._input.put(batch, to_bytes(rows))

    def finish(self, progress: Progress) -> list[PartialSums]:
        budget, partials = self._budget, []
        if self._rows <= budget.unpartitioned_rows:
            blocks = [block for batch in self._input.keys() for block in self._input.take(batch)]  # noqa: SIM118
            return [Stages(self._statistic).count_strip(0, blocks, budget.threads)[0]]
        stages = Stages.planned(self._statistic, self._sample.rows(), self._rows, budget.strip_rows)

        def partition(_: int, blocks: list[bytes]) -> None:
            _put_all(self._strips, stages.partition(drain_blocks(blocks)))

        def count_strip(strip: int, blocks: list[bytes]) -> None:
            sums, cells = stages.count_strip(strip, blocks)
            partials.append(sums)
            _put_all(self._time_ranges, cells)

        def count_time_range(time_range: int, blocks: list[bytes]) -> None:
            partials.append(stages.count_time_range(time_range, blocks))

        self._run_stage(self._input, partition, lambda done: progress(0.2 * done))
        self._run_stage(self._strips, count_strip, lambda done: progress(0.2 + 0.5 * done))
        self._run_stage(self._time_ranges, count_time_range, lambda done: progress(0.7 + 0.3 * done))
        progress(1)
        return partials

    def close(self) -> None:
        for store in (self._input, self._strips, self._time_ranges):
            store.close()

    def _run_stage(self, store: SpillStore, task: Callable[[int, list[bytes]], None], progress: Progress) -> None:
        keys = store.keys()

        def run(at: int) -> None:
            progress(at / len(keys))
            task(keys[at], store.take(keys[at]))

        parallel_map(run, range(len(keys)), self._budget.workers)


class _Sample:
    """A uniform sample of a stream of unknown length. The sampling rate is halved whenever it has grown too large."""

    def __init__(self, rate: float) -> None:
        self._random = np.random.default_rng(0)
        self._rate = rate
        self._parts: list[Columns] = []
        self._size = 0

    def add(self, rows: Columns) -> None:
        self._parts.append(self._drawn(rows, self._rate))
        self._size += row_count(self._parts[-1])
        if self._size > 2 * SAMPLE_ROWS:
            self._parts, self._rate = [self._drawn(self.rows(), 0.5)], self._rate / 2
            self._size = row_count(self._parts[0])

    def rows(self) -> Columns:
        return concatenated(self._parts)

    def _drawn(self, rows: Columns, rate: float) -> Columns:
        total = row_count(rows)
        return taken(rows, self._random.integers(total, size=self._random.binomial(total, rate)))


def sum_by_group(partials: Iterable[PartialSums]) -> PartialSums:
    """A row for each group, in order. Integer counts are added exactly before they become doubles."""
    complete: list[PartialSums] = []
    by_group: dict[int, dict[str, float]] = {}
    for partial in partials:
        # Several rows are small groups, whose sums are complete. A task of a large group gives only one row.
        if row_count(partial) > 1:
            complete.append(partial)
            continue
        row = {name: column.tolist()[0] for name, column in partial.items()}
        sums = by_group.get(row["g"])
        by_group[row["g"]] = {name: sums[name] + row[name] for name in row} | {"g": row["g"]} if sums else row
    complete += [{name: np.array([float(value)]) for name, value in row.items()} for row in by_group.values()]
    order = np.argsort(np.concatenate([part["g"] for part in complete]))
    return {name: np.concatenate([part[name] for part in complete], dtype=np.float64)[order] for name in complete[0]}


def _put_all(store: SpillStore, blocks: KeyedBlocks) -> None:
    for key, block in blocks:
        store.put(key, block)
