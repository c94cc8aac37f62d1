"""The stages on one machine. Rows arrive once, in any order, and wait on a shelf until all have been seen."""

import threading
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels.parallel import each
from duckconc._strips.columns import Columns, joined, size, taken, to_bytes, unpacked
from duckconc._strips.method import Addressed, Method, Statistic, Tally
from duckconc._strips.plan import SAMPLE_ROWS
from duckconc._strips.shelf import Room, Shelf

_BYTES_A_ROW = 100
"""About what counting a strip takes."""
_LEAST_STRIP_ROWS, _MOST_STRIP_ROWS = 1 << 18, 1 << 21
_MOST_WHOLE_ROWS = 1 << 25
"""Up to here, rows that fit in memory are counted quicker in one piece."""
_MOST_LISTED_ROWS = 1 << 29

Progress = Callable[[float], None]


def fits_in_memory(rows: int, memory_limit: float) -> bool:
    """Whether grouped rows may be gathered into one list, with no strips. As for those, half the limit is allowed."""
    return rows <= min(memory_limit / 2 / _BYTES_A_ROW, _MOST_LISTED_ROWS)


@dataclass(frozen=True)
class Budget:
    room: Room
    threads: int
    workers: int
    """How many strips are counted at once."""
    strip_rows: int
    whole_rows: int
    """Up to here, the rows are not cut."""

    @classmethod
    def within(cls, memory_limit: int, threads: int, folder: str, disk: float) -> "Budget":
        """DuckDB may use its limit itself. Beside that, half as much is for counting and an eighth for waiting rows."""
        rows = max(memory_limit // 2 // _BYTES_A_ROW, _LEAST_STRIP_ROWS)
        workers = min(threads, rows // _LEAST_STRIP_ROWS)
        room = Room(memory_limit // 8, folder, disk)
        return cls(room, threads, workers, min(rows // workers, _MOST_STRIP_ROWS), min(rows, _MOST_WHOLE_ROWS))


class Count:
    """`add` may be called from several threads. `close` must be called, whether or not the count is finished."""

    def __init__(self, statistic: Statistic, budget: Budget) -> None:
        self._statistic, self._budget = statistic, budget
        self._arrived, self._strips, self._spans = (Shelf(budget.room) for _ in range(3))
        self._lock = threading.Lock()
        self._rows = self._batches = self._batch_rows = 0
        self._sample = _Sample(min(1, SAMPLE_ROWS / 16 / max(budget.whole_rows, 1)))  # Enough for the first few strips.

    def add(self, rows: Columns) -> None:
        with self._lock:
            if self._batch_rows >= self._budget.strip_rows // 2:
                self._batches, self._batch_rows = self._batches + 1, 0
            batch = self._batches
            self._rows += size(rows)
            self._batch_rows += size(rows)
            self._sample.add(rows)
        self._arrived.put(batch, to_bytes(rows))

    def finish(self, progress: Progress) -> list[Tally]:
        budget, tallies = self._budget, []
        if self._rows <= budget.whole_rows:
            blocks = [block for batch in self._arrived.keys() for block in self._arrived.take(batch)]  # noqa: SIM118
            return [Method(self._statistic).count_strip(0, blocks, budget.threads)[0]]
        method = Method.planned(self._statistic, self._sample.rows(), self._rows, budget.strip_rows)

        def deal(_: int, blocks: list[bytes]) -> None:
            _put_all(self._strips, method.deal(unpacked(blocks)))

        def count_strip(strip: int, blocks: list[bytes]) -> None:
            tally, parts = method.count_strip(strip, blocks)
            tallies.append(tally)
            _put_all(self._spans, parts)

        self._stage(self._arrived, deal, lambda done: progress(0.2 * done))
        self._stage(self._strips, count_strip, lambda done: progress(0.2 + 0.5 * done))
        self._stage(
            self._spans,
            lambda span, blocks: tallies.append(method.count_span(span, blocks)),
            lambda done: progress(0.7 + 0.3 * done),
        )
        progress(1)
        return tallies

    def close(self) -> None:
        for shelf in (self._arrived, self._strips, self._spans):
            shelf.close()

    def _stage(self, shelf: Shelf, work: Callable[[int, list[bytes]], None], progress: Progress) -> None:
        keys = shelf.keys()

        def run(at: int) -> None:
            progress(at / len(keys))
            work(keys[at], shelf.take(keys[at]))

        each(run, range(len(keys)), self._budget.workers)


class _Sample:
    """Each row is drawn with the same chance, which is halved whenever the sample has grown too large."""

    def __init__(self, chance: float) -> None:
        self._random = np.random.default_rng(0)
        self._chance = chance
        self._parts: list[Columns] = []
        self._size = 0

    def add(self, rows: Columns) -> None:
        self._parts.append(self._drawn(rows, self._chance))
        self._size += size(self._parts[-1])
        if self._size > 2 * SAMPLE_ROWS:
            self._parts, self._chance = [self._drawn(self.rows(), 0.5)], self._chance / 2
            self._size = size(self._parts[0])

    def rows(self) -> Columns:
        return joined(self._parts)

    def _drawn(self, rows: Columns, chance: float) -> Columns:
        return taken(rows, self._random.integers(size(rows), size=self._random.binomial(size(rows), chance)))


def added_up(tallies: Iterable[Tally]) -> Tally:
    """A row for each group, in order. Whole counts are added exactly before they become doubles."""
    whole: list[Tally] = []
    parts: dict[int, dict[str, float]] = {}
    for tally in tallies:
        if size(tally) > 1:  # Only a large group has several rows, and each of those comes alone.
            whole.append(tally)
            continue
        row = {name: column.tolist()[0] for name, column in tally.items()}
        sums = parts.get(row["g"])
        parts[row["g"]] = {name: sums[name] + row[name] for name in row} | {"g": row["g"]} if sums else row
    whole += [{name: np.array([float(value)]) for name, value in row.items()} for row in parts.values()]
    order = np.argsort(np.concatenate([tally["g"] for tally in whole]))
    return {name: np.concatenate([tally[name] for tally in whole], dtype=np.float64)[order] for name in whole[0]}


def _put_all(shelf: Shelf, blocks: Addressed) -> None:
    for key, block in blocks:
        shelf.put(key, block)
