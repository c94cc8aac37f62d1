"""The two sums behind the CPA, in which a row's class is the dense rank of its y.

Each sum adds (class_i - class_j) * sign(x_i - x_j) over all pairs: `by_p` for x = p, and `by_y` for x = y.
"""

from typing import NamedTuple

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
    centre = middle_class(groups, classes, weight)
    by_y = moments(groups, order, None, None if weight is None else arrange(groups, order, weight), centre)
    del order
    order = order_by(groups, p)
    weight = None if weight is None else arrange(groups, order, weight)
    by_p = moments(groups, order, arrange(groups, order, classes), weight, centre)
    return {"by_p": unrounded(by_p, by_y), "by_y": by_y.weighted}


class Moments(NamedTuple):
    """One of the two sums, without weights and with them."""

    exact: Array
    weighted: Array


def middle_class(groups: Groups, classes: Array, weight: Array | None) -> Array:
    """Any shift of the classes gives the same sums. With weights, centring them avoids cancellation between large terms."""
    return np.zeros(len(groups)) if weight is None else np.rint(groups.sum(weight * classes) / groups.sum(weight))


def moments(groups: Groups, order: Array, classes: Array | None, weight: Array | None, centre: Array) -> Moments:
    """The sum for the column that `order` sorts. `classes` and `weight` are arranged by it; no `classes` means its ranks."""
    exact, weighted = np.empty((2, len(groups)))
    _exact_moment(groups.offsets, order, classes, exact)
    if weight is None:
        return Moments(exact, exact)
    _weighted_moment(groups.offsets, order, classes, weight, centre, weighted)
    return Moments(exact, weighted)


def unrounded(by_p: Moments, by_y: Moments) -> Array:
    """A perfect or perfectly wrong ranking must give exactly 1 or 0, which the rounding of the weighted by_p could miss."""
    # In a huge group the exact sums can round to the same double, so the weighted ones must agree too.
    is_perfect = (np.abs(by_p.exact) == by_y.exact) & (
        np.abs(np.abs(by_p.weighted) - by_y.weighted) <= 1e-9 * by_y.weighted
    )
    return np.where(is_perfect, np.sign(by_p.exact) * by_y.weighted, by_p.weighted)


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
