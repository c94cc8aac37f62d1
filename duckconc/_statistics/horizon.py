"""The cumulative/dynamic AUC at a horizon, with the variance of Blanche, Dartigues and Jacqmin-Gadda (2013)."""

import numpy as np

from duckconc._kernels import placements
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, rank_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.timeline import lay_out
from duckconc._statistics.inference import INTERVAL, TEST, interval_fields, test_fields
from duckconc._udfs import columns
from duckconc._udfs.arrow import to_numpy
from duckconc._udfs.batch import Batch
from duckconc._udfs.columns import Inputs
from duckconc._udfs.udf import Udf, doubles


def read(batch: Batch) -> Inputs:
    batch.option("cause")  # SQL has applied it, but it must not vary.
    rows = {"t": batch.doubles("y"), "bits": to_numpy(batch.fields["bits"]), "p": batch.keys("p")}
    if "confidence" in batch.fields:
        return rows | columns.second_model(batch), columns.options(batch, "horizon", "confidence")
    return rows | {"weight": columns.weights(batch)}, columns.options(batch, "horizon")


class _Cohort:
    """The rows in order of time, as cases and controls with their weights for censoring."""

    def __init__(self, groups: Groups, t: Array, bits: Array, horizon: Array, weight: Array | None = None) -> None:
        timeline = lay_out(groups, t, ~bits & columns.CENSORED)
        assert timeline.event is not None
        self.groups, self._order, self._event = groups, timeline.order, timeline.event
        is_early = t <= groups.repeat(horizon)
        self._late_from = groups.offsets[:-1] + groups.sum(is_early.astype(np.int64))
        self.is_case = self.in_order(((bits & columns.SWITCH > 0) & is_early).view(np.uint8))
        self.weight = np.empty(groups.rows)
        given = None if weight is None else self.in_order(weight)
        _weigh(groups.offsets, self._event, given, self._late_from, self.weight)

    def in_order(self, values: Array) -> Array:
        return arrange(self.groups, self._order, values)

    def error(self, placed: placements.Placed) -> Array:
        influence, rows, _ = placed.influence()
        squares, n = np.empty(len(self.groups)), self.groups.sizes
        _add_censoring(self.groups.offsets, self._order, self._event, self._late_from, influence, squares)
        return np.sqrt(squares * n / np.where(rows.min(axis=1) > 1, n - 1, np.nan))


def estimate(groups: Groups, t: Array, bits: Array, p: Array, weight: Array | None, horizon: Array) -> Columns:
    cohort = _Cohort(groups, t, bits, horizon, weight)
    return {"auc": placements.place(groups, cohort.is_case, cohort.weight, cohort.in_order(p), in_place=False)[0]}


def interval(groups: Groups, t: Array, bits: Array, p: Array, horizon: Array, confidence: Array) -> Columns:
    cohort = _Cohort(groups, t, bits, horizon)
    auc, placed = placements.place(groups, cohort.is_case, cohort.weight, cohort.in_order(p), in_place=True)
    return {"auc": auc} | interval_fields(cohort.error(placed), confidence)


def compare(groups: Groups, t: Array, bits: Array, p: Array, p2: Array, horizon: Array, confidence: Array) -> Columns:
    cohort = _Cohort(groups, t, bits, horizon)
    c1, c2, placed = placements.compare(groups, cohort.is_case, cohort.weight, cohort.in_order(p), cohort.in_order(p2))
    return test_fields(c1, c2, cohort.error(placed), confidence)


@kernel("out")
def _weigh(offsets: Array, event: Array, weight: Array | None, late_from: Array, out: Array) -> None:
    """Divide by the chance of not being censored: before its time for an early event, and by the horizon for a late row."""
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
    """The sum of the squared influences, once each has its share in the estimate of censoring."""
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


UDFS = [
    Udf("horizon", read, estimate, doubles("auc")),
    Udf("horizon_interval", read, interval, doubles("auc") | INTERVAL),
    Udf("horizon_test", read, compare, TEST),
]
