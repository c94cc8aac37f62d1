"""Whether the numbers in a row sum up other rows, and how unlikely that would be by chance."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
"""A row for each row of the file: the outcome, then the predictions. NaN stands for no number."""
Mask = NDArray[np.bool_]
Places = NDArray[np.intp]

SAMPLE = 1000
_LONGEST_RUN = 5000


@dataclass(frozen=True)
class Fit:
    """What the outcome and a prediction are, if anything: 'sum', 'mean' or 'count'."""

    outcome: str | None
    prediction: str | None
    bits: float
    """An ordinary row would fit as well about once in 2 ** bits times."""


class Figures:
    def __init__(self, values: Values) -> None:
        self.values = values
        self._sums, self._counts = np.zeros((2, len(values) + 1, values.shape[1]))
        np.cumsum(np.nan_to_num(values), axis=0, out=self._sums[1:])
        np.cumsum(~np.isnan(values), axis=0, out=self._counts[1:])

    def fit(self, at: int, start: int, end: int, usual: Values) -> Fit:
        """Fit one row to those from `start` up to `end`. `usual` are some ordinary rows."""
        sums, counts = (
            (self._sums[end] - self._sums[start]).tolist(),
            (self._counts[end] - self._counts[start]).tolist(),
        )
        kinds, bits = [], []
        for column, (value, total, count) in enumerate(zip(self.values[at].tolist(), sums, counts, strict=True)):
            figures = (
                [("sum", total), ("mean", total / count), ("count", count), ("count", end - start)] if count else []
            )
            kinds.append(next((kind for kind, figure in figures if shows(value, figure)), None))
            bits.append(_surprise(value, usual[:, column]) if kinds[-1] else 0)
        return Fit(kinds[0], next(filter(None, kinds[1:]), None), bits[0] + max(bits[1:]))

    def is_spread(self, at: int, start: int, end: int) -> bool:
        """Whether each number in the row is an extreme, a quartile or a measure of spread of the others."""
        for value, column in zip(self.values[at], self.values[start:end].T, strict=True):
            one = column[~np.isnan(column)]
            if len(one) > 1 and not np.isnan(value):
                figures = [
                    *np.quantile(one, [0, 0.25, 0.5, 0.75, 1]),
                    one.std(),
                    one.std(ddof=1),
                    one.var(),
                    one.var(ddof=1),
                ]
                if not any(shows(value, figure) for figure in figures):
                    return False
        return True


def shows(value: float, figure: float) -> bool:
    """Whether `value` is `figure` as a spreadsheet would show it."""
    gap = abs(value - figure)
    return bool(gap <= 0.02 * abs(figure) + 1e-9 and gap <= _tolerance(value))


def distance(value: float, column: Values) -> float:
    """How far the value lies outside the column's range, in widths of that range."""
    column = column[~np.isnan(column)]
    if not len(column) or np.isnan(value):
        return 0
    low, high = column.min(), column.max()
    return float(max(0, value - high, low - value) / (high - low or abs(high) or 1))


def _tolerance(value: float) -> float:
    """Half of the last digit, but 2% at most. A sum of fractions may also differ by their own rounding."""
    unit = _unit(value)
    return max(min(0.501 * unit, 0.021 * abs(value)), 1e-4 * abs(value) if unit < 1 else 0, 1e-9)


def _unit(value: float) -> float:
    return 10.0 ** min(0, int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent))


def _surprise(value: float, column: Values) -> float:
    """A match tells more if the value has many digits, lies far out, or is of a sort that the column lacks."""
    seen = np.unique(column[~np.isnan(column)])
    if len(seen) < 2:
        return 0 if value in seen else 4
    unit = min(map(_unit, seen[:: len(seen) // 20 + 1]))
    window = max(2 * _tolerance(value), min(unit, _unit(value)))
    bits = min(math.log2(1 + (seen[-1] - seen[0]) / window), 12) + min(2 * distance(value, seen), 12)
    if value in seen:
        return min(bits, -math.log2(np.mean(column == value)) + (2 if len(seen) > 2 else 0))
    is_no_probability = seen[0] >= 0 and seen[-1] <= 1 < value and unit < 1
    return bits + 3 * sum([len(seen) == 2, _unit(value) < unit, is_no_probability])


def strays(outcome: Values) -> Mask:
    """The rows that keep an outcome from being binary, if most rows are in its two commonest classes."""
    present = np.isfinite(outcome)
    values, counts = np.unique(outcome[present][:_LONGEST_RUN], return_counts=True)
    commonest, size = values[np.argsort(-counts, kind="stable")[:2]].tolist(), counts.sum()
    half = min(size / 2, size - 12)  # A short file may have more summaries than rows.
    for classes, fewest in [([0, 1], max(3, half)), ([-1, 1], max(4, half)), (commonest, max(6, 0.7 * size))]:
        inside = np.isin(values, classes)
        if inside.sum() == 2 and counts[inside].sum() >= fewest:
            return present & ~np.isin(outcome, classes)
    return np.zeros(len(outcome), bool)


def running_totals(values: Values) -> Iterator[int]:
    """The rows whose outcome and first prediction are the sums of the rows since the last such row."""
    start = 0
    while len(run := np.nan_to_num(values[start : start + _LONGEST_RUN, :2])) > 2:
        above = np.cumsum(run, axis=0) - run
        is_close = np.isclose(run, above, rtol=1e-6, atol=0)[2:]
        is_total = is_close[:, 0] & is_close[:, 1] & (run[2:, 1] != 0)
        if not is_total.any():
            return
        start += int(is_total.argmax()) + 3
        yield start - 1
