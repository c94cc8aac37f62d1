"""The five pair counts without weights, quicker than by sweep.py.

This sweep takes the rows in order of p. Each queries how many of the events so far lie below a position on the timeline,
and is then inserted. No two rows share a position, so the events form a bitset, which stays in cache, with a tree of
counts over its words. Integers subtract exactly, so the discordant pairs are the comparable ones that remain.
"""

from functools import partial

import numpy as np

from duckconc._kernels import tree as trees
from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.intrinsics import add_above, count_bits, prefetch
from duckconc._kernels.ordering import arrange, distinct, rank_of, row_of
from duckconc._kernels.parallel import Groups
from duckconc._kernels.tree import AHEAD, clear, sum_path

_MAX_BITSETS = 8
"""Each thread must first fill its own bitset with all the rows before its range, so more threads gain little."""


def count_unweighted(
    groups: Groups, order: Array, outlived: Array, event: Array | None, entered: Array | None = None
) -> Array:
    """Return (concordant, discordant, tied_p, tied_y, tied_both) for each group.

    `order` has the timeline's positions in order of p. The other arrays are by position.
    """
    sums = np.zeros((len(groups), 4), np.int64)
    before = None if event is None else np.concatenate([np.zeros(1, np.int32), event.cumsum(dtype=np.int32)])
    _all_pairs(groups.offsets, outlived, before, sums[:, :2])
    events_before_group = groups.offsets[:-1] if before is None else before[groups.offsets[:-1]].astype(np.int64)
    event = None if event is None else arrange(groups, order, event)
    if has_ties := distinct(groups, order).sum() < groups.rows:
        _tied_pairs(groups.offsets, order, outlived, event, sums[:, 2:])

    def work(bounds: Array, start: int, stop: int) -> Array:
        words = np.zeros(groups.rows // 64 + 1, np.uint64)
        tree, levels = trees.allocate(len(words), np.int32), np.empty(trees.MAX_DEPTH + 1, np.int64)
        found = np.zeros(len(groups), np.int64)
        _sweep(groups.offsets, events_before_group, order, bounds, event, start, stop, words, tree, levels, found)
        return found

    not_above = np.sum(groups.in_parallel(partial(work, outlived), groups.cuts(_MAX_BITSETS)), axis=0)
    if entered is not None:  # Take off the pairs of a row with the events that came before it entered.
        not_above -= np.sum(groups.in_parallel(partial(work, entered), groups.cuts(_MAX_BITSETS)), axis=0)
        sums[:, 0] -= (
            groups.sum((entered if before is None else before[entered]).astype(np.int64))
            - events_before_group * groups.sizes
        )
        if has_ties:
            events = np.arange(groups.rows + 1) if event is None else np.append(0, event.cumsum(dtype=np.int64))
            _subtract_ties_before_entry(groups.offsets, order, arrange(groups, order, entered), events, sums[:, 2])
    comparable, close, tied_p, tied_both = sums.T
    return np.column_stack([not_above - tied_p, comparable - not_above, tied_p, close - tied_both, tied_both])


@kernel("sums")
def _all_pairs(offsets: Array, outlived: Array, before: Array | None, sums: Array) -> None:
    """Count the comparable pairs, and the close pairs of events. `before` counts the events below each position."""
    for group in range(len(offsets) - 1):
        start = offsets[group]
        comparable = close = 0
        for step, passed in enumerate(outlived[start : offsets[group + 1]]):
            at = start + step
            if before is None:
                comparable += passed - start
                close += at - passed
            else:
                comparable += before[passed] - before[start]
                close += (before[at] - before[passed]) * (before[at + 1] - before[at])
        sums[group, 0], sums[group, 1] = comparable, close


@kernel("sums")
def _tied_pairs(offsets: Array, order: Array, outlived: Array, event: Array | None, sums: Array) -> None:
    """Count the comparable and the close pairs that tie in p. The sort is stable, so tied rows are in timeline order."""
    for group in range(len(offsets) - 1):
        comparable = close = events = passed_events = 0
        passed = offsets[group]
        for at in range(offsets[group], offsets[group + 1]):
            if rank_of(order[at]) != rank_of(order[passed]):
                passed, events, passed_events = at, 0, 0
            prefetch(outlived, row_of(order[min(at + AHEAD, len(order) - 1)]))
            while passed < at and row_of(order[passed]) < outlived[row_of(order[at])]:
                passed_events += 1 if event is None else event[passed]
                passed += 1
            is_event = 1 if event is None else event[at]
            comparable += passed_events
            close += is_event * (events - passed_events)
            events += is_event
        sums[group, 0], sums[group, 1] = comparable, close


@kernel("tied")
def _subtract_ties_before_entry(offsets: Array, order: Array, entered: Array, events: Array, tied: Array) -> None:
    """Subtract the pairs tied in p whose event came before the later row entered.

    `entered` is in order of p, and `events` counts the events before each index of that order.
    """
    for group in range(len(offsets) - 1):
        first, total = offsets[group], 0
        for at in range(offsets[group], offsets[group + 1]):
            first = at if rank_of(order[at]) != rank_of(order[first]) else first
            low, size = first, at - first + 1  # The bisection can end at the row, which is not before its own entry.
            while size > 1:
                half = size >> 1
                low += half * (row_of(order[low + half - 1]) < entered[at])
                size -= half
            total += events[low] - events[first]
        tied[group] -= total


@inline
def _position(order: Array, at: int) -> np.uint64:
    """The position is unsigned, so that numba omits its check for a negative index."""
    return np.uint64(row_of(order[np.uint64(at)]))


@kernel("words", "tree", "levels", "found")
def _sweep(
    offsets: Array, events_before_group: Array, order: Array, outlived: Array, event: Array | None, start: int, stop: int,
    words: Array, tree: Array, levels: Array, found: Array,
) -> None:  # fmt: skip
    """Count the comparable pairs whose earlier row has no higher p."""
    depth, one = clear(tree, levels, len(words)), np.uint64(1)
    for at in range(start):
        position = _position(order, at)
        words[position >> np.uint64(6)] |= np.uint64(1 if event is None else event[at]) << (position & np.uint64(63))
    for word in range(len(words) if start else 0):
        add_above(tree, levels, depth, word, count_bits(words[word]))
    for group in range(len(offsets) - 1):
        total = 0
        for at in range(max(start, offsets[group]), min(stop, offsets[group + 1])):
            prefetch(outlived, _position(order, min(at + 2 * AHEAD, stop - 1)))
            ahead = _position(order, min(at + AHEAD, stop - 1))
            for needed in (ahead, np.uint64(outlived[ahead])):
                prefetch(words, needed >> np.uint64(6))
                prefetch(tree, needed >> np.uint64(6))
            position = _position(order, at)
            bound = np.uint64(outlived[position])
            total += sum_path(tree, levels, depth, bound >> np.uint64(6)) - events_before_group[group]
            total += count_bits(words[bound >> np.uint64(6)] & ((one << (bound & np.uint64(63))) - one))
            is_event = one if event is None else np.uint64(event[np.uint64(at)])
            words[position >> np.uint64(6)] |= is_event << (position & np.uint64(63))
            add_above(tree, levels, depth, position >> np.uint64(6), is_event)
        found[group] = total
