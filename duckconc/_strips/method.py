"""The three stages: deal the rows into strips, count each strip, and count between the strips, span by span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import order_by, rows_of
from duckconc._kernels.parallel import Groups
from duckconc._strips.columns import Columns, from_bytes, is_constant, size, sliced, taken, to_bytes, unpacked
from duckconc._strips.plan import Plan, Strip

Addressed = Iterator[tuple[int, bytes]]
"""Blocks, each with the number of the strip or span that it goes to."""
Tally = Columns
"""g, n and a statistic's fields, with a row for each of some groups. The rows of one group add up to its result."""


class Statistic(Protocol):
    @property
    def axis(self) -> str:
        """The column that is cut into strips."""

    @property
    def fields(self) -> tuple[str, ...]: ...

    def second_axis(self, rows: Columns) -> list[Array]:
        """The keys that the rows take to the spans."""

    def count_groups(self, rows: Columns, offsets: Array, threads: int) -> Columns:
        """The fields of whole groups."""

    def count_strip(self, rows: Columns, level: int, cuts: Array) -> tuple[Columns, list[Columns]]:
        """What the pairs within a strip add to the fields, and what each span needs to know of it."""

    def count_span(self, parts: list[Columns], is_first: bool) -> Columns:
        """What the pairs between strips add, from what each strip sent to this span."""


@dataclass(frozen=True)
class Method:
    statistic: Statistic
    plan: Plan | None = None
    """None if all the rows fit in one strip."""

    @classmethod
    def planned(cls, statistic: Statistic, sample: Columns, rows: int, strip_rows: int) -> "Method":
        return cls(statistic, Plan(sample, rows, strip_rows, statistic.axis, statistic.second_axis))

    def deal(self, rows: Columns) -> Addressed:
        rows, bounds = self.plan.sort(rows) if self.plan else (rows, [0, size(rows)])
        for strip in np.flatnonzero(np.diff(bounds)).tolist():
            block = sliced(rows, bounds[strip], bounds[strip + 1])
            if self.plan and self.plan.strips[strip].group and not is_constant(block["g"]):
                block["g"] = np.broadcast_to(block["g"][:1], size(block))
            yield strip, to_bytes(block)

    def count_strip(self, number: int, blocks: list[bytes], threads: int = 1) -> tuple[Tally, Addressed]:
        """Empties `blocks`, to free their memory."""
        strip = self.plan.strips[number] if self.plan else Strip(None, 0)
        rows = unpacked(blocks)
        if (group := strip.group) is None:
            rows, offsets = _by_group(rows, threads)
            found = self.statistic.count_groups(rows, offsets, threads)
            return self._tally(rows["g"][offsets[:-1]], np.diff(offsets), found), iter(())
        found, parts = self.statistic.count_strip(rows, strip.level, group.cuts)
        return self._tally([group.number], [size(rows)], found), enumerate(map(to_bytes, parts), group.first_span)

    def count_span(self, number: int, blocks: list[bytes]) -> Tally:
        assert self.plan
        group = self.plan.spans[number]
        found = self.statistic.count_span([from_bytes(block) for block in blocks], number == group.first_span)
        return self._tally([group.number], [0], found)

    def _tally(self, groups: Sequence[int] | Array, rows: Sequence[int] | Array, found: Columns) -> Tally:
        zeros = np.zeros(len(groups), np.int64)
        return {"g": np.array(groups), "n": np.array(rows)} | {
            name: found.get(name, zeros) for name in self.statistic.fields
        }


def _by_group(rows: Columns, threads: int) -> tuple[Columns, Array]:
    """The rows group by group, and the groups' offsets."""
    whole = Groups.one(size(rows), threads)
    if is_constant(rows["g"]):
        return rows, whole.offsets
    rows = taken(rows, rows_of(order_by(whole, rows["g"])))
    return rows, np.concatenate([[0], np.flatnonzero(np.diff(rows["g"])) + 1, [whole.rows]])
