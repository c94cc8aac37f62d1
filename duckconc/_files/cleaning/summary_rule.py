"""The rule by which a row is taken for a summary: a total or an average of other rows.

A row "adds up" if its outcome and a prediction equal an aggregate (the sum, mean or count) over a scope: all the data,
the run of rows above it, or the run below it. Data can add up by chance, so more evidence is needed, of either kind:

- The rows that add up are all that keeps the outcome from being 0 or 1.
- In one of them, both numbers are at least five times any value of the data, or exact to 1/10,000 of its range.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

Values = NDArray[np.float64]
"""A row for each row of the file, with the outcome and then the predictions. NaN stands for no number."""
Mask = NDArray[np.bool_]

_MAX_AT_AN_END = 8
_MIN_ROWS_SUMMED = 3
_SUM, _MEAN = 0, 1
_ALL_DATA = 0
_POWERS_OF_TEN = 10.0 ** np.arange(-15, 16)


@dataclass(frozen=True)
class _Findings:
    """The result of testing one set of candidate rows. Each mask has an entry for each candidate."""

    adds_up: Mask
    is_sure: Mask
    is_doubtful: Mask
    covers_all_data: bool

    @property
    def score(self) -> tuple[bool, bool, int, int]:
        """A sort key by which the best set of candidates is the one that explains the most with the fewest rows."""
        return self.covers_all_data, bool(self.adds_up.all()), int(self.is_sure.sum()), -len(self.adds_up)


def classify_rows(values: Values, other_rows: Values) -> tuple[Mask, Mask]:
    """Two masks: the rows that are summaries, and the rows that may be.

    `other_rows` has the sums and then the counts of the file's remaining rows, which are all taken for data.
    """
    sure, doubtful = np.zeros((2, len(values)), bool)
    found = [(candidates, _examine(values, candidates, other_rows)) for candidates in _candidate_sets(values)]
    proven = [(candidates, findings) for candidates, findings in found if findings.is_sure.any()]
    for candidates, findings in proven or found:
        doubtful[candidates] |= findings.is_doubtful
    if proven:
        candidates, findings = max(proven, key=lambda one: one[1].score)
        sure[candidates] = findings.adds_up
        doubtful |= candidates  # A minimum or a median may stand among the summaries.
    return sure, doubtful & ~sure


def _candidate_sets(values: Values) -> Iterator[Mask]:
    """The sets of rows to test. Summaries stand at a file's ends, have a non-binary outcome, or are subtotals."""
    size, non_binary = len(values), is_non_binary(values)
    inner = [np.zeros(size, bool), non_binary]
    for step, start in [(1, 0), (1, 1), (-1, 0), (-1, 1)]:  # The first row may be the grand total.
        subtotals = _subtotals(values[::step], start)[::step]
        inner += [subtotals, subtotals | non_binary]
    counts = range(1, _MAX_AT_AN_END + 1)
    ends = [(0, 0), (1, 1), *((0, count) for count in counts), *((count, 0) for count in counts)]
    for rows in {rows.tobytes(): rows for rows in inner if 2 * rows.sum() <= size}.values():
        for top, bottom in ends:
            candidates = rows.copy()
            candidates[:top] = candidates[max(size - bottom, 0) :] = True
            if 0 < candidates.sum() <= size - _MIN_ROWS_SUMMED:
                yield candidates


def is_non_binary(values: Values) -> Mask:
    return ~np.isin(np.nan_to_num(values[:, 0]), (0, 1))


def _subtotals(values: Values, start: int) -> Mask:
    """The rows whose outcome and first prediction are the sums of the rows since the last such row."""
    found, numbers = np.zeros(len(values), bool), np.nan_to_num(values[:, :2])
    while len(rest := numbers[start:]) > _MIN_ROWS_SUMMED:
        is_total = np.isclose(rest, rest.cumsum(axis=0) - rest, rtol=1e-6, atol=0).all(axis=1) & (rest[:, 1] != 0)
        if not is_total[_MIN_ROWS_SUMMED:].any():
            break
        start += _MIN_ROWS_SUMMED + int(is_total[_MIN_ROWS_SUMMED:].argmax()) + 1
        found[start - 1] = True
    return found


def _examine(values: Values, candidates: Mask, other_rows: Values) -> _Findings:
    """Test whether the candidates summarise all the other rows.

    The axes of `aggregates` and `fits` are the aggregate, the scope, the candidate and the column.
    """
    rows, data = values[candidates], values[~candidates]
    aggregates, terms, runs = _aggregates(values, candidates, other_rows)
    step, gap = precision(rows), np.abs(rows - aggregates)
    # Each term may have been rounded to the candidate's last digit, and such errors grow with the root of their number.
    # One error is half a step, with a little to spare. However coarse the candidate, it must be within 2% to fit.
    rounding = np.minimum(step, 1) * terms**0.5 * 0.501
    fits = gap <= np.minimum(rounding, 0.02 * np.abs(aggregates)) + 1e-9 * np.abs(aggregates)

    low, high = np.fmin.reduce(data), np.fmax.reduce(data)
    is_large = (np.abs(rows) >= 5 * np.fmax(-low, high)) & (low < high)
    is_exact = np.maximum(step, 2 * gap) <= 1e-4 * (np.fmax(high, rows) - np.fmin(low, rows))
    is_new = np.column_stack([~np.isin(own, others) for own, others in zip(rows.T, data.T, strict=True)])
    is_improbable = fits & is_new & (is_large | is_exact)

    # An empty cell passes any test, since its row counts in no statistic. A column of dates is all NaN here, and does
    # not pass.
    is_empty = np.isnan(rows) & ~np.isnan(high)

    def in_outcome_and_prediction(cells: Any) -> Mask:
        return (cells[..., 0] | is_empty[:, 0]) & (cells[..., 1:].any(axis=-1) | is_empty[:, 1:].all(axis=1))

    by_scope = in_outcome_and_prediction(fits.any(axis=0))
    adds_up: Any = by_scope.any(axis=0)
    covers_all_data = bool(by_scope[_ALL_DATA].any() or len(set(runs[by_scope[1:]])) == runs.max() + 1)
    is_complete = covers_all_data and adds_up.all()
    is_sure: Any = in_outcome_and_prediction(is_improbable.any(axis=0)).any(axis=0)
    is_doubtful = is_improbable[..., 0].any(axis=(0, 1)) | (is_complete & ~is_empty.any(axis=1))
    if not is_non_binary(data).any():
        non_binary = is_non_binary(rows)
        is_sure |= non_binary & is_complete & in_outcome_and_prediction(fits[[_SUM, _MEAN]]).any(axis=(0, 1))
        is_doubtful |= non_binary & (by_scope[_ALL_DATA] | (len(rows) == 1 and fits[_MEAN, _ALL_DATA, 0, 0]))
    return _Findings(adds_up, is_sure, is_doubtful, covers_all_data)


def _aggregates(values: Values, candidates: Mask, other_rows: Values) -> tuple[Values, Values, NDArray[np.intp]]:
    """The sum, mean and count over three scopes: all the data, the run above each candidate and the run below it.

    Also returns how many rounded terms each aggregate may have, which sets its tolerance, and the indexes of the two
    runs.
    """
    starts = np.flatnonzero(~candidates & np.r_[True, candidates[:-1]])
    below = np.searchsorted(starts, np.flatnonzero(candidates))
    runs = np.clip([below - 1, below], 0, len(starts) - 1)
    is_used = ~candidates[:, None] & ~np.isnan(values)
    by_run = np.add.reduceat(np.stack([np.where(is_used, values, 0), is_used]), starts, axis=1)
    overall = np.broadcast_to((by_run.sum(axis=1) + other_rows)[:, None, None], (2, 1, len(below), values.shape[1]))
    sums, counts = np.concatenate([overall, by_run[:, runs]], axis=1)
    counts[counts < _MIN_ROWS_SUMMED] = np.nan
    ones = np.ones_like(counts)
    # A sum counts each term four times, which doubles its tolerance. A mean and a count are rounded only once.
    return np.stack([sums, sums / counts, counts]), np.stack([4 * counts, ones, ones]), runs


def precision(numbers: Values) -> Values:
    """The place value of each number's last significant digit: 0.01 for 3.25, and 100 for 1200."""
    multiples = numbers[..., None] / _POWERS_OF_TEN
    return np.where(np.isclose(multiples, multiples.round(), rtol=1e-12, atol=0), _POWERS_OF_TEN, 0).max(axis=-1)
