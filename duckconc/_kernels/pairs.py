"""The five pair counts, for any outcome and for a binary one."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of, ranks, sort_labelled
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_close, count_comparable
from duckconc._kernels.timeline import Timeline, lay_out
from duckconc._kernels.whole import count_whole


def count_pairs(
    groups: Groups, y: Array, p: Array, weight: Array | None, event: Array | None,
    nu: Array, decimal: bool, reverse: Array, with_tied_y: bool, timeline: Timeline | None = None,
) -> Columns:  # fmt: skip
    """A `timeline` of these rows spares laying them out again, and is used up."""
    # Each array is let go as soon as it has served: this sequence sets the peak memory.
    if weight is None:
        timeline = timeline or lay_out(groups, y, event)
        p, event = arrange(groups, timeline.order, p), timeline.event
        outlived = timeline.outlived(nu, decimal, spend_order=True)
        del timeline
        order = order_by(groups, p)
        del p
        sums = count_whole(groups, order, outlived, event)
        return named_counts(sums[:, :3], reverse) | {"tied_y": sums[:, 3], "tied_both": sums[:, 4]}
    rank, levels = rank_column(groups, p)
    timeline = timeline or lay_out(groups, y, event)
    rank, later = arrange(groups, timeline.order, rank), arrange(groups, timeline.order, weight)
    earlier, outlived = product(later, timeline.event), timeline.outlived(nu, decimal, spend_order=True)
    del timeline
    counts = named_counts(count_comparable(groups, rank, levels, outlived, earlier, later), reverse)
    if with_tied_y:
        counts["tied_y"], counts["tied_both"] = count_close(groups, rank, levels, outlived, earlier, earlier).T
    return counts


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


def rank_column(groups: Groups, values: Array) -> tuple[Array, Array]:
    """Each row's dense rank, and each group's number of ranks."""
    order = order_by(groups, values)
    return ranks(groups, order), distinct(groups, order)


def product(a: Array | None, b: Array | None) -> Array | None:
    """Multiply weights, where None stands for all ones."""
    return b if a is None else a if b is None else a * b


def named_counts(sums: Array, reverse: Array | bool) -> Columns:
    right, wrong, tied = sums.T
    return {
        "concordant": np.where(reverse, wrong, right),
        "discordant": np.where(reverse, right, wrong),
        "tied_p": tied,
    }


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
