"""The area under a part of the ROC curve."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics import binary
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows, _ = binary.read(batch)
    return rows, {"limit": arguments.option(batch, "max_fpr"), "standardize": arguments.switch(batch, "standardize")}


@statistic(read)
def partial_area(groups: Groups, label: Array, p: Array, weight: Array | None, limit: Array) -> Columns:
    order = order_by(groups, p)
    weight = np.ones(groups.rows) if weight is None else arrange(groups, order, weight)
    positive = weight * arrange(groups, order, label)
    negative = weight - positive
    missed = np.empty(len(groups))
    _area_above(groups.offsets, order, positive, negative, groups.sum(negative), limit, missed)
    return {"area": np.clip(limit - missed, 0, limit), "max_fpr": limit}


@kernel("out")
def _area_above(
    offsets: Array, order: Array, positive: Array, negative: Array, negatives: Array, limit: Array, out: Array
) -> None:
    """The area between the ROC curve and tpr = 1, up to an fpr. It is exactly zero for a perfect ranking."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        area = positives_below = 0.0
        right = 1.0
        while start < end:
            stop, rise, width = start, 0.0, 0.0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                rise += positive[stop]
                width += negative[stop] / negatives[group]
                stop += 1
            left = right - width
            inside = min(right, limit[group]) - max(left, 0.0)
            if inside > 0:
                area += inside * (positives_below + rise * (1 - inside / width / 2))
            positives_below, right, start = positives_below + rise, left, stop
        out[group] = area / positives_below if negatives[group] > 0 else np.nan
