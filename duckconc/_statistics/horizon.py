"""The cumulative/dynamic ROC curve and AUC at a horizon, with the variance of Blanche, Dartigues and Jacqmin-Gadda (2013)."""

import numpy as np

from duckconc._kernels import placements
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.frequencies import copies_of
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of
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
    rows: dict[str, Array | None] = {"t": t, "event": event, "is_cause": is_cause, "p": arguments.keys(batch, "p")}
    if "se" in batch.call.wanted:
        rows["freq"] = arguments.frequencies(batch)
        return rows | arguments.second_model(batch), options | arguments.options(batch, "confidence")
    return rows | {"weight": arguments.weights(batch)}, options


def read_curve(batch: Batch) -> Inputs:
    rows, options = read(batch)
    return rows | {"score": batch.columns["p"].scores()}, options


class _Cohort:
    """The rows in order of time, as cases and controls with their weights for censoring."""

    def __init__(
        self, groups: Groups, t: Array, event: Array, is_cause: Array, horizon: Array, *,
        weight: Array | None = None, freq: Array | None = None,
    ) -> None:  # fmt: skip
        """The estimate takes a `weight`, and its standard error a `freq`."""
        timeline = build_timeline(groups, t, event)
        assert timeline.event is not None
        self.groups, self._order, self._event = groups, timeline.order, timeline.event
        is_early = t <= groups.repeat(horizon)
        self._late_from = groups.offsets[:-1] + groups.sum(is_early.astype(np.int64))
        self.is_case = self.in_order((is_cause & is_early).view(np.uint8))
        self.weight = np.empty(groups.rows)
        self.freq = None if freq is None else self.in_order(freq.astype(np.float64))
        given = self.freq if weight is None else self.in_order(weight)
        self._uncensored = np.empty(len(groups))
        _censoring_weights(groups.offsets, self._event, given, self._late_from, self.weight, self._uncensored)

    def in_order(self, values: Array) -> Array:
        return arrange(self.groups, self._order, values)

    def if_followed(self, values: Array) -> Array:
        """Each group's value, or NaN if censoring ends its follow-up by the horizon, so that no row stands for the survivors."""
        return np.where(self._uncensored > 0, values, np.nan)

    def standard_error(self, placed: placements.Placements) -> Array:
        influence, rows, _ = placed.influence()
        offsets, squares, at_risk = self.groups.offsets, np.empty(len(self.groups)), np.empty(self.groups.rows)
        _add_censoring(offsets, self._order, self._event, self.freq, self._late_from, influence, at_risk, squares)
        n = at_risk[offsets[:-1]]
        return np.sqrt(self.if_followed(squares) * n / np.where(rows.min(axis=1) > 1, n - 1, np.nan))


@statistic(read)
def estimate(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, weight: Array | None, horizon: Array
) -> Columns:
    cohort = _Cohort(groups, t, event, is_cause, horizon, weight=weight)
    auc, _ = placements.place(groups, cohort.is_case, cohort.weight, cohort.in_order(p), in_row_order=False)
    return {"auc": cohort.if_followed(auc)}


@statistic(read)
def interval(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, freq: Array | None, horizon: Array,
    confidence: Array,
) -> Columns:  # fmt: skip
    cohort = _Cohort(groups, t, event, is_cause, horizon, freq=freq)
    risk = cohort.in_order(p)
    auc, placed = placements.place(groups, cohort.is_case, cohort.weight, risk, cohort.freq, in_row_order=True)
    return {"auc": cohort.if_followed(auc)} | interval_fields(cohort.standard_error(placed), confidence)


@statistic(read)
def compare(
    groups: Groups, t: Array, event: Array, is_cause: Array, p: Array, p2: Array, freq: Array | None, horizon: Array,
    confidence: Array,
) -> Columns:  # fmt: skip
    cohort = _Cohort(groups, t, event, is_cause, horizon, freq=freq)
    risk, risk2 = cohort.in_order(p), cohort.in_order(p2)
    c1, c2, placed = placements.compare(groups, cohort.is_case, cohort.weight, risk, risk2, cohort.freq)
    return test_fields(cohort.if_followed(c1), cohort.if_followed(c2), cohort.standard_error(placed), confidence)


@statistic(read_curve)
def curve(
    groups: Groups,
    t: Array,
    event: Array,
    is_cause: Array,
    p: Array,
    score: Array,
    weight: Array | None,
    horizon: Array,
) -> Columns:
    """A row for each point, as sql/functions/tables/time_roc_curve.sql reads it: its number, threshold, fpr and tpr."""
    cohort = _Cohort(groups, t, event, is_cause, horizon, weight=weight)
    order = order_by(groups, cohort.in_order(p))
    is_case, weight, score = (
        arrange(groups, order, x) for x in (cohort.is_case, cohort.weight, cohort.in_order(score))
    )
    points, ends = np.empty((int(distinct(groups, order).sum()) + len(groups), 4)), np.empty(len(groups), np.int64)
    _roc_points(groups.offsets, order, is_case, weight, score, cohort.if_followed(np.zeros(len(groups))), points, ends)
    return {"rows": np.fromiter(np.split(points, ends), object, len(groups))}


@kernel("points", "ends")
def _roc_points(
    offsets: Array, order: Array, is_case: Array, weight: Array, score: Array, first_fpr: Array, points: Array,
    ends: Array,
) -> None:  # fmt: skip
    """Fill `points` group after group, from the highest score down. A `first_fpr` of NaN leaves every fpr undefined."""
    last = -1
    for group in range(len(offsets) - 1):
        first = last = last + 1
        controls, cases, rank = first_fpr[group], 0.0, -1
        points[first, 1], points[first, 2], points[first, 3] = np.inf, controls, cases
        for at in range(offsets[group + 1] - 1, offsets[group] - 1, -1):
            if weight[at] > 0:
                last += rank_of(order[at]) != rank
                rank = rank_of(order[at])
                controls += weight[at] * (1 - is_case[at])
                cases += weight[at] * is_case[at]
                points[last, 1], points[last, 2], points[last, 3] = (
                    score[at] + 0.0,
                    controls,
                    cases,
                )  # -0.0 becomes 0.0.
        for at in range(first, last + 1):
            points[at, 0], points[at, 2], points[at, 3] = at - first, points[at, 2] / controls, points[at, 3] / cases
        ends[group] = last + 1


@kernel("out", "at_horizon")
def _censoring_weights(
    offsets: Array, event: Array, weight: Array | None, late_from: Array, out: Array, at_horizon: Array
) -> None:
    """The inverse probability of censoring weights. The rows from `late_from` on are those beyond the horizon.

    An earlier event is divided by the chance of being uncensored just before its time, and a late row by that chance at
    the horizon, which `at_horizon` receives. An earlier censoring gets 0.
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
        at_horizon[group] = uncensored


@kernel("at_risk", "squares")
def _add_censoring(
    offsets: Array, order: Array, event: Array, freq: Array | None, late_from: Array, influence: Array,
    at_risk: Array, squares: Array,
) -> None:  # fmt: skip
    """Sum the squared influences, after adding to each row's its influence through the estimated censoring curve."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        rows = later = expected = total = 0.0
        for at in range(end - 1, start - 1, -1):
            rows += copies_of(freq, at)
            at_risk[at] = rows
            later += influence[at]
        while start < late_from[group]:
            stop, censored = start, 0.0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                later -= influence[stop]
                censored += (1 - event[stop]) * copies_of(freq, stop)
                stop += 1
            jump = later / at_risk[start]
            expected += jump * censored / at_risk[start]
            for at in range(start, stop):
                copies = copies_of(freq, at)
                total += copies * (influence[at] / copies + (1 - event[at]) * jump - expected) ** 2
            start = stop
        for at in range(start, end):
            total += copies_of(freq, at) * (influence[at] / copies_of(freq, at) - expected) ** 2
        squares[group] = total
