"""The AUC as a mean over rows, from which its variance follows.

A row's placement value (DeLong) is the share of the other class with which it is concordant, with half credit for a tie.
"""

from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.formulas import placements_differ
from duckconc._kernels.frequencies import copies_of
from duckconc._kernels.ordering import arrange, order_by, rank_of, restore
from duckconc._kernels.parallel import Groups


@dataclass(frozen=True)
class Placements:
    """Rows with their placements. A row of weight 0 belongs to neither class.

    A row stands for `freq` identical ones, and its weight and its influence are those of all these copies together.
    """

    groups: Groups
    label: Array
    weight: Array | None
    freq: Array | None
    placement: Array

    def influence(self) -> tuple[Array, Array, Array]:
        """Return each row's influence; and for each group and class, the number of copies and their squared influences' sum.

        A row's influence is its share of its class's weight, times its placement less the class's mean placement.
        The influences overwrite the placements.
        """
        rows, squares = np.zeros((2, len(self.groups), 2))
        _centre(self.groups.offsets, self.label, self.weight, self.freq, self.placement, rows, squares)
        return self.placement, rows, squares


def place(
    groups: Groups, label: Array, weight: Array | None, p: Array, freq: Array | None = None, *, in_row_order: bool
) -> tuple[Array, Placements]:
    """Each group's AUC, and the placements. Unless they are needed `in_row_order`, they stay in order of p."""
    order = order_by(groups, p)
    ordered = arrange(groups, order, label), None if weight is None else arrange(groups, order, weight)
    placement, auc = np.empty(groups.rows), np.empty(len(groups))
    _place(groups.offsets, order, *ordered, placement, auc)
    if in_row_order:
        return auc, Placements(groups, label, weight, freq, restore(groups, order, placement))
    return auc, Placements(groups, *ordered, None if freq is None else arrange(groups, order, freq), placement)


def compare(
    groups: Groups, label: Array, weight: Array | None, p: Array, p2: Array, freq: Array | None
) -> tuple[Array, Array, Placements]:
    """The AUCs of p and p2, and each row's difference between its two placements, in row order."""
    (c1, first), (c2, second) = (place(groups, label, weight, scores, in_row_order=True) for scores in (p, p2))
    return c1, c2, Placements(groups, label, weight, freq, first.placement - second.placement)


@kernel("placement", "auc")
def _place(offsets: Array, order: Array, label: Array, weight: Array | None, placement: Array, auc: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        concordant = discordant = positives = negatives = 0.0
        while start < end:
            stop, tied_positives, tied_negatives = start, 0.0, 0.0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                amount = 1.0 if weight is None else weight[stop]
                tied_positives += amount * label[stop]
                tied_negatives += amount * (1 - label[stop])
                stop += 1
            positives_below, negatives_below = positives + tied_positives / 2, negatives + tied_negatives / 2
            for at in range(start, stop):
                placement[at] = negatives_below if label[at] else positives_below
            concordant += tied_positives * negatives_below
            discordant += tied_negatives * positives_below
            positives, negatives, start = positives + tied_positives, negatives + tied_negatives, stop
        auc[group] = concordant / (concordant + discordant)
        for at in range(offsets[group], end):
            placement[at] = placement[at] / negatives if label[at] else 1 - placement[at] / positives


@kernel("placement", "rows", "squares")
def _centre(
    offsets: Array, label: Array, weight: Array | None, freq: Array | None, placement: Array, rows: Array,
    squares: Array,
) -> None:  # fmt: skip
    for group in range(len(offsets) - 1):
        positions = range(offsets[group], offsets[group + 1])
        for kind in range(2):
            members = total = moment = sum_of_squares = 0.0
            low, high = np.inf, -np.inf
            for at in positions:
                amount = (1.0 if weight is None else weight[at]) * (label[at] == kind)
                members += (amount > 0) * copies_of(freq, at)
                total += amount
                moment += amount * placement[at]
                low = min(low, placement[at] if amount > 0 else np.inf)
                high = max(high, placement[at] if amount > 0 else -np.inf)
            mean, scale = moment / total, placements_differ(high - low) / total
            for at in positions:
                influence = (1.0 if weight is None else weight[at]) * scale * (placement[at] - mean)
                placement[at] = influence if label[at] == kind else placement[at]
                sum_of_squares += influence * (influence / copies_of(freq, at)) if label[at] == kind else 0.0
            rows[group, kind], squares[group, kind] = members, sum_of_squares
