"""The pair counts of a binary outcome."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of, sort_labelled
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.pairs import named_counts
from duckconc._udfs import columns
from duckconc._udfs.batch import Batch
from duckconc._udfs.columns import Inputs
from duckconc._udfs.udf import COUNTS, Udf


def read(batch: Batch) -> Inputs:
    return {"label": columns.labels(batch), "p": batch.keys("p"), "weight": columns.weights(batch)}, {}


def count_binary(groups: Groups, label: Array, p: Array, weight: Array | None) -> Columns:
    sums = np.zeros((len(groups), 3), np.int64 if weight is None else np.float64)
    # Without weights no row number is needed, and the label can travel with the prediction.
    if weight is None and (labelled := sort_labelled(groups, p, label)) is not None:
        _scan_binary(groups.offsets, labelled, None, None, sums)
    else:
        order = order_by(groups, p)
        weight = None if weight is None else arrange(groups, order, weight)
        _scan_binary(groups.offsets, order, arrange(groups, order, label), weight, sums)
    return named_counts(sums, False)


@kernel("sums")
def _scan_binary(offsets: Array, order: Array, label: Array | None, weight: Array | None, sums: Array) -> None:
    """Without `label`, the order is that of sort_labelled."""
    for group in range(len(offsets) - 1):
        zero = sums[group, 0]
        concordant = discordant = tied = positives = negatives = lower_positives = lower_negatives = zero
        previous = -1
        for at in range(offsets[group], offsets[group + 1]):
            # Multiplying by 0 or 1 instead of branching: neither labels nor ties can be predicted.
            key = order[at] >> 1 if label is None else rank_of(order[at])
            moved_on, previous = key != previous, key
            lower_positives += positives * moved_on
            lower_negatives += negatives * moved_on
            positives *= not moved_on
            negatives *= not moved_on
            amount = 1 if weight is None else weight[at]
            positive = amount * (order[at] & 1 if label is None else label[at])
            negative = amount - positive
            concordant += positive * lower_negatives
            discordant += negative * lower_positives
            tied += positive * negatives + negative * positives
            positives += positive
            negatives += negative
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied


UDFS = [Udf("binary", read, count_binary, COUNTS)]
