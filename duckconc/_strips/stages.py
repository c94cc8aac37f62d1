"""The three stages: partition the rows into strips, count within each strip, and count between strips by time range."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import order_by, rows_of
from duckconc._kernels.parallel import Groups
from duckconc._strips.columns import Columns, drain_blocks, from_bytes, is_constant, row_count, sliced, taken, to_bytes
from duckconc._strips.plan import Plan, Strip

KeyedBlocks = Iterator[tuple[int, bytes]]
"""Blocks of serialized rows, each with the number of the strip or time range that it goes to."""
PartialSums = Columns
"""The result of one task: g, n and the statistic's fields. A group's result is the sum of its rows from all tasks."""


class Statistic(Protocol):
    """What the stages need from a statistic that is a sum over pairs of rows."""

    @property
    def strip_column(self) -> str:
        """The column that is cut into strips."""

    @property
    def fields(self) -> tuple[str, ...]:
        """The names of the sums. A method below may leave out a field to which it adds nothing."""

    def time_keys(self, rows: Columns) -> list[Array]:
        """The points that these rows put on the timeline, from which the plan chooses the time ranges."""

    def count_groups(self, rows: Columns, offsets: Array, threads: int) -> Columns:
        """The sums of complete groups, which start at the `offsets`."""

    def count_strip(self, rows: Columns, bucket: int, time_cuts: Array) -> tuple[Columns, list[Columns]]:
        """The sums over the pairs within one strip, and the strip's cell of the grid for each time range."""

    def count_time_range(self, cells: list[Columns], is_first: bool) -> Columns:
        """The sums over the pairs between strips, from each strip's cell for one time range.

        `is_first` holds for one time range of each group, which adds the terms that must be added only once.
        """


@dataclass(frozen=True)
class Stages:
    """Each call of a stage is a task, which needs nothing but this object and its own blocks."""

    statistic: Statistic
    plan: Plan | None = None
    """None if all the rows fit in one strip."""

    @classmethod
    def planned(cls, statistic: Statistic, sample: Columns, rows: int, strip_rows: int) -> "Stages":
        return cls(statistic, Plan(sample, rows, strip_rows, statistic.strip_column, statistic.time_keys))

    def partition(self, rows: Columns) -> KeyedBlocks:
        rows, offsets = self.plan.partition(rows) if self.plan else (rows, [0, row_count(rows)])
        for strip in np.flatnonzero(np.diff(offsets)).tolist():
            block = sliced(rows, offsets[strip], offsets[strip + 1])
            if self.plan and self.plan.strips[strip].group and not is_constant(block["g"]):
                # All rows of this strip are in one group, so its number need be stored only once.
                block["g"] = np.broadcast_to(block["g"][:1], row_count(block))
            yield strip, to_bytes(block)

    def count_strip(self, number: int, blocks: list[bytes], threads: int = 1) -> tuple[PartialSums, KeyedBlocks]:
        """The sums within the strip, and a block for each time range. Empties `blocks`, to free their memory."""
        strip = self.plan.strips[number] if self.plan else Strip(None, 0)
        rows = drain_blocks(blocks)
        if (group := strip.group) is None:
            rows, offsets = _sorted_by_group(rows, threads)
            sums = self.statistic.count_groups(rows, offsets, threads)
            return self._partial_sums(rows["g"][offsets[:-1]], np.diff(offsets), sums), iter(())
        sums, cells = self.statistic.count_strip(rows, strip.bucket, group.time_cuts)
        keyed_cells = enumerate(map(to_bytes, cells), group.first_time_range)
        return self._partial_sums([group.number], [row_count(rows)], sums), keyed_cells

    def count_time_range(self, number: int, blocks: list[bytes]) -> PartialSums:
        assert self.plan
        group = self.plan.time_ranges[number]
        cells = [from_bytes(block) for block in blocks]
        sums = self.statistic.count_time_range(cells, number == group.first_time_range)
        return self._partial_sums([group.number], [0], sums)  # The strips have already counted the rows for n.

    def _partial_sums(self, groups: Sequence[int] | Array, n: Sequence[int] | Array, sums: Columns) -> PartialSums:
        zeros = np.zeros(len(groups), np.int64)
        fields = {name: sums.get(name, zeros) for name in self.statistic.fields}
        return {"g": np.array(groups), "n": np.array(n)} | fields


def _sorted_by_group(rows: Columns, threads: int) -> tuple[Columns, Array]:
    """The rows in order of group, and the offset at which each group starts, followed by the number of rows."""
    all_rows = Groups.one(row_count(rows), threads)
    if is_constant(rows["g"]):
        return rows, all_rows.offsets
    rows = taken(rows, rows_of(order_by(all_rows, rows["g"])))
    return rows, np.concatenate([[0], np.flatnonzero(np.diff(rows["g"])) + 1, [all_rows.rows]])
