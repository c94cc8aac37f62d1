"""CPA's two sums by strips. The axes are swapped: the strips are ranges of y, and the time ranges are ranges of p.

A row's class is the dense rank of its y, which a strip of y can work out alone, up to a shift. Each sum adds, over the
rows, weight * class * (the weight below the row - the weight above it), in order of p for by_p and of y for by_y.
A moment is a sum of weight * class.

The sums are rounded, but a perfect ranking must give exactly 1 or 0. So `falls` is zero only if the class never falls
as p rises, and `rises` only if it never rises. Two classes at one p count as both.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import order_by, rows_of, run_starts
from duckconc._kernels.parallel import Groups, by_morsel
from duckconc._statistics.classes import count_classes
from duckconc._statistics.pairs import rank_column
from duckconc._strips.columns import Columns, none_if_all_ones, row_count, sliced, sort_keys

_AGGREGATES = {"weight": np.add, "moment": np.add, "min_class": np.minimum, "max_class": np.maximum}


@dataclass(frozen=True)
class Classes:
    strip_column = "y"
    fields = ("by_p", "by_y", "rises", "falls")

    def time_keys(self, rows: Columns) -> list[Array]:
        return [rows["p"]]

    def count_groups(self, rows: Columns, offsets: Array, threads: int) -> Columns:
        (y,), (p,) = sort_keys(rows["y"]), sort_keys(rows["p"])
        sums = by_morsel(count_classes, offsets, threads, {"y": y, "p": p, "weight": none_if_all_ones(rows["w"])}, {})
        # The kernel's sums are already exact for a perfect ranking, and these ones tell SQL to leave them alone.
        return sums | dict.fromkeys(["rises", "falls"], np.ones(len(offsets) - 1))

    def count_strip(self, rows: Columns, bucket: int, time_cuts: Array) -> tuple[Columns, list[Columns]]:
        """A cell's `summary` has five totals of the strip, and then four of its rows outside the time range."""
        rank, (classes,) = rank_column(Groups.one(row_count(rows)), *sort_keys(rows["y"]))
        class_weight = np.bincount(rank, rows["w"])
        centre = _centre(class_weight, np.arange(classes))
        by_y = _signed_sum(class_weight, class_weight * (np.arange(classes) - centre))
        rank = rank - np.int32(centre)
        points = _grouped_by_p(
            {"p": rows["p"], "weight": rows["w"], "moment": rows["w"] * rank, "min_class": rank, "max_class": rank}
        )
        offsets = np.concatenate([[0], points["p"].searchsorted(time_cuts), [len(points["p"])]])
        starts, stops = offsets[:-1], offsets[1:]
        below = np.append(0, points["weight"].cumsum())[starts]
        above = np.append(points["weight"][::-1].cumsum()[::-1], 0)[stops]
        min_below = np.append(np.inf, np.minimum.accumulate(points["min_class"]))[starts]
        max_below = np.append(-np.inf, np.maximum.accumulate(points["max_class"]))[starts]
        totals = bucket, classes, centre, class_weight.sum(), points["moment"].sum()
        summaries = np.column_stack(np.broadcast_arrays(*totals, below, above, min_below, max_below))
        cells = [sliced(points, starts[at], stops[at]) | {"summary": summary} for at, summary in enumerate(summaries)]
        return {"by_y": np.array([by_y])}, cells

    def count_time_range(self, cells: list[Columns], is_first: bool) -> Columns:
        summaries = np.array([cell["summary"] for cell in cells])
        bucket, classes, centre, weight, moment, below, above, min_below, max_below = summaries.T
        bucket = bucket.astype(np.int64)
        bucket_classes = np.zeros(bucket.max() + 1)
        bucket_classes[bucket] = classes
        # Each strip numbered its classes from its own centre. Its `shift` renumbers them from the centre of the group.
        centres = (bucket_classes.cumsum() - bucket_classes)[bucket] + centre
        shift = centres - _centre(weight, centres + moment / weight)
        sums: dict[str, Any] = {"by_y": 0.0}
        if is_first:
            sums["by_y"] = _signed_sum(np.bincount(bucket, weight), np.bincount(bucket, moment + shift * weight))
        points = {name: np.concatenate([cell[name] for cell in cells]) for name in ("p", *_AGGREGATES)}
        if len(points["p"]):
            shifts = shift.repeat([len(cell["p"]) for cell in cells])
            points["moment"] += shifts * points["weight"]
            points["min_class"], points["max_class"] = points["min_class"] + shifts, points["max_class"] + shifts
            points = _grouped_by_p(points)
            low, high = points["min_class"], points["max_class"]
            is_mixed = low < high
            sums["by_p"] = _signed_sum(points["weight"], points["moment"], below.sum(), above.sum())
            sums["falls"] = np.sum(is_mixed | (low < np.append((max_below + shift).max(), high[:-1])))
            sums["rises"] = np.sum(is_mixed | (high > np.append((min_below + shift).min(), low[:-1])))
        return {name: np.array([value], np.float64) for name, value in sums.items()}


def _grouped_by_p(points: Columns) -> Columns:
    """One row for each distinct p, in order, with the `_AGGREGATES` of the rows that have it."""
    group = Groups.one(len(points["p"]))
    order = order_by(group, *sort_keys(points["p"]))
    starts, rows = run_starts(group, order), rows_of(order)
    aggregated = {name: ufunc.reduceat(points[name].take(rows), starts) for name, ufunc in _AGGREGATES.items()}
    return {"p": points["p"].take(rows[starts])} | aggregated


def _centre(weight: Array, classes: Array) -> float:
    """Any shift of the classes gives the same sums, and centring them keeps the terms of heavy rows from cancelling."""
    return float(np.rint(np.average(classes, weights=weight)))


def _signed_sum(weight: Array, moment: Array, below: float = 0, above: float = 0) -> float:
    """The sum of moment * (weight below - weight above) over sorted values, with more weight `below` and `above` them."""
    lower, higher = np.append(0, weight[:-1].cumsum()), np.append(weight[:0:-1].cumsum()[::-1], 0)
    return float((moment * ((below + lower) - (above + higher))).sum())
