"""The rule by which rows of a table of counts are taken for totals.

Totals come in layers: the grand total, a total for each class, a subtotal for each site. The counts of a layer add up to
those of all the data. So the rows are sorted into kinds by how they look, and a kind "adds up" if its counts make a whole
number of layers. Real rows can do that too, as when half of a sample was not scored, so two of these signs are needed:

- The rows have a label such as Total.
- They lack the outcome, or every prediction.
- They alone keep the outcome from being 0 or 1.
- The figures that they have are the sums or means of the data's, with or without the counts.
- Such an outcome is at least five times any of the data, or has digits down to 1/1,000 of the data's range.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from duckconc._files.cleaning.summary_rule import Mask, Values, is_non_binary, precision

_MAX_KINDS_OF_TOTAL = 4
_MIN_ROWS_SUMMED = 2
_SIGNS_NEEDED = 2


def classify_counted_rows(values: Values, counts: Values, is_labelled: Mask) -> tuple[Mask, Mask]:
    """Two masks: the rows that are totals, and the rows that may be. Every count is above 0."""
    sure, doubtful = np.zeros((2, len(values)), bool)
    for kinds in _kinds_that_add_up(_looks(values, is_labelled), counts):
        is_data = ~np.any(kinds, axis=0)
        signs = [_signs(values, counts, is_labelled, kind, is_data) for kind in kinds]
        if min(signs) < _SIGNS_NEEDED:
            doubtful |= ~is_data & (min(signs) > 0)
        elif (~is_data).sum() > sure.sum():
            sure = ~is_data
    return sure, doubtful & ~sure & ~sure.any()


def _looks(values: Values, is_labelled: Mask) -> NDArray[np.intp]:
    """A number for each row's kind, which is 0 if nothing sets the row apart."""
    is_odd = is_non_binary(values)
    is_odd &= 2 * is_odd.sum() <= len(values)
    return np.isnan(values[:, 0]) + 2 * np.isnan(values[:, 1:]).all(axis=1) + 4 * is_odd + 8 * is_labelled


def _kinds_that_add_up(looks: NDArray[np.intp], counts: Values) -> Iterator[list[Mask]]:
    """Each choice of kinds that all add up to the remaining rows. The first or the last row may be a kind of its own."""
    for end in (slice(0), slice(1), slice(-1, None)):
        kinds = looks.copy()
        kinds[end] = looks.max() + 1
        sums, sizes = np.bincount(kinds, counts), np.bincount(kinds)
        suspects = [kind for kind in np.flatnonzero(sizes) if kind]
        for size in range(1, _MAX_KINDS_OF_TOTAL + 1):
            for chosen in map(list, combinations(suspects, size)):
                total, rows = np.delete(sums, chosen).sum(), np.delete(sizes, chosen).sum()
                if rows >= _MIN_ROWS_SUMMED and not (sums[chosen] % total).any():
                    masks = [kinds == kind for kind in chosen]
                    if all(counts[mask].max() <= total for mask in masks):
                        yield masks


def _signs(values: Values, counts: Values, is_labelled: Mask, kind: Mask, is_data: Mask) -> int:
    rows, data = values[kind], values[is_data]
    is_empty: Any = np.isnan(rows).all(axis=0)
    is_missing = is_empty & ~np.isnan(data).all(axis=0)  # A column of dates is all NaN here.
    layers = counts[kind].sum() / counts[is_data].sum()
    fits = is_missing | [
        _fits(own, counts[kind], others, counts[is_data], layers) for own, others in zip(rows.T, data.T, strict=True)
    ]
    low, high = np.fmin.reduce(data[:, 0]), np.fmax.reduce(data[:, 0])
    is_striking = (np.abs(rows[:, 0]) >= 5 * max(-low, high)) | (precision(rows[:, 0]) <= 1e-3 * (high - low))
    figures_fit = fits[0] and (fits[1:] & ~is_missing[1:]).any() | is_missing[1:].all()
    is_odd = is_non_binary(rows).all() and not is_non_binary(data).any()
    signs = [
        is_labelled[kind].all(),
        is_missing[0] or is_missing[1:].all(),
        is_odd,
        figures_fit,
        figures_fit and not is_empty[0] and is_striking.all() and not is_odd,
    ]
    return sum(map(bool, signs))


def _fits(own: Values, own_counts: Values, others: Values, counts: Values, layers: float) -> bool:
    """Whether one column of the candidates holds sums or means of the data, as far as their rounding shows."""
    is_known = ~np.isnan(others)
    if np.isnan(own).any() or not is_known.any():
        return False
    others, counts = others[is_known], counts[is_known]
    found = np.array([own.sum() / layers] * 2 + [own.mean(), np.average(own, weights=own_counts)])
    wanted = np.array([others.sum(), others @ counts, others.mean(), np.average(others, weights=counts)])
    rounding = 0.501 * min(precision(own[:100]).min(), 1) * np.array([len(own), len(own), 1, 1])
    if np.isin(own, others).all():  # The rows repeat the data's own values, as a total for each class does.
        found, wanted, rounding = found[-1:], wanted[-1:], np.zeros(1)
    return bool(np.any(np.abs(found - wanted) <= np.minimum(rounding, 0.02 * np.abs(wanted)) + 1e-9 * np.abs(wanted)))
