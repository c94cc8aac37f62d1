"""The cumulative/dynamic AUC at a horizon, with the variance of Blanche, Dartigues and Jacqmin-Gadda (2013)."""

import numpy as np

from duckconc._kernels import placements
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, rank_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.limits import align_with_times
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    t = arguments.as_measurements(arguments.ordered(batch, "y"), "horizon")
    t, horizon = align_with_times(batch, t, "horizon", arguments.option(batch, "horizon"))
    options = {"horizon": horizon}
    event, is_cause = arguments.causes(batch)
    rows = {"t": t, "event": event, "is_cause": is_cause, "p": arguments.keys(batch, "p")}
    if "se" in batch.call.wanted:
        return rows | arguments.second_model(batch), options | arguments.options(batch, "confidence")
    return rows | {"weight": arguments.weights(batch)}, options


class _Cohort:
    """The rows in order of time, as cases and controls with their weights for censoring."""

    def __init__(
        self, groups: Groups, t: Array, event: Array, is_cause: Array, horizon: Array, weight: Array | None = None
    ) -> None:
        timeline = build_timeline(groups, t, event)
        assert timeline.event is not None
        self.groups, self._order, self._event = groups, timeline.order, timeline.event
        is_early = t <= groups.repeat(horizon)
        self._late_from = groups.offsets[:-1] + groups.sum(is_early.astype(np.int64))
        self.is_case = self.in_order((is_cause & is_early).view(np.uint8))
        self.weight = np.empty(groups.rows)
        given = None if weight is None else self.in_order(weight)
        _censoring_weights(groups.offsets, self._event, given, self._late_from, self.weight)

    def in_order(self, values: Array) -> Array:
        return arrange(self.groups, self._order, values)

    def standard_error(self, placed: placements.Placements) -> Array:
        influence, rows, _ = placed.influence()
        squares, n = np.empty(len(self.groups)), self.groups.sizes
        _add_censoring(self.groups.offsets, self._order, self._event, self._late_from, influence, squares)
        return np.sqrt(squares * n / np.where(rows.min(axis=1) > 1, n - 1, np.nan))


@statistic(read)
def estimate(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, weight: Array | None, horizon: Array
) -> Columns:
    cohort = _Cohort(groups, t, event, is_cause, horizon, weight)
    return {"auc": placements.place(groups, cohort.is_case, cohort.weight, cohort.in_order(p), in_row_order=False)[0]}


@statistic(read)
def interval(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, horizon: Array, confidence: Array
) -> Columns:
    cohort = _Cohort(groups, t, event, is_cause, horizon)
    auc, placed = placements.place(groups, cohort.is_case, cohort.weight, cohort.in_order(p), in_row_order=True)
    return {"auc": auc} | interval_fields(cohort.standard_error(placed), confidence)


@statistic(read)
def compare(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, p2: Array, horizon: Array, confidence: Array
) -> Columns:
    cohort = _Cohort(groups, t, event, is_cause, horizon)
    c1, c2, placed = placements.compare(groups, cohort.is_case, cohort.weight, cohort.in_order(p), cohort.in_order(p2))
    return test_fields(c1, c2, cohort.standard_error(placed), confidence)


@kernel("out")
def _censoring_weights(offsets: Array, event: Array, weight: Array | None, late_from: Array, out: Array) -> None:
    """The inverse probability of censoring weights. The rows from `late_from` on are those beyond the horizon.

    An earlier event is divided by the chance of being uncensored just before its time, and a late row by that chance at
    the horizon. An earlier censoring gets 0.
    """
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        total = 0.0
        for at in range(end - 1, start - 1, -1):  # `out` first holds the weight from each position on.
            total += 1.0 if weight is None else weight[at]
            out[at] = total
        uncensored = 1.0
        for at in range(start, late_from[group]):  # Events come first in a tie, so censorings can be taken one by one.
            if event[at]:
                out[at] = (1.0 if weight is None else weight[at]) / uncensored
            else:
                uncensored *= out[at + 1] / out[at] if at + 1 < end else 0.0
                out[at] = 0.0
        for at in range(late_from[group], end):
            out[at] = (1.0 if weight is None else weight[at]) / uncensored
        if uncensored == 0:
            out[start:end] = 0.0


@kernel("squares")
def _add_censoring(
    offsets: Array, order: Array, event: Array, late_from: Array, influence: Array, squares: Array
) -> None:
    """Sum the squared influences, after adding to each row's its influence through the estimated censoring curve."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        later = expected = total = 0.0
        for at in range(start, end):
            later += influence[at]
        while start < late_from[group]:
            stop, censored = start, 0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                later -= influence[stop]
                censored += 1 - event[stop]
                stop += 1
            jump = later / (end - start)
            expected += jump * censored / (end - start)
            for at in range(start, stop):
                total += (influence[at] + (1 - event[at]) * jump - expected) ** 2
            start = stop
        for at in range(start, end):
            total += (influence[at] - expected) ** 2
        squares[group] = total
