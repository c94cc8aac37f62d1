"""Average precision, KS and the best threshold: one pass down the distinct predictions of a binary outcome."""

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.formulas import is_exact, precision_of, rounding_of
from duckconc._kernels.ordering import key_and_label, label_order
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics import binary
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic

_FIELDS = ("average_precision", "ks", "sensitivity", "specificity", "youden")


def read(batch: Batch) -> Inputs:
    rows = binary.read(batch)[0]
    return rows | {"score": batch.columns["p"].scores() if "threshold" in batch.call.wanted else None}, {}


@statistic(read)
def thresholds(groups: Groups, label: Array, p: Array, weight: Array | None, score: Array | None) -> Columns:
    ordered = label_order(groups, p, label, weight)
    found, best = np.full((len(_FIELDS), len(groups)), np.nan), groups.offsets[:-1].copy()
    _scan(groups.offsets, ordered.records, ordered.label, ordered.weight, score is not None, found, best)
    fields = dict(zip(_FIELDS, found, strict=True))
    if score is not None:
        fields["threshold"] = np.where(np.isnan(fields["youden"]), np.nan, score[ordered.row_with_same_p(best)] + 0.0)
    return fields


@inline
def _amounts(records: Array, label: Array | None, weight: Array | None, at: int) -> tuple[float, float]:
    """A row's weight as a positive, and as a negative."""
    amount = 1.0 if weight is None else weight[at]
    positive = amount * key_and_label(records, label, at)[1]
    return positive, amount - positive


@inline
def _ends_tie(records: Array, label: Array | None, at: int, first: int) -> bool:
    """Whether `at` is the last of its ties in a scan from the highest p downwards."""
    return at == first or key_and_label(records, label, at)[0] != key_and_label(records, label, at - 1)[0]


@kernel("found", "best")
def _scan(
    offsets: Array, records: Array, label: Array | None, weight: Array | None, with_best: bool, found: Array, best: Array
) -> None:  # fmt: skip
    """Write the _FIELDS of each group to `found`, and the position of its best threshold to `best`.

    A `gain` is Youden's index times both classes' weights. Those are scaled by powers of two, so that it cannot underflow.
    """
    for group in range(len(offsets) - 1):
        first, last = offsets[group], offsets[group + 1] - 1
        positives = negatives = 0.0
        is_whole = True
        for at in range(last, first - 1, -1):
            positive, negative = _amounts(records, label, weight, at)
            positives, negatives = positives + positive, negatives + negative
            is_whole &= weight is None or np.floor(positive + negative) == positive + negative
        if positives == 0 or negatives == 0:
            continue
        per_true, per_false = 2.0 ** -np.floor(np.log2(positives)), 2.0 ** -np.floor(np.log2(negatives))
        all_true, all_false = positives * per_true, negatives * per_false

        true = false = counted = steps = area = highest = lowest = 0.0
        for at in range(last, first - 1, -1):
            positive, negative = _amounts(records, label, weight, at)
            true, false = true + positive, false + negative
            if _ends_tie(records, label, at, first):
                # The divisor sums the same steps as the area, so that a precision of 1 throughout gives exactly 1.
                steps, area = steps + (true - counted), area + (true - counted) * precision_of(true, false)
                gain = true * per_true * all_false - false * per_false * all_true
                counted, highest, lowest = true, max(highest, gain), min(lowest, gain)
        found[0, group], found[1, group] = area / steps, max(highest, -lowest) / (all_true * all_false)

        enough = highest - (0.0 if is_exact(is_whole, positives, negatives) else rounding_of(all_true * all_false))
        true = false = 0.0
        for at in range(last, first - 1 if with_best else last, -1):
            positive, negative = _amounts(records, label, weight, at)
            true, false = true + positive, false + negative
            gain = true * per_true * all_false - false * per_false * all_true
            if gain >= enough and _ends_tie(records, label, at, first):
                below = 0.0
                for other in range(first, at):
                    below += _amounts(records, label, weight, other)[1]
                best[group], found[4, group] = at, gain / (all_true * all_false)
                found[2, group], found[3, group] = true / positives, below / (below + false)
                break
