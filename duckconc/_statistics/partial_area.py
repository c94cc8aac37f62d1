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
    return rows, {
        "limit": arguments.option(batch, "max_fpr"),
        "standardize": arguments.boolean_option(batch, "standardize"),
    }


@statistic(read)
def partial_area(groups: Groups, label: Array, p: Array, weight: Array | None, limit: Array) -> Columns:
    order = order_by(groups, p)
    weight = np.ones(groups.rows) if weight is None else arrange(groups, order, weight)
    positive = weight * arrange(groups, order, label)
    negative = weight - positive
    height = np.empty(len(groups))
    _mean_height(groups.offsets, order, positive, negative, limit, height)
    return {"area": limit * height, "max_fpr": limit}


@kernel("out")
def _mean_height(offsets: Array, order: Array, positive: Array, negative: Array, limit: Array, out: Array) -> None:
    """The mean true positive rate up to a false positive rate of `limit`. For a perfect ranking it is exactly 1."""
    for group in range(len(offsets) - 1):
        first, at = offsets[group], offsets[group + 1] - 1
        positives = negatives = area = covered = above = left = 0.0
        for row in range(at, first - 1, -1):
            positives, negatives = positives + positive[row], negatives + negative[row]
        while at >= first and left < limit[group]:
            tie, up_to, width = rank_of(order[at]), above, 0.0
            while at >= first and rank_of(order[at]) == tie:
                up_to, width, at = up_to + positive[at], width + negative[at] / negatives, at - 1
            inside = min(width, limit[group] - left)
            if inside > 0:
                area += inside * ((above + (up_to - above) * (inside / width / 2)) / positives)
                covered += inside
            above, left = up_to, left + width
        out[group] = area / covered
