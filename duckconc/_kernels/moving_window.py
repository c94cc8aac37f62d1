"""A segment tree over the distinct scores, whose root summarises the rows of a window as periods enter and leave it.

The summary of a range of scores has six numbers:

- its positives and its negatives;
- its concordant and its discordant pairs, each with half of the tied ones;
- for each class, the sum of its rows' squared distances from their mean placement, in rows of the other class.

Two summaries are joined as Chan, Golub and LeVeque join variances. That takes no subtraction, so the variance keeps its
digits even near a perfect ranking. Only the whole counts at each score are ever subtracted from.
"""

from itertools import pairwise

import numpy as np

from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.frequencies import copies_of
from duckconc._kernels.intrinsics import prefetch
from duckconc._kernels.ordering import rank_of
from duckconc._kernels.parallel import Groups, parallel_map

Summary = tuple[float, float, float, float, float, float]

_LEAF_SCORES = 16
"""A leaf is summarised anew from the counts of this many scores, which makes the tree as many times smaller."""
_MAX_TREES = 4
"""Each thread has a tree of its own, so this bounds the memory."""
_ROWS_PER_CALL = 1 << 18
_AHEAD = 8


def summarise_windows(
    periods: Groups, first: Array, order: Array, label: Array, freq: Array | None, n_scores: int
) -> Array:
    """For each period, the summary of the rows from the period `first` up to and including itself.

    The rows are in order of period and then of score, and `order` has their scores' ranks.
    """
    out = np.empty((len(periods), 6))
    n_leaves = 1 << ((n_scores - 1) // _LEAF_SCORES).bit_length()

    def work(bounds: tuple[int, int]) -> None:
        counts = np.zeros((n_leaves * _LEAF_SCORES, 2), np.int32 if freq is None else np.int64)
        tree = np.zeros((2 * n_leaves, 6))
        changed, window = np.empty(n_leaves, np.int64), np.full(2, first[bounds[0]], np.int64)
        while window[1] < bounds[1]:
            interrupts.check()
            _slide(periods.offsets, first, order, label, freq, *bounds, window, counts, tree, changed, out)

    cuts = np.unique(np.searchsorted(periods.offsets, periods.cuts(_MAX_TREES)))
    parallel_map(work, pairwise(cuts.tolist()), periods.threads)
    return out


@kernel("window", "counts", "tree", "changed", "out", steps=lambda _, __, order, *___: 20 * len(order))
def _slide(
    offsets: Array, first: Array, order: Array, label: Array, freq: Array | None, start: int, stop: int,
    window: Array, counts: Array, tree: Array, changed: Array, out: Array,
) -> None:  # fmt: skip
    """Go on to write the summaries of the periods from `start` up to `stop`, and pause now and then for Ctrl-C.

    The tree holds the periods from window[0] up to window[1]. A window's first period can move back, as when a month is
    taken from the evening of 30 March and then from the morning of the 31st.
    """
    rows = 0
    while window[1] < stop and rows < _ROWS_PER_CALL:
        wanted = first[max(window[1], start)]
        if window[0] == wanted:
            period, sign = window[1], 1
            window[1] += 1
        elif window[0] < wanted:
            period, sign = window[0], -1
            window[0] += 1
        else:
            window[0] -= 1
            period, sign = window[0], 1
        n_changed, is_small = 0, offsets[period + 1] - offsets[period] < _AHEAD
        for at in range(offsets[period], offsets[period + 1]):
            _prefetch_path(counts, tree, rank_of(order[min(at + _AHEAD, len(order) - 1)]), is_small)
            counts[rank_of(order[at]), label[at]] += sign * copies_of(freq, at)
            leaf = len(tree) // 2 + rank_of(order[at]) // _LEAF_SCORES
            if n_changed == 0 or changed[n_changed - 1] != leaf:
                changed[n_changed] = leaf
                n_changed += 1
        _renew(counts, tree, changed, n_changed)
        if period == window[1] - 1 and sign > 0 and period >= start:
            _store(out, period, _load(tree, 1))
        rows += offsets[period + 1] - offsets[period]


@inline
def _prefetch_path(counts: Array, tree: Array, score: int, with_nodes: bool) -> None:
    """In a small period `_renew` cannot look ahead, so the nodes of the next periods are fetched here."""
    prefetch(counts, 2 * score)
    prefetch(counts, 2 * (score ^ _LEAF_SCORES // 2))
    for level in range(8 * with_nodes):
        pair = (len(tree) // 2 + score // _LEAF_SCORES) >> level & -2
        prefetch(tree, 6 * pair)
        prefetch(tree, 6 * pair + 11)


@inline
def _renew(counts: Array, tree: Array, changed: Array, n_changed: int) -> None:
    """Summarise the changed leaves, which are in ascending order, and then their ancestors, level by level."""
    for at in range(n_changed):
        ahead = changed[min(at + _AHEAD, n_changed - 1)]
        prefetch(tree, 6 * ahead)
        prefetch(counts, 2 * _LEAF_SCORES * (ahead - len(tree) // 2))
        prefetch(counts, 2 * _LEAF_SCORES * (ahead - len(tree) // 2) + _LEAF_SCORES)
        lowest = (changed[at] - len(tree) // 2) * _LEAF_SCORES
        summary = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        for score in range(lowest, lowest + _LEAF_SCORES):
            if counts[score, 0] | counts[score, 1]:
                summary = _joined(summary, _of_one_score(counts, score))
        _store(tree, changed[at], summary)
    while changed[0] > 1:
        n_parents = 0
        for at in range(n_changed):
            ahead = changed[min(at + _AHEAD, n_changed - 1)]
            prefetch(tree, 6 * (ahead ^ 1))
            prefetch(tree, 6 * (ahead >> 1))
            parent = changed[at] >> 1
            if n_parents == 0 or changed[n_parents - 1] != parent:
                _store(tree, parent, _joined(_load(tree, 2 * parent), _load(tree, 2 * parent + 1)))
                changed[n_parents] = parent
                n_parents += 1
        n_changed = n_parents


@inline
def _of_one_score(counts: Array, score: int) -> Summary:
    positives, negatives = float(counts[score, 1]), float(counts[score, 0])
    return positives, negatives, positives * negatives / 2, positives * negatives / 2, 0.0, 0.0


@inline
def _joined(low: Summary, high: Summary) -> Summary:
    low_positives, low_negatives, low_concordant, low_discordant, low_positive_squares, low_negative_squares = low
    positives, negatives, concordant, discordant, positive_squares, negative_squares = high
    return (
        low_positives + positives,
        low_negatives + negatives,
        low_concordant + concordant + low_negatives * positives,
        low_discordant + discordant + low_positives * negatives,
        low_positive_squares + positive_squares + _between(low_positives, low_discordant, positives, concordant),
        low_negative_squares + negative_squares + _between(low_negatives, low_concordant, negatives, discordant),
    )


@inline
def _between(low_rows: float, above_low: float, high_rows: float, below_high: float) -> float:
    """The squares that the distance between two parts of a class adds to those within the parts.

    That distance is the mean number of the other class above a low row in its part, plus that below a high row in its part.
    """
    distance_times_rows = above_low * high_rows + below_high * low_rows
    return distance_times_rows * distance_times_rows / max(low_rows * high_rows * (low_rows + high_rows), 1.0)


@inline
def _load(tree: Array, node: int) -> Summary:
    return tree[node, 0], tree[node, 1], tree[node, 2], tree[node, 3], tree[node, 4], tree[node, 5]


@inline
def _store(tree: Array, node: int, summary: Summary) -> None:
    tree[node, 0], tree[node, 1], tree[node, 2], tree[node, 3], tree[node, 4], tree[node, 5] = summary
