"""The delete-one jackknife of the CPA, without recomputing it for each row.

Deleting a row lowers each of the two sums of classes.py by an integer, its *decrement*. That follows from the row's *net
rank*: the number of rows below it minus the number above. If the row is alone in its class, the higher classes also move
down by one. With `freq`, one copy of a row is deleted, and the decrements are doubles, since they can outgrow 64 bits.
"""

from typing import Any

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.frequencies import copies_of
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of, ranks, row_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.classes import middle_class, moments, unrounded
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._udfs import arguments, results
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic

_ROUNDING = 2.0**-50


def read(batch: Batch) -> Inputs:
    rows = {"y": arguments.keys(batch, "y"), "p": arguments.keys(batch, "p")} | arguments.second_model(batch)
    return rows | {"freq": arguments.countable_frequencies(batch)}, arguments.options(batch, "confidence")


class _Outcomes:
    """The part of the jackknife that depends only on y, which two models share. Arrays are by position, in order of y."""

    def __init__(self, groups: Groups, y: Array, freq: Array | None) -> None:
        timeline = build_timeline(groups, y, None)
        self._groups, self._order = groups, timeline.order
        self._outlived = timeline.outlived(np.zeros(len(groups)), False)
        self._classes = (self._order >> 32).astype(np.int32)
        self._freq = None if freq is None else arrange(groups, self._order, freq)
        self._weight = _as_weight(self._freq)
        self._n = groups.sizes if freq is None else groups.sum(freq)
        self._centre = middle_class(groups, self._classes, self._weight)
        self._by_y = moments(groups, self._order, None, self._weight, self._centre)
        self._decrement = np.empty(groups.rows, np.int64 if freq is None else np.float64)
        self._is_alone = np.empty(groups.rows, np.uint8)
        centred = self._centred(self._classes)
        _decrements_by_y(groups.offsets, centred, self._freq, self._n, self._decrement, self._is_alone)
        self._remaining = groups.repeat(self._by_y.weighted) - self._decrement

    def _centred(self, classes: Array) -> Array:
        return classes if self._freq is None else classes - self._groups.repeat(self._centre)

    def changes(self, p: Array) -> tuple[Array, Array]:
        """Each group's CPA, and how deleting each row changes it."""
        groups, by_y = self._groups, self._by_y.weighted
        order = order_by(groups, arrange(groups, self._order, p))
        classes = arrange(groups, order, self._classes)
        freq = None if self._freq is None else arrange(groups, order, self._freq)
        by_p = unrounded(moments(groups, order, classes, _as_weight(freq), self._centre), self._by_y)
        decrement = np.empty((groups.rows, 2), self._decrement.dtype)
        _decrements_by_p(groups.offsets, order, self._centred(classes), freq, self._n, decrement)
        if self._is_alone.any():
            lower, rank = np.empty((groups.rows, 2)), ranks(groups, order)
            count_comparable(groups, rank, distinct(groups, order), self._outlived, self._weight, None, lower)
            _move_classes(groups.offsets, self._is_alone, self._freq, self._n, lower, decrement)
        with np.errstate(all="ignore"):
            changes = (self._decrement * groups.repeat(by_p / by_y) - decrement[:, 0]) / (2 * self._remaining)
        return results.cpa(by_p, by_y), changes

    def standard_error(self, changes: Array) -> Array:
        """The jackknife's standard error, which is 0 if the changes differ by no more than their rounding."""
        groups, starts, n = self._groups, self._groups.offsets[:-1], self._n
        # It is undefined if a deletion can leave a single class.
        is_defined = distinct(groups, self._order) - np.maximum.reduceat(self._is_alone, starts) > 1
        with np.errstate(all="ignore"):
            least_remaining = np.minimum.reduceat(self._remaining, starts)
            rounding = _ROUNDING * np.maximum.reduceat(self._decrement, starts) / least_remaining
            varies = np.maximum.reduceat(changes, starts) - np.minimum.reduceat(changes, starts) > rounding
            changes -= groups.repeat(self._sum(changes) / n)
            return np.where(is_defined, np.sqrt(self._sum(changes**2) * (n - 1) / n) * varies, np.nan)

    def _sum(self, values: Array) -> Array:
        return self._groups.sum(values if self._weight is None else values * self._weight)


def _as_weight(freq: Array | None) -> Array | None:
    return None if freq is None else freq.astype(np.float64)


@statistic(read)
def interval(groups: Groups, y: Array, p: Array, freq: Array | None, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y, freq)
    cpa, changes = outcomes.changes(p)
    return {"cpa": cpa} | interval_fields(outcomes.standard_error(changes), confidence)


@statistic(read)
def compare(groups: Groups, y: Array, p: Array, p2: Array, freq: Array | None, confidence: Array) -> Columns:
    outcomes = _Outcomes(groups, y, freq)
    (c1, first), (c2, second) = outcomes.changes(p), outcomes.changes(p2)
    return test_fields(c1, c2, outcomes.standard_error(first - second), confidence)


@kernel("decrement", "is_alone")
def _decrements_by_y(
    offsets: Array, classes: Array, freq: Array | None, n: Array, decrement: Array, is_alone: Array
) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        below = balance = 0  # The balance is the sum of the classes of the rows below, minus that of the rows above.
        for at in range(start, end):
            balance -= classes[at] * copies_of(freq, at)
        while start < end:
            own, stop, tied = classes[start], start, 0
            while stop < end and classes[stop] == own:
                tied += copies_of(freq, stop)
                stop += 1
            above, alone = n[group] - below - tied, tied == 1
            balance += own * tied
            moved_pairs = below * above if freq is None else float(below) * above
            decrement[start:stop] = own * (below - above) - balance + alone * moved_pairs
            is_alone[start:stop] = alone
            balance += own * tied
            start, below = stop, below + tied


@kernel("decrement")
def _decrements_by_p(
    offsets: Array, order: Array, classes: Array, freq: Array | None, n: Array, decrement: Array
) -> None:
    """Write, by position, a row's decrement if no class moves, and its net rank by p. `classes` and `freq` are in order of p."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        below = balance = 0
        for at in range(start, end):
            balance -= classes[at] * copies_of(freq, at)
        while start < end:
            stop, tied, tied_classes = start, 0, 0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                tied += copies_of(freq, stop)
                tied_classes += classes[stop] * copies_of(freq, stop)
                stop += 1
            net_rank = below - (n[group] - below - tied)
            for at in range(start, stop):
                decrement[row_of(order[at]), 0] = classes[at] * net_rank - balance - tied_classes
                decrement[row_of(order[at]), 1] = net_rank
            balance += 2 * tied_classes
            start, below = stop, below + tied


@kernel("decrement")
def _move_classes(
    offsets: Array, is_alone: Array, freq: Array | None, n: Array, lower: Array, decrement: Array
) -> None:
    """Add to the decrement of each row that is alone in its class, whose deletion moves every higher row down a class.

    Each of those lowers the sum by its net rank without the deleted row. `lower` is `each_row` of `count_comparable`.
    All net ranks add up to zero, so those of the higher rows are summed from the nearer end, which rounds less.
    """
    for group in range(len(offsets) - 1):
        middle, from_below, from_above = offsets[group], 0, 0
        while middle < offsets[group + 1] and 2 * (lower[middle, 0] + lower[middle, 1]) < n[group]:
            from_below -= copies_of(freq, middle) * decrement[middle, 1]
            decrement[middle, 0] += is_alone[middle] * (from_below + _net_rank_among_higher(decrement, lower, middle))
            middle += 1
        for at in range(offsets[group + 1] - 1, middle - 1, -1):
            decrement[at, 0] += is_alone[at] * (from_above + _net_rank_among_higher(decrement, lower, at))
            from_above += copies_of(freq, at) * decrement[at, 1]


@inline
def _net_rank_among_higher(decrement: Array, lower: Array, at: int) -> Any:
    return decrement[at, 1] - int(lower[at, 0] - lower[at, 1])
