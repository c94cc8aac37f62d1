"""The delete-one jackknife of the CPA, without recomputing it for each row.

Deleting a row lowers each of the two sums of classes.py by an integer, its *decrement*. That follows from the row's *net
rank*: the number of rows below it minus the number above. If the row is alone in its class, the higher classes also move
down by one.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of, ranks, row_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import build_timeline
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
    """The part of the jackknife that depends only on y, which two models share. Arrays are by position, in order of y."""

    def __init__(self, groups: Groups, y: Array) -> None:
        timeline = build_timeline(groups, y, None)
        self._groups, self._order = groups, timeline.order
        self._outlived = timeline.outlived(np.zeros(len(groups)), False)
        self._classes = (self._order >> 32).astype(np.int32)
        self._by_y = exact_moment(groups, self._order, None)
        self._decrement, self._is_alone = np.empty(groups.rows, np.int64), np.empty(groups.rows, np.uint8)
        _decrements_by_y(groups.offsets, self._order, self._decrement, self._is_alone)
        self._remaining = groups.repeat(self._by_y) - self._decrement

    def changes(self, p: Array) -> tuple[Array, Array]:
        """Each group's CPA, and how deleting each row changes it."""
        groups = self._groups
        order = order_by(groups, arrange(groups, self._order, p))
        classes = arrange(groups, order, self._classes)
        by_p = exact_moment(groups, order, classes)
        decrement = np.empty((groups.rows, 2), np.int64)
        _decrements_by_p(groups.offsets, order, classes, decrement)
        if self._is_alone.any():
            lower = np.empty((groups.rows, 2))
            count_comparable(groups, ranks(groups, order), distinct(groups, order), self._outlived, None, None, lower)
            _move_classes(groups.offsets, self._is_alone, lower, decrement)
        with np.errstate(all="ignore"):
            changes = (self._decrement * groups.repeat(by_p / self._by_y) - decrement[:, 0]) / (2 * self._remaining)
        return results.cpa(by_p, self._by_y), changes

    def standard_error(self, changes: Array) -> Array:
        """The jackknife's standard error, which is 0 if the changes differ by no more than their rounding."""
        groups, starts, n = self._groups, self._groups.offsets[:-1], self._groups.sizes
        least_remaining = np.minimum.reduceat(self._remaining, starts)
        with np.errstate(all="ignore"):
            rounding = _ROUNDING * np.maximum.reduceat(self._decrement, starts) / least_remaining
            varies = np.maximum.reduceat(changes, starts) - np.minimum.reduceat(changes, starts) > rounding
            changes -= groups.repeat(groups.sum(changes) / n)
            return np.where(least_remaining > 0, np.sqrt(groups.sum(changes**2) * (n - 1) / n) * varies, np.nan)


@statistic(read)
def interval(groups: Groups, y: Array, p: Array, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y)
    cpa, changes = outcomes.changes(p)
    return {"cpa": cpa} | interval_fields(outcomes.standard_error(changes), confidence)


@statistic(read)
def compare(groups: Groups, y: Array, p: Array, p2: Array, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y)
    (c1, first), (c2, second) = outcomes.changes(p), outcomes.changes(p2)
    return test_fields(c1, c2, outcomes.standard_error(first - second), confidence)


@kernel("decrement", "is_alone")
def _decrements_by_y(offsets: Array, order: Array, decrement: Array, is_alone: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        balance = 0  # The sum of the classes of the rows below, minus that of the rows above.
        for at in range(start, end):
            balance -= rank_of(order[at])
        while start < end:
            own, stop = rank_of(order[start]), start + 1
            while stop < end and rank_of(order[stop]) == own:
                stop += 1
            below, above, alone = start - offsets[group], end - stop, stop - start == 1
            balance += own * (stop - start)
            decrement[start:stop] = own * (below - above) - balance + alone * below * above
            is_alone[start:stop] = alone
            balance += own * (stop - start)
            start = stop


@kernel("decrement")
def _decrements_by_p(offsets: Array, order: Array, classes: Array, decrement: Array) -> None:
    """Write, by position, a row's decrement if no class moves, and its net rank by p. `classes` is in order of p."""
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
            net_rank = start - offsets[group] - (end - stop)
            for at in range(start, stop):
                decrement[row_of(order[at]), 0], decrement[row_of(order[at]), 1] = (
                    classes[at] * net_rank - balance - tied,
                    net_rank,
                )
            balance += 2 * tied
            start = stop


@kernel("decrement")
def _move_classes(offsets: Array, is_alone: Array, lower: Array, decrement: Array) -> None:
    """Add to the decrement of each row that is alone in its class, whose deletion moves every higher row down a class.

    Each of those lowers the sum by its net rank without the deleted row. `lower` is `each_row` of `count_comparable`.
    """
    for group in range(len(offsets) - 1):
        higher_net_ranks = 0
        for at in range(offsets[group + 1] - 1, offsets[group] - 1, -1):
            net_rank = decrement[at, 1]
            net_rank_among_higher = net_rank - int(2 * lower[at, 0] - lower[at, 1])
            decrement[at, 0] += is_alone[at] * (higher_net_ranks + net_rank_among_higher)
            higher_net_ranks += net_rank
