"""A quantile of the n(n-1)/2 gaps between outcomes, by counting gaps up to a trial value instead of forming them."""

import itertools
import math
from fractions import Fraction

import numpy as np

from duckconc._kernels import interrupts
from duckconc._kernels.compiler import Array, inline, kernel
from duckconc._kernels.ordering import arrange, order_by
from duckconc._kernels.parallel import Columns, Groups
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    y = arguments.ordered(batch, "y")
    rows: dict[str, Array | None] = {"y": arguments.as_measurements(y, "nu")}
    return rows, {"prob": arguments.option(batch, "prob"), "places": getattr(y.array.type, "scale", None)}


@statistic(read)
def gap_quantile(groups: Groups, y: Array, prob: Array, places: int | None) -> Columns:
    """`places` is the scale of a decimal outcome, whose gaps are decimals too."""
    y = arrange(groups, order_by(groups, y), y)
    pairs = groups.sizes * (groups.sizes - 1) // 2
    # prob is read as the decimal that was typed, because in doubles a product that should be whole can round upwards.
    target = np.array(
        [max(1, math.ceil(Fraction(str(u)) * m)) for u, m in zip(prob.tolist(), pairs.tolist(), strict=True)]
    )

    # The answer lies from low to high; `under` gaps are below low, and `up_to` are at most high.
    low, high = np.zeros(len(groups)), _largest_gap(groups, y)
    under, up_to = np.zeros_like(pairs), pairs
    for iteration in itertools.count():
        if not (unsolved := low < high).any():
            break
        interrupts.check()
        # Interpolation is quick on smooth data; halving the range of bit patterns bounds the worst case.
        trial = (low.view(np.int64) + (high.view(np.int64) - low.view(np.int64)) // 2).view(np.float64)
        if iteration % 6 < 5:
            with np.errstate(all="ignore"):
                guess = low + (high - low) * _overshoot((target - under) / (up_to - under))
            trial = np.where((low <= guess) & (guess < high), guess, trial)
        count, around = np.zeros_like(pairs), np.empty((2, len(groups)))
        _count_gaps(groups.offsets, y, unsolved, trial, count, around)
        enough, short = unsolved & (count >= target), unsolved & (count < target)
        high, up_to = np.where(enough, around[0], high), np.where(enough, count, up_to)
        low, under = np.where(short, around[1], low), np.where(short, count, under)
    return {"gap": np.where(pairs > 0, low if places is None else [round(gap, places) for gap in low.tolist()], np.nan)}


def _overshoot(share: Array) -> Array:
    """Aim beyond a target that is close to one end of the bracket, so that the other end moves in too."""
    return np.where(share < 0.1, 2 * share, np.where(share > 0.9, 2 * share - 1, share))


def _largest_gap(groups: Groups, y: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.nan_to_num(y[groups.offsets[1:] - 1] - y[groups.offsets[:-1]], posinf=np.inf)


@inline
def _gap(high: float, low: float) -> float:
    return 0.0 if high == low else high - low


@kernel("count", "around")
def _count_gaps(offsets: Array, y: Array, unsolved: Array, trial: Array, count: Array, around: Array) -> None:
    """Count the gaps up to the trial value. `around` receives the largest of those and the smallest of the others."""
    for group in range(len(offsets) - 1):
        if unsolved[group]:
            total, largest, smallest = 0, 0.0, np.inf
            left = start = offsets[group]
            for at in range(start, offsets[group + 1]):
                while _gap(y[at], y[left]) > trial[group]:
                    left += 1
                total += at - left
                largest = max(largest, _gap(y[at], y[left]))
                if left > start:
                    smallest = min(smallest, _gap(y[at], y[left - 1]))
            count[group], around[0, group], around[1, group] = total, largest, smallest
