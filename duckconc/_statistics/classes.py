"""The two sums behind the CPA, in which a row's class is the dense rank of its y.

Each sum adds (class_i - class_j) * sign(x_i - x_j) over all pairs: `by_p` for x = p, and `by_y` for x = y.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of, ranks
from duckconc._kernels.parallel import Columns, Groups
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    return {"y": arguments.keys(batch, "y"), "p": arguments.keys(batch, "p"), "weight": arguments.weights(batch)}, {}


@statistic(read)
def count_classes(groups: Groups, y: Array, p: Array, weight: Array | None) -> Columns:
    order = order_by(groups, y)
    classes = ranks(groups, order)
    exact_y, by_y = _moments(groups, order, None, classes, weight)
    del order
    order = order_by(groups, p)
    exact_p, by_p = _moments(groups, order, arrange(groups, order, classes), classes, weight)
    if weight is None:
        return {"by_p": exact_p, "by_y": exact_y}
    # A perfect or perfectly wrong ranking must give exactly 1 or 0, which the rounding of weighted sums could miss.
    # (In a huge group the exact sums can round to the same double, so the weighted ones must agree too.)
    perfect = (np.abs(exact_p) == exact_y) & np.isclose(np.abs(by_p), by_y, rtol=1e-9, atol=0)
    return {"by_p": np.where(perfect, np.sign(exact_p) * by_y, by_p), "by_y": by_y}


def _moments(
    groups: Groups, order: Array, ordered_classes: Array | None, classes: Array, weight: Array | None
) -> tuple[Array, Array]:
    """The sum for the column that `order` sorts: without weights, and with them."""
    exact, weighted = exact_moment(groups, order, ordered_classes), np.zeros(len(groups))
    if weight is not None:
        # Any shift of the classes gives the same sum; centring them avoids cancellation between large terms.
        centre = np.rint(groups.sum(weight * classes) / groups.sum(weight))
        _weighted_moment(groups.offsets, order, ordered_classes, arrange(groups, order, weight), centre, weighted)
    return exact, weighted


def exact_moment(groups: Groups, order: Array, classes: Array | None) -> Array:
    """The sum without weights. `classes` is arranged by `order`, or is None if the order's ranks are the classes."""
    out = np.empty(len(groups))
    _exact_moment(groups.offsets, order, classes, out)
    return out


@kernel("out")
def _exact_moment(offsets: Array, order: Array, classes: Array | None, out: Array) -> None:
    """Sum class * (rows below - rows above). Each term fits in 64 bits; the total is kept in two halves."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        high = low = 0
        while start < end:
            stop = start + 1
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                stop += 1
            for at in range(start, stop):
                term = (rank_of(order[at]) if classes is None else classes[at]) * (
                    start - offsets[group] - (end - stop)
                )
                high += term >> 32
                low += term & 0xFFFFFFFF
            start = stop
        high, low = high + (low >> 32), low & 0xFFFFFFFF
        out[group] = high * 2.0**32 + low


@kernel("out")
def _weighted_moment(
    offsets: Array, order: Array, classes: Array | None, weight: Array, centre: Array, out: Array
) -> None:
    for group in range(len(offsets) - 1):
        total = mass = moment = lower_mass = lower_moment = 0.0
        previous = -1
        for at in range(offsets[group], offsets[group + 1]):
            if rank_of(order[at]) != previous:
                previous, lower_mass, lower_moment = rank_of(order[at]), mass, moment
            distance = (rank_of(order[at]) if classes is None else classes[at]) - centre[group]
            total += weight[at] * (distance * lower_mass - lower_moment)
            mass += weight[at]
            moment += weight[at] * distance
        out[group] = total
