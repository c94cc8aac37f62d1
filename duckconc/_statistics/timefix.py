"""R's timefix, which merges times that differ only by rounding."""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import order_by, restore, rows_of, run_starts
from duckconc._kernels.parallel import Groups
from duckconc._udfs.batch import Refusal

_TOLERANCE = 2.0**-26


def with_timefix(groups: Groups, y: Array, entry: Array | None, timefix: Array) -> tuple[Array, Array | None]:
    """The outcomes and the entries, merged in the groups that ask for it."""
    if not timefix.any():
        return y, entry
    if entry is None:
        return np.where(groups.repeat(timefix), _merge_near_times(groups, y), y), None
    return _merge_near_times_and_entries(groups, y, entry, timefix)


def _merge_near_times_and_entries(groups: Groups, y: Array, entry: Array, timefix: Array) -> tuple[Array, Array]:
    """Apply timefix to the entries and the outcomes as one set of times."""
    both, twice = np.column_stack([y, entry]).ravel(), Groups(2 * groups.offsets, groups.threads)
    merged = np.where(twice.repeat(timefix), _merge_near_times(twice, both), both)
    if (shrunk := np.flatnonzero((entry < y) & (merged[0::2] == merged[1::2]))).size:
        raise Refusal(
            f"timefix merges the entry {float(entry[shrunk[0]])!r} with the end of its row, {float(y[shrunk[0]])!r}."
            " Filter such rows out, or leave timefix out"
        )
    return merged[0::2].copy(), merged[1::2].copy()


def _merge_near_times(groups: Groups, y: Array) -> Array:
    """Replace each run of times that differ only by rounding with the first of them."""
    order = order_by(groups, y)
    starts = run_starts(groups, order)
    times = y[rows_of(order[starts])]
    distinct = Groups(np.searchsorted(starts, groups.offsets))
    finite = np.isfinite(times)
    with np.errstate(all="ignore"):
        scale = distinct.repeat(distinct.sum(np.where(finite, np.abs(times), 0)) / distinct.sum(finite.astype(int)))
        gaps = np.diff(times, prepend=np.nan)
        merges = (gaps <= _TOLERANCE) | (gaps / scale <= _TOLERANCE)
    merges[distinct.offsets[:-1]] = False
    merged = times[~merges][np.cumsum(~merges) - 1]
    return restore(groups, order, np.repeat(merged, np.diff(starts, append=groups.rows)))
