"""Lay rows out in order of outcome, so that the rows which each one outlives form a prefix."""

import math
from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of, row_of
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import prefetch

_AHEAD = 24
_POWERS_OF_TEN = np.array([float(10**places) for places in range(23)])


@dataclass(frozen=True)
class Timeline:
    order: Array
    """By outcome; at one outcome, events come before censorings."""
    outlived: Array
    """Position k outlives the events from the start of its group up to position outlived[k]. Never decreases."""
    event: Array | None
    """1 for an event, by position. None if nothing is censored."""


def lay_out(groups: Groups, y: Array, event: Array | None, nu: Array, decimal: bool) -> Timeline:
    """`y` must be float64 if any group's `nu` is above zero. With `decimal`, y + nu is a decimal sum."""
    order = order_by(groups, y)
    if event is not None:
        event = arrange(groups, order, event)
        _events_first(groups.offsets, order, event)
    outlived = np.empty(groups.rows, np.int32)
    if nu.any():
        groups.spread(lambda a, b: _beyond_gap(groups.offsets, order, y, event, nu, decimal, a, b, outlived))
    else:
        groups.spread(lambda a, b: _beyond_ties(groups.offsets, order, event, a, b, outlived))
    return Timeline(order, outlived, event)


@kernel("order", "event")
def _events_first(offsets: Array, order: Array, event: Array) -> None:
    for group in range(len(offsets) - 1):
        free = offsets[group]  # the first censored position among the ties so far
        for at in range(offsets[group], offsets[group + 1]):
            if rank_of(order[at]) != rank_of(order[max(at - 1, 0)]):
                free = at
            mark = event[at]
            if free != at:
                order[at], order[free] = order[free], order[at]
                event[at], event[free] = event[free], mark
            free += mark


@kernel("outlived")
def _beyond_ties(offsets: Array, order: Array, event: Array | None, start: int, stop: int, outlived: Array) -> None:
    for group in range(len(offsets) - 1):
        first = max(start, offsets[group])
        positions, previous = range(first, min(stop, offsets[group + 1])), rank_of(order[first])
        while first > offsets[group] and rank_of(order[first - 1]) == previous:  # A thread may start among ties.
            first -= 1
        for at in positions:
            first = at if rank_of(order[at]) != previous else first
            previous = rank_of(order[at])
            outlived[at] = first if event is None or event[at] else at


@inline
def _reach(y: float, nu: float, decimal: bool) -> float:
    """y + nu; as a decimal sum, rounded to 15 significant digits of its largest term."""
    reach = y + nu
    size = max(abs(y), nu, abs(reach))
    if not decimal or nu == 0 or not 1e-15 < size < 1e15:
        return reach
    scale = _POWERS_OF_TEN[min(22, max(0, 14 - math.floor(math.log10(size))))]
    return max(y, np.rint(reach * scale) / scale)


@kernel("outlived")
def _beyond_gap(
    offsets: Array, order: Array, y: Array, event: Array | None, nu: Array, decimal: bool,
    start: int, stop: int, outlived: Array,
) -> None:  # fmt: skip
    last = len(order) - 1
    for group in range(len(offsets) - 1):
        first, gap = max(start, offsets[group]), nu[group]
        passed, bound = offsets[group], first
        while passed < bound:  # A thread that starts inside a group finds its place by bisection.
            middle = (passed + bound) >> 1
            if _reach(y[row_of(order[middle])], gap, decimal) < y[row_of(order[first])]:
                passed = middle + 1
            else:
                bound = middle
        reach = _reach(y[row_of(order[passed])], gap, decimal)
        for at in range(first, min(stop, offsets[group + 1])):
            prefetch(y, row_of(order[min(at + _AHEAD, last)]))
            value = y[row_of(order[at])]
            censored = False if event is None else event[at] == 0
            while passed < at and (reach < value or (censored and reach == value)):
                passed += 1
                prefetch(y, row_of(order[min(passed + _AHEAD, last)]))
                reach = _reach(y[row_of(order[passed])], gap, decimal)
            outlived[at] = passed
