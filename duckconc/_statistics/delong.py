"""DeLong's variance of the AUC, and of the difference between two."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of, restore
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.inference import INTERVAL, TEST, interval_fields, test_fields
from duckconc._udfs import columns
from duckconc._udfs.batch import Batch
from duckconc._udfs.columns import Inputs
from duckconc._udfs.udf import Udf, doubles


def read(batch: Batch) -> Inputs:
    rows = {"label": columns.labels(batch), "p": batch.keys("p")} | columns.second_model(batch)
    return rows, columns.options(batch, "confidence")


def delong(groups: Groups, label: Array, p: Array, confidence: Array) -> Columns:
    _, label, wins = _placements(groups, label, p)
    auc, se = _mean_and_error(groups, label, wins)
    return {"auc": auc} | interval_fields(se, confidence)


def compare(groups: Groups, label: Array, p: Array, p2: Array, confidence: Array) -> Columns:
    first, second = (
        restore(groups, order, wins) for order, _, wins in (_placements(groups, label, x) for x in (p, p2))
    )
    c1, c2 = (_mean_and_error(groups, label, wins)[0] for wins in (first, second))
    return test_fields(c1, c2, _mean_and_error(groups, label, first - second)[1], confidence)


def _placements(groups: Groups, label: Array, p: Array) -> tuple[Array, Array, Array]:
    """The order of p, and in that order the labels and twice the pairs that each row gets right."""
    order = order_by(groups, p)
    label, wins = arrange(groups, order, label), np.empty(groups.rows, np.int32)
    _count_wins(groups.offsets, order, label, wins)
    return order, label, wins


def _mean_and_error(groups: Groups, label: Array, wins: Array) -> tuple[Array, Array]:
    out = np.empty((2, len(groups)))
    _moments(groups.offsets, label, wins, out)
    return out[0], out[1]


@kernel("wins")
def _count_wins(offsets: Array, order: Array, label: Array, wins: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        negatives_below = positives_from = 0
        for at in range(start, end):
            positives_from += label[at]
        while start < end:
            stop, positives = start, 0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                positives += label[stop]
                stop += 1
            negatives = stop - start - positives
            for at in range(start, stop):
                wins[at] = 2 * negatives_below + negatives if label[at] else 2 * positives_from - positives
            negatives_below += negatives
            positives_from -= positives
            start = stop


@kernel("out")
def _moments(offsets: Array, label: Array, wins: Array, out: Array) -> None:
    """Whole numbers are centred before they are scaled, so that no spread gives exactly zero."""
    for group in range(len(offsets) - 1):
        ones = total = 0
        for at in range(offsets[group], offsets[group + 1]):
            ones += label[at]
            total += label[at] * wins[at]
        n1, n0 = float(ones), float(offsets[group + 1] - offsets[group] - ones)
        mean1, mean0 = total / n1, total / n0
        squares1 = squares0 = 0.0
        for at in range(offsets[group], offsets[group + 1]):
            square = (wins[at] - (mean1 if label[at] else mean0)) ** 2
            squares1 += square * label[at]
            squares0 += square - square * label[at]
        out[0, group] = total / (2 * n1 * n0)
        out[1, group] = np.sqrt(squares1 * n1 / (n1 - 1) + squares0 * n0 / (n0 - 1)) / (2 * n1 * n0)


UDFS = [Udf("delong", read, delong, doubles("auc") | INTERVAL), Udf("delong_test", read, compare, TEST)]
