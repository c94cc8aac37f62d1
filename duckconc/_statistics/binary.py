"""The pair counts of a binary outcome."""

from bisect import bisect_left

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import key_and_label, label_order
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.pairs import named_counts
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    return {"label": arguments.labels(batch), "p": arguments.keys(batch, "p"), "weight": arguments.weights(batch)}, {}


@statistic(read)
def count_binary(groups: Groups, label: Array, p: Array, weight: Array | None) -> Columns:
    ordered = label_order(groups, p, label, weight)

    def scan(offsets: Array) -> Array:
        sums = np.zeros((len(offsets) - 1, 5), np.int64 if weight is None else np.float64)
        _scan_binary(offsets, ordered.records, ordered.label, ordered.weight, sums)
        return sums

    if groups.threads == 1 or len(groups) > 1 or ordered.label is not None:
        return _named(scan(groups.offsets))
    # Integers add up exactly, so each thread scans a range of p. The pairs between two ranges follow from their sizes.
    records = ordered.records
    cuts = [bisect_left(records, records[cut] >> 1, key=lambda record: record >> 1) for cut in groups.cuts()[:-1]]
    parts = np.concatenate(groups.in_parallel(lambda a, b: scan(np.array([a, b])), [*cuts, groups.rows]))
    sums, positives, negatives = parts.sum(axis=0), parts[:, 3], parts[:, 4]
    sums[:2] += positives[1:] @ negatives.cumsum()[:-1], negatives[1:] @ positives.cumsum()[:-1]
    return _named(sums[None, :])


def _named(sums: Array) -> Columns:
    return named_counts(sums[:, :3], False) | {"positives": sums[:, 3], "negatives": sums[:, 4]}


@kernel("sums")
def _scan_binary(offsets: Array, records: Array, label: Array | None, weight: Array | None, sums: Array) -> None:
    """Write five sums for each group: its concordant, discordant and tied pairs, its positives and its negatives."""
    for group in range(len(offsets) - 1):
        zero = sums[group, 0]
        concordant = discordant = tied = positives = negatives = lower_positives = lower_negatives = zero
        previous = -1
        for at in range(offsets[group], offsets[group + 1]):
            # Labels and ties are unpredictable, so this multiplies by 0 or 1 and does not branch.
            key, is_positive = key_and_label(records, label, at)
            is_new_p, previous = key != previous, key
            lower_positives += positives * is_new_p
            lower_negatives += negatives * is_new_p
            positives *= not is_new_p
            negatives *= not is_new_p
            amount = 1 if weight is None else weight[at]
            positive = amount * is_positive
            negative = amount - positive
            concordant += positive * lower_negatives
            discordant += negative * lower_positives
            tied += positive * negatives + negative * positives
            positives += positive
            negatives += negative
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied
        sums[group, 3], sums[group, 4] = lower_positives + positives, lower_negatives + negatives
