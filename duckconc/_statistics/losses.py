"""The two sums behind the normalised Gini, whose outcome is an amount such as an insurance loss.

Each sum adds (y_i - y_j) * sign(x_i - x_j) over all pairs: `by_p` for x = p, and `by_y` for x = y.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    return {"y": arguments.losses(batch), "p": arguments.keys(batch, "p"), "weight": arguments.weights(batch)}, {}


@statistic(read)
def count_losses(groups: Groups, y: Array, p: Array, weight: Array | None) -> Columns:
    def in_order_of(values: Array) -> tuple[Array, Array, Array | None]:
        order = order_by(groups, values)
        return order, arrange(groups, order, y), None if weight is None else arrange(groups, order, weight)

    scales = np.empty((len(groups), 3))
    by_y, by_p, direction = np.empty((3, len(groups)))
    rows = in_order_of(y)
    _find_scales(groups.offsets, *rows[1:], scales)
    _moment(groups.offsets, *rows, scales, by_y, direction)
    del rows
    _moment(groups.offsets, *in_order_of(p), scales, by_p, direction)
    return {"by_p": np.where(direction != 0, direction * by_y, by_p), "by_y": by_y}


@kernel("scales")
def _find_scales(offsets: Array, y: Array, weight: Array | None, scales: Array) -> None:
    """Find for each group a scaling of the sorted `y` that avoids overflow and cancellation in the sums.

    (y * scales[0] - scales[1]) / scales[2] lies from -1 to 1, and is 0 at the weighted median.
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


@kernel("out", "direction")
def _moment(
    offsets: Array, order: Array, y: Array, weight: Array | None, scales: Array, out: Array, direction: Array
) -> None:
    """`direction` receives 1 for a perfect ranking of y and -1 for a perfectly wrong one, to make those results exact."""
    for group in range(len(offsets) - 1):
        start = offsets[group]
        shrink, centre, unit = scales[group, 0], scales[group, 1], scales[group, 2]
        total = mass = moment = lower_mass = lower_moment = 0.0
        rises = falls = False
        for at in range(start, offsets[group + 1]):
            before = max(at - 1, start)
            is_tied = rank_of(order[at]) == rank_of(order[before])
            if not is_tied:
                lower_mass, lower_moment = mass, moment
            rises |= (y[at] > y[before]) | (is_tied & (y[at] != y[before]))
            falls |= (y[at] < y[before]) | (is_tied & (y[at] != y[before]))
            amount, distance = 1.0 if weight is None else weight[at], (y[at] * shrink - centre) / unit
            total += amount * (distance * lower_mass - lower_moment)
            mass += amount
            moment += amount * distance
        out[group], direction[group] = total, int(rises) - int(falls)
