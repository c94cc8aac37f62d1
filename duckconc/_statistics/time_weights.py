"""The weight that `timewt` gives to the pairs of an event, from the Kaplan-Meier curves of its stratum.

S is the curve of survival and G that of censoring, r(t) is the weight at risk at t, and W is the total weight.
"""

import numpy as np

from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.delayed_entry import PartnerRanges
from duckconc._kernels.ordering import rank_of
from duckconc._kernels.timeline import Timeline
from duckconc._udfs.arguments import CHOICES

_HARRELL, SURVIVAL, _INVERSE, UNO = map(CHOICES["timewt"][0].index, ["n", "S", "I", "n/G2"])


def weighs_censoring(timewt: Array) -> Array:
    """Whether each group's weight is S/G or n/G2. The two are equal, and need the censoring curve G."""
    return (timewt != _HARRELL) & (timewt != SURVIVAL) & (timewt != _INVERSE)


def time_weights(
    timeline: Timeline, weight: Array | None, freq: Array | None, timewt: Array, entered: Array | None
) -> Array | None:
    """By position: the time weight for an event, and 0 for a censoring."""
    if (timewt == _HARRELL).all():
        return timeline.event
    groups = timeline.groups
    event = np.ones(groups.rows, np.uint8) if timeline.event is None else timeline.event
    n_events = groups.sum(event.astype(np.int64) if freq is None else event * freq)
    codes = np.where(n_events < 2, _HARRELL, timewt).astype(np.int64)
    out, rows = np.empty(groups.rows), (timeline.order, event, np.ones(groups.rows) if weight is None else weight)
    if entered is None:
        _kaplan_meier(groups.offsets, *rows, codes, out)
    else:
        survivors = PartnerRanges(groups, entered, timeline.outlived(np.zeros(len(groups)), False)).survivors(weight)
        _with_entries(groups.offsets, *rows, survivors, codes, out)
    return out * event


@inline
def _weight(code: int, at_risk: float, per_uncensored: float) -> float:
    if code == _HARRELL:
        return 1.0
    if code == _INVERSE:
        return 1 / at_risk
    return per_uncensored if code == SURVIVAL else per_uncensored**2


@kernel("out")
def _kaplan_meier(offsets: Array, order: Array, event: Array, weight: Array, codes: Array, out: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        total = 0.0
        for at in range(end - 1, start - 1, -1):  # `out` first holds the weight from each position on.
            total += weight[at]
            out[at] = total
        uncensored = 1.0  # G(t-). Since r(t) = W S(t-) G(t-), the weight named S is 1 / G(t-).
        while start < end:
            stop = first_censored = start
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                first_censored += event[stop]
                stop += 1
            value = _weight(codes[group], out[start], 1 / uncensored)
            if first_censored < stop < end:
                uncensored *= out[stop] / out[first_censored]
            out[start:stop] = value
            start = stop


@kernel("out")
def _with_entries(
    offsets: Array, order: Array, event: Array, weight: Array, survivors: Array, codes: Array, out: Array
) -> None:
    """With delayed entry, W S(t-) / r(t) replaces 1 / G(t-). `survivors` is the weight at risk that outlives an event."""
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        expected = 0.0  # W S(t-)
        for at in range(start, end):
            expected += weight[at]
        while start < end:
            stop, ended = start, 0.0
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                ended += weight[stop] * event[stop]
                stop += 1
            at_risk = ended + survivors[start]
            out[start:stop] = _weight(codes[group], at_risk, expected / at_risk) if ended else 0.0
            expected *= survivors[start] / at_risk if ended else 1.0
            start = stop
