"""The five pair counts, for any outcome and for a binary one."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, distinct, order_by, rank_of, ranks, sort
from duckconc._kernels.parallel import Columns, Groups, each
from duckconc._kernels.sweep import count_close, count_comparable
from duckconc._kernels.timeline import lay_out


def count_pairs(
    groups: Groups, y: Array, p: Array, weight: Array | None, event: Array | None,
    nu: Array, decimal: bool, reverse: Array, with_tied_y: bool,
) -> Columns:  # fmt: skip
    # Each array is let go as soon as it has served: this sequence sets the peak memory.
    rank, levels = rank_column(groups, p)
    timeline = lay_out(groups, y, event, nu, decimal)
    rank = arrange(groups, timeline.order, rank)
    later = None if weight is None else arrange(groups, timeline.order, weight)
    earlier, outlived = product(later, timeline.event), timeline.outlived
    del timeline
    counts = named_counts(count_comparable(groups, rank, levels, outlived, earlier, later), reverse)
    if with_tied_y:
        counts["tied_y"], counts["tied_both"] = count_close(groups, rank, levels, outlived, earlier, earlier).T
    return counts


def count_binary(groups: Groups, label: Array, p: Array, weight: Array | None) -> Columns:
    if weight is None and len(groups) == 1:
        return named_counts(_merge_classes(groups, label, p), False)
    order = order_by(groups, p)
    sums = np.zeros((len(groups), 3), np.int64 if weight is None else np.float64)
    weight = None if weight is None else arrange(groups, order, weight)
    _scan_binary(groups.offsets, order, arrange(groups, order, label), weight, sums)
    return named_counts(sums, False)


def _merge_classes(groups: Groups, label: Array, p: Array) -> Array:
    """Without weights no row number is needed: sort each class's predictions, and merge the two."""
    cuts = groups.cuts()
    before = dict(zip(cuts, np.cumsum([0, *groups.spread(lambda a, b: np.count_nonzero(label[a:b]))]), strict=True))
    both = np.empty_like(p)
    positives, negatives = np.split(both, [before[groups.rows]])
    groups.spread(lambda a, b: _separate(label[a:b], p[a:b], before[a], len(positives) + a - before[a], both))
    sort(positives, groups.threads)
    sort(negatives, groups.threads)

    def merge(part: Array) -> tuple[int, int, int]:
        below, up_to = _merge(part, negatives, int(np.searchsorted(negatives, part[0]))) if len(part) else (0, 0)
        return below, len(part) * len(negatives) - up_to, up_to - below

    return np.sum(each(merge, np.array_split(positives, groups.threads), groups.threads), axis=0, keepdims=True)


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
def _scan_binary(offsets: Array, order: Array, label: Array, weight: Array | None, sums: Array) -> None:
    for group in range(len(offsets) - 1):
        zero = sums[group, 0]
        concordant = discordant = tied = positives = negatives = lower_positives = lower_negatives = zero
        previous = -1
        for at in range(offsets[group], offsets[group + 1]):
            # Multiplying by 0 or 1 instead of branching: neither labels nor ties can be predicted.
            moved_on = rank_of(order[at]) != previous
            previous = rank_of(order[at])
            lower_positives += positives * moved_on
            lower_negatives += negatives * moved_on
            positives *= not moved_on
            negatives *= not moved_on
            amount = 1 if weight is None else weight[at]
            positive = amount * label[at]
            negative = amount - positive
            concordant += positive * lower_negatives
            discordant += negative * lower_positives
            tied += positive * negatives + negative * positives
            positives += positive
            negatives += negative
        sums[group, 0], sums[group, 1], sums[group, 2] = concordant, discordant, tied


@kernel("out")
def _separate(label: Array, p: Array, positive_at: int, negative_at: int, out: Array) -> None:
    for row in range(len(p)):
        out[positive_at if label[row] else negative_at] = p[row]
        positive_at += label[row] != 0
        negative_at += label[row] == 0


@kernel()
def _merge(positives: Array, negatives: Array, start: int) -> tuple[int, int]:
    """How many pairs have the negative below the positive, and how many below or level."""
    below = up_to = start
    total_below = total_up_to = 0
    for value in positives:
        while below < len(negatives) and negatives[below] < value:
            below += 1
        up_to = max(up_to, below)
        while up_to < len(negatives) and negatives[up_to] == value:
            up_to += 1
        total_below += below
        total_up_to += up_to
    return total_below, total_up_to
