"""The timeline: each group's rows in order of outcome, so that the rows which any one outlives form a prefix.

A row outlives an event if its y exceeds the event's y + nu, or equals that sum and is censored. Those two rows are a
comparable pair, of which the event is the *earlier* row and the other the *later*.
"""

from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.formulas import can_round, rounded_sum, sum_size
from duckconc._kernels.ordering import arrange, order_by, rank_of, restore
from duckconc._kernels.parallel import Groups


@dataclass(frozen=True)
class Timeline:
    groups: Groups
    y: Array
    order: Array
    """The order by y (see ordering.py). Among equal outcomes, events come before censorings."""
    event: Array | None
    """1 for an event, by position. None if nothing is censored."""

    def outlived(self, nu: Array, decimal: bool, *, overwrite_order: bool = False) -> Array:
        """Position k outlives the events from the start of its group up to position outlived[k], which never decreases.

        `y` must be float64 if any group's `nu` is above zero. With `decimal`, y + nu is a decimal sum.
        `overwrite_order` saves memory, and leaves `order` unusable.
        """
        groups, out = self.groups, np.empty(self.groups.rows, np.int32)
        if nu.any():
            y = arrange(groups, self.order, self.y, overwrite_order=overwrite_order)
            groups.in_parallel(lambda a, b: _outlived_with_nu(groups.offsets, y, self.event, nu, decimal, a, b, out))
        else:
            groups.in_parallel(lambda a, b: _outlived_without_nu(groups.offsets, self.order, self.event, a, b, out))
        return out

    def ends_of_ties(self) -> Array:
        """For each position, the first one with a larger y, or else the end of its group."""
        out = np.empty(self.groups.rows, np.int32)
        _ends_of_ties(self.groups.offsets, self.order, out)
        return out

    def entered(self, entry: Array) -> Array:
        """Position k was not yet at risk for the events before position entered[k].

        `entry` is by row, and is the row's own y if it is at risk from the start.
        """
        groups, out = self.groups, np.empty(self.groups.rows, np.int32)
        y, entry = arrange(groups, self.order, self.y), arrange(groups, self.order, entry)
        order = order_by(groups, entry)
        _search_sorted(groups.offsets, y, arrange(groups, order, entry), out)
        return np.where(entry < y, restore(groups, order, out), groups.repeat(groups.offsets[:-1].astype(np.int32)))


def build_timeline(groups: Groups, y: Array, event: Array | None) -> Timeline:
    order = order_by(groups, y)
    if event is not None:
        event = arrange(groups, order, event)
        _events_first(groups.offsets, order, event)
    return Timeline(groups, y, order, event)


def add_nu(y: Array, nu: float, decimal: bool) -> Array:
    """y + nu, rounded exactly as `Timeline.outlived` rounds it."""
    with np.errstate(over="ignore"):
        out = y + nu
    if decimal:
        _decimal_sums(np.ascontiguousarray(y), nu, out)
    return out


@kernel("order", "event")
def _events_first(offsets: Array, order: Array, event: Array) -> None:
    for group in range(len(offsets) - 1):
        first_censored = offsets[group]  # The first censored position among the ties so far.
        for at in range(offsets[group], offsets[group + 1]):
            if rank_of(order[at]) != rank_of(order[max(at - 1, 0)]):
                first_censored = at
            is_event = event[at]
            if first_censored != at:
                order[at], order[first_censored] = order[first_censored], order[at]
                event[at], event[first_censored] = event[first_censored], is_event
            first_censored += is_event


@kernel("out")
def _ends_of_ties(offsets: Array, order: Array, out: Array) -> None:
    for group in range(len(offsets) - 1):
        end = offsets[group + 1]
        for at in range(end - 1, offsets[group] - 1, -1):
            end = at + 1 if rank_of(order[at]) != rank_of(order[end - 1]) else end
            out[at] = end


@kernel("out")
def _search_sorted(offsets: Array, y: Array, limits: Array, out: Array) -> None:
    """For each of the `limits`, the first position with a larger y. Both arrays are sorted."""
    for group in range(len(offsets) - 1):
        passed = at = offsets[group]
        end = offsets[group + 1]
        while at < end and passed < end:  # A merge without branches, which would be unpredictable.
            out[at] = passed
            is_passed = y[passed] <= limits[at]
            passed, at = passed + is_passed, at + 1 - is_passed
        out[at:end] = end


@kernel("outlived")
def _outlived_without_nu(
    offsets: Array, order: Array, event: Array | None, start: int, stop: int, outlived: Array
) -> None:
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
def _plus_nu(y: float, nu: float, decimal: bool, other: float) -> float:
    """y + nu, as precisely as a comparison with `other` needs. The decimal sum is that of sql/rules/decimals.sql."""
    threshold, size = y + nu, sum_size(y, nu)
    if not decimal or nu == 0 or not can_round(size):
        return threshold
    if abs(threshold - other) > size * 1e-13 + 1e-22:  # Rounding is slow, and here could not change the comparison.
        return threshold
    return rounded_sum(y, nu)


@kernel("out")
def _decimal_sums(y: Array, nu: float, out: Array) -> None:
    for at in range(len(y)):
        out[at] = _plus_nu(y[at], nu, True, out[at])


@kernel("outlived")
def _outlived_with_nu(
    offsets: Array, y: Array, event: Array | None, nu: Array, decimal: bool, start: int, stop: int, outlived: Array
) -> None:
    """`y` is by position, and so sorted."""
    for group in range(len(offsets) - 1):
        first, end, gap = max(start, offsets[group]), min(stop, offsets[group + 1]), nu[group]
        passed, bound = offsets[group], first
        while passed < bound:  # A thread that starts inside a group finds its place by bisection.
            middle = (passed + bound) >> 1
            if _plus_nu(y[middle], gap, decimal, y[first]) < y[first]:
                passed = middle + 1
            else:
                bound = middle
        for at in range(first, end):
            here, censored = y[np.uint64(at)], False if event is None else event[np.uint64(at)] == 0
            while _outlives(here, censored & (passed < at), _plus_nu(y[passed], gap, decimal, here)):
                passed += 1
            outlived[np.uint64(at)] = passed


@inline
def _outlives(y: float, is_censored: bool, threshold: float) -> bool:
    return (threshold < y) | (is_censored & (threshold == y))
