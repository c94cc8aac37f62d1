"""The delete-one jackknife of the CPA. Deleting a row takes whole numbers from the two sums of classes.py.

A row's side is how many rows lie below it less how many above. If it is alone in its class, the classes above move down.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of, ranks, row_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import lay_out
from duckconc._statistics.classes import exact_moment
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._udfs import arguments, results
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic

_ROUNDING = 2.0**-50


def read(batch: Batch) -> Inputs:
    rows = {"y": arguments.keys(batch, "y"), "p": arguments.keys(batch, "p")} | arguments.second_model(batch)
    return rows, arguments.options(batch, "confidence")


class _Outcomes:
    """What deleting each row does to the sum by y. Arrays are by position, in order of y."""

    def __init__(self, groups: Groups, y: Array) -> None:
        timeline = lay_out(groups, y, None)
        self._groups, self._order = groups, timeline.order
        self._outlived = timeline.outlived(np.zeros(len(groups)), False)
        self._classes = (self._order >> 32).astype(np.int32)
        self._by_y = exact_moment(groups, self._order, None)
        self._taken, self._is_alone = np.empty(groups.rows, np.int64), np.empty(groups.rows, np.uint8)
        _taken_by_y(groups.offsets, self._order, self._taken, self._is_alone)
        self._left = groups.repeat(self._by_y) - self._taken

    def changes(self, p: Array) -> tuple[Array, Array]:
        """Each group's CPA, and how deleting each row changes it."""
        groups = self._groups
        order = order_by(groups, arrange(groups, self._order, p))
        classes = arrange(groups, order, self._classes)
        by_p = exact_moment(groups, order, classes)
        taken = np.empty((groups.rows, 2), np.int64)
        _taken_by_p(groups.offsets, order, classes, taken)
        if self._is_alone.any():
            lower = np.empty((groups.rows, 2))
            count_comparable(groups, ranks(groups, order), distinct(groups, order), self._outlived, None, None, lower)
            _move_classes(groups.offsets, self._is_alone, lower, taken)
        with np.errstate(all="ignore"):
            changes = (self._taken * groups.repeat(by_p / self._by_y) - taken[:, 0]) / (2 * self._left)
        return results.cpa(by_p, self._by_y), changes

    def error(self, changes: Array) -> Array:
        """Changes that differ by no more than their rounding count as equal."""
        groups, starts, n = self._groups, self._groups.offsets[:-1], self._groups.sizes
        least_left = np.minimum.reduceat(self._left, starts)
        with np.errstate(all="ignore"):
            rounding = _ROUNDING * np.maximum.reduceat(self._taken, starts) / least_left
            is_spread = np.maximum.reduceat(changes, starts) - np.minimum.reduceat(changes, starts) > rounding
            changes -= groups.repeat(groups.sum(changes) / n)
            return np.where(least_left > 0, np.sqrt(groups.sum(changes**2) * (n - 1) / n) * is_spread, np.nan)


@statistic(read)
def interval(groups: Groups, y: Array, p: Array, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y)
    cpa, changes = outcomes.changes(p)
    return {"cpa": cpa} | interval_fields(outcomes.error(changes), confidence)


@statistic(read)
def compare(groups: Groups, y: Array, p: Array, p2: Array, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y)
    (c1, first), (c2, second) = outcomes.changes(p), outcomes.changes(p2)
    return test_fields(c1, c2, outcomes.error(first - second), confidence)


@kernel("taken", "is_alone")
def _taken_by_y(offsets: Array, order: Array, taken: Array, is_alone: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        balance = 0  # The classes of the rows below, less those of the rows above.
        for at in range(start, end):
            balance -= rank_of(order[at])
        while start < end:
            own, stop = rank_of(order[start]), start + 1
            while stop < end and rank_of(order[stop]) == own:
                stop += 1
            below, above, alone = start - offsets[group], end - stop, stop - start == 1
            balance += own * (stop - start)
            taken[start:stop] = own * (below - above) - balance + alone * below * above
            is_alone[start:stop] = alone
            balance += own * (stop - start)
            start = stop


@kernel("taken")
def _taken_by_p(offsets: Array, order: Array, classes: Array, taken: Array) -> None:
    """By position: what a row takes if no class moves, and its side by p. `classes` is in order of p."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        balance = 0
        for at in range(start, end):
            balance -= classes[at]
        while start < end:
            stop, tied = start, 0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                tied += classes[stop]
                stop += 1
            side = start - offsets[group] - (end - stop)
            for at in range(start, stop):
                taken[row_of(order[at]), 0], taken[row_of(order[at]), 1] = classes[at] * side - balance - tied, side
            balance += 2 * tied
            start = stop


@kernel("taken")
def _move_classes(offsets: Array, is_alone: Array, lower: Array, taken: Array) -> None:
    """Each higher row loses a class, times its side without the deleted row. `lower` is as count_comparable fills it."""
    for group in range(len(offsets) - 1):
        higher_sides = 0
        for at in range(offsets[group + 1] - 1, offsets[group] - 1, -1):
            side = taken[at, 1]
            side_among_higher = side - int(2 * lower[at, 0] - lower[at, 1])
            taken[at, 0] += is_alone[at] * (higher_sides + side_among_higher)
            higher_sides += side
