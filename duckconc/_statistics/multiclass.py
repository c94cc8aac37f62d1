"""The mean AUC over several classes. The rows are sorted once by each class's score."""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.binary import count_binary
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import MAX_GROUP_ROWS, Batch, Refusal
from duckconc._udfs.class_scores import class_scores
from duckconc._udfs.results import c_of
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    label, scores, width = class_scores(batch)
    method, average = arguments.averaging(batch)
    options = {
        "width": width,
        "is_ovo": method == "ovo",
        "is_weighted": average == "weighted",
        "is_micro": average == "micro",
    }
    if (width * np.diff(batch.offsets) * options["is_micro"]).max() > MAX_GROUP_ROWS:
        raise Refusal(f"the average 'micro' takes at most {MAX_GROUP_ROWS:,} scores a group. Use 'macro'")
    return {"label": label, "scores": scores, "weight": arguments.weights(batch)}, options


@statistic(read)
def multiclass(
    groups: Groups, label: Array, scores: Array, weight: Array | None,
    width: Array, is_ovo: Array, is_weighted: Array, is_micro: Array,
) -> Columns:  # fmt: skip
    cells = groups.repeat(np.arange(len(groups)) * scores.shape[1]) + label
    sizes = np.bincount(cells, weight, len(groups) * scores.shape[1]).reshape(len(groups), -1).astype(np.float64)
    auc = np.full(len(groups), np.nan)
    if is_micro.any():
        auc = _micro_average(groups, label, scores, weight, width)
    if not is_micro.all():
        auc = np.where(is_micro, auc, _mean(groups, label, scores, weight, sizes, is_ovo, is_weighted))
    return {"auc": np.where((sizes > 0).sum(axis=1) > 1, auc, np.nan)}


def _micro_average(groups: Groups, label: Array, scores: Array, weight: Array | None, width: Array) -> Array:
    column, widths = np.arange(scores.shape[1]), np.repeat(width, groups.sizes)
    is_given = column < widths[:, None]
    cells = Groups(np.append(0, np.cumsum(groups.sizes * width)), groups.threads)
    is_own = (column == label[:, None])[is_given].view(np.uint8)
    return c_of(count_binary(cells, is_own, scores[is_given], None if weight is None else np.repeat(weight, widths)))


def _mean(
    groups: Groups, label: Array, scores: Array, weight: Array | None, sizes: Array, is_ovo: Array, is_weighted: Array
) -> Array:
    """The mean AUC over classes, or over ordered pairs of classes.

    For a perfect ranking the numerator and the denominator add the same terms, so the mean is exactly 1.
    """
    total, all_shares = np.zeros((2, len(groups)))
    for own in np.flatnonzero(sizes.any(axis=0)).tolist():
        order = order_by(groups, np.ascontiguousarray(scores[:, own]))
        concordant, discordant = np.zeros((2, *sizes.shape))
        ordered = arrange(groups, order, label), None if weight is None else arrange(groups, order, weight)
        for step, pairs in [(1, discordant), (-1, concordant)]:
            _against_each(groups.offsets, order, *ordered, own, step, pairs)
        size = sizes[:, [own]]
        for is_wanted, credit, debit, weights in [
            (is_ovo, concordant, discordant, size + sizes),
            (~is_ovo, concordant.sum(axis=1, keepdims=True), discordant.sum(axis=1, keepdims=True), size),
        ]:
            counts = is_wanted[:, None] & (credit + debit > 0)
            shares = np.where(is_weighted[:, None], weights, 1) * counts
            total += (shares * (credit / np.where(counts, credit + debit, 1))).sum(axis=1)
            all_shares += shares.sum(axis=1)
    return total / np.where(all_shares > 0, all_shares, np.nan)


@kernel("pairs")
def _against_each(
    offsets: Array, order: Array, label: Array, weight: Array | None, own: int, step: int, pairs: Array
) -> None:
    """For each other class, sum its pairs in which the row of class `own` scores lower; or higher, with a `step` of -1.

    A tie counts half, and the weights of the class `own` are scaled to sum to 1.
    """
    for group in range(len(offsets) - 1):
        start, end = (offsets[group], offsets[group + 1]) if step > 0 else (offsets[group + 1] - 1, offsets[group] - 1)
        total = before = 0.0
        for at in range(start, end, step):
            total += (1.0 if weight is None else weight[at]) * (label[at] == own)
        while start != end and total > 0:
            stop, up_to = start, before
            while stop != end and rank_of(order[stop]) == rank_of(order[start]):
                up_to += (1.0 if weight is None else weight[stop]) * (label[stop] == own)
                stop += step
            middle = (before + up_to) / 2 / total  # Scaled, so that a product of two tiny weights cannot underflow.
            for at in range(start, stop, step):
                pairs[group, label[at]] += (1.0 if weight is None else weight[at]) * middle
            before, start = up_to, stop
        pairs[group, own] = 0.0
