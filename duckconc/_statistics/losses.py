"""The normalised Gini, whose outcome is an amount such as an insurance loss, and its infinitesimal jackknife.

It is the ratio of two sums of (y_i - y_j) * sign(x_i - x_j) over all pairs: `by_p` for x = p, and `by_y` for x = y.
A row's placement is the same ratio over its own pairs alone. Its influence is its pairs' share of `by_y`, times its
placement less the Gini.
"""

from typing import Any, cast

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.formulas import placements_differ
from duckconc._kernels.ordering import arrange, order_by, rank_of, restore
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.results import RESULTS, ratio
from duckconc._udfs.statistic import statistic

_Sorted = tuple[Array, Array, Array | None]
"""An order, and the losses and the weights in that order."""


def read(batch: Batch) -> Inputs:
    y, p, weight = arguments.losses(batch), arguments.keys(batch, "p"), arguments.weights(batch)
    if "se" not in batch.call.wanted:
        return {"y": y, "p": p, "weight": weight}, {}
    freq = arguments.frequencies(batch)
    rows = {"y": y, "p": p, "weight": arguments.weights_of_copies(batch, weight, freq), "freq": freq}
    return rows | arguments.second_model(batch), arguments.options(batch, "confidence")


class _Losses:
    """The losses, with the sums that do not depend on a prediction."""

    def __init__(self, groups: Groups, y: Array, weight: Array | None, *, with_placements: bool) -> None:
        self._groups, self._y, self._weight = groups, y, weight
        self._scales = np.empty((len(groups), 3))
        rows = self.in_order_of(y)
        _find_scales(groups.offsets, *rows[1:], self._scales)
        self._by_y, _ = self._over_all_pairs(rows)
        self._row_by_y = self._over_own_pairs(rows) if with_placements else np.empty(0)

    def in_order_of(self, values: Array) -> _Sorted:
        groups, order = self._groups, order_by(self._groups, values)
        weight = None if self._weight is None else arrange(groups, order, self._weight)
        return order, arrange(groups, order, self._y), weight

    def sums(self, rows: _Sorted) -> Columns:
        by_p, direction = self._over_all_pairs(rows)
        return {"by_p": np.where(direction != 0, direction * self._by_y, by_p), "by_y": self._by_y}

    def place(self, p: Array) -> tuple[Columns, Array, Array]:
        """The two sums, the Gini, and each row's placement less the Gini."""
        rows = self.in_order_of(p)
        sums = self.sums(rows)
        gini = cast(Array, RESULTS["normalized_gini"](sums))
        centred = ratio(self._over_own_pairs(rows), self._row_by_y) - self._groups.repeat(gini)
        return sums, gini, centred * self._groups.repeat(abs(gini) < 1)  # A perfect ranking places every row exactly.

    def standard_error(self, centred: Array, freq: Array | None) -> Array:
        """From each row's placement less the Gini, or from the difference between two models' values of that."""
        groups, starts = self._groups, self._groups.offsets[:-1]
        own_pairs = self._row_by_y if self._weight is None else self._weight * self._row_by_y
        squares = (ratio(own_pairs, groups.repeat(self._by_y)) * centred) ** 2
        extent: Any = np.maximum.reduceat(centred, starts) - np.minimum.reduceat(centred, starts)
        return np.sqrt(groups.sum(squares if freq is None else squares / freq)) * placements_differ(extent)

    def _over_all_pairs(self, rows: _Sorted) -> tuple[Array, Array]:
        total, direction = np.empty((2, len(self._groups)))
        _moment(self._groups.offsets, *rows, self._scales, total, direction)
        return total, direction

    def _over_own_pairs(self, rows: _Sorted) -> Array:
        out = np.zeros(self._groups.rows)
        _row_moments(self._groups.offsets, *rows, self._scales, out)
        return restore(self._groups, rows[0], out)


@statistic(read)
def count_losses(groups: Groups, y: Array, p: Array, weight: Array | None) -> Columns:
    losses = _Losses(groups, y, weight, with_placements=False)
    return losses.sums(losses.in_order_of(p))


@statistic(read)
def interval(
    groups: Groups, y: Array, p: Array, weight: Array | None, freq: Array | None, confidence: Array
) -> Columns:
    losses = _Losses(groups, y, weight, with_placements=True)
    sums, _, centred = losses.place(p)
    return sums | interval_fields(losses.standard_error(centred, freq), confidence)


@statistic(read)
def compare(
    groups: Groups, y: Array, p: Array, p2: Array, weight: Array | None, freq: Array | None, confidence: Array
) -> Columns:
    losses = _Losses(groups, y, weight, with_placements=True)
    (_, c1, first), (_, c2, second) = losses.place(p), losses.place(p2)
    return test_fields(c1, c2, losses.standard_error(first - second, freq), confidence)


@kernel("scales")
def _find_scales(offsets: Array, y: Array, weight: Array | None, scales: Array) -> None:
    """Find for each group a scaling of the sorted `y` that avoids overflow and cancellation in the sums.

    `_scaled` then lies from -1 to 1, and is 0 at the weighted median.
    """
    for group in range(len(offsets) - 1):
        low, high = offsets[group], offsets[group + 1] - 1
        shrink = 1.0 if np.isfinite(y[high] - y[low]) else 0.5
        scales[group, 0], scales[group, 2] = shrink, y[high] * shrink - y[low] * shrink
        below = above = 0.0
        while weight is not None and low < high:
            if below + weight[low] < above + weight[high]:
                below, low = below + weight[low], low + 1
            else:
                above, high = above + weight[high], high - 1
        scales[group, 1] = y[(low + high) // 2] * shrink


@inline
def _scaled(loss: float, scales: Array, group: int) -> float:
    return (loss * scales[group, 0] - scales[group, 1]) / scales[group, 2]


@kernel("out", "direction")
def _moment(
    offsets: Array, order: Array, y: Array, weight: Array | None, scales: Array, out: Array, direction: Array
) -> None:
    """`direction` receives 1 for a perfect ranking of y and -1 for a perfectly wrong one, to make those results exact."""
    for group in range(len(offsets) - 1):
        start = offsets[group]
        total = mass = moment = lower_mass = lower_moment = 0.0
        rises = falls = False
        for at in range(start, offsets[group + 1]):
            before = max(at - 1, start)
            is_tied = rank_of(order[at]) == rank_of(order[before])
            if not is_tied:
                lower_mass, lower_moment = mass, moment
            rises |= (y[at] > y[before]) | (is_tied & (y[at] != y[before]))
            falls |= (y[at] < y[before]) | (is_tied & (y[at] != y[before]))
            amount, distance = 1.0 if weight is None else weight[at], _scaled(y[at], scales, group)
            total += amount * (distance * lower_mass - lower_moment)
            mass += amount
            moment += amount * distance
        out[group], direction[group] = total, int(rises) - int(falls)


@kernel("out")
def _row_moments(offsets: Array, order: Array, y: Array, weight: Array | None, scales: Array, out: Array) -> None:
    """Add to `out` the sum over each row's pairs, without its own weight: first those below it, and then those above."""
    for group in range(len(offsets) - 1):
        low, high = offsets[group], offsets[group + 1] - 1
        for step in (1, -1):
            mass = moment = passed_mass = passed_moment = 0.0
            rank = -1
            for at in range(low, high + step, step):
                if rank_of(order[at]) != rank:
                    rank, passed_mass, passed_moment = rank_of(order[at]), mass, moment
                amount, distance = 1.0 if weight is None else weight[at], _scaled(y[at], scales, group)
                out[at] += step * (distance * passed_mass - passed_moment)
                mass += amount
                moment += amount * distance
            low, high = high, low
