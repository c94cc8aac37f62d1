"""The pair counts of a binary outcome."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import key_and_label, label_order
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
    ordered = label_order(groups, p, label, weight)
    _scan_binary(groups.offsets, ordered.entries, ordered.label, ordered.weight, sums)
    return named_counts(sums, False)


@kernel("sums")
def _scan_binary(offsets: Array, entries: Array, label: Array | None, weight: Array | None, sums: Array) -> None:
    for group in range(len(offsets) - 1):
        zero = sums[group, 0]
        concordant = discordant = tied = positives = negatives = lower_positives = lower_negatives = zero
        previous = -1
        for at in range(offsets[group], offsets[group + 1]):
            # Multiplying by 0 or 1 instead of branching: neither labels nor ties can be predicted.
            key, is_positive = key_and_label(entries, label, at)
            moved_on, previous = key != previous, key
            lower_positives += positives * moved_on
            lower_negatives += negatives * moved_on
            positives *= not moved_on
            negatives *= not moved_on
            amount = 1 if weight is None else weight[at]
            positive = amount * is_positive
            negative = amount - positive
            concordant += positive * lower_negatives
            discordant += negative * lower_positives
            tied += positive * negatives + negative * positives
            positives += positive
            negatives += negative
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied


UDFS = [Udf("binary", read, count_binary, COUNTS)]
