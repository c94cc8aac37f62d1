"""Tell summary rows, such as totals and averages, from data.

No one sign is enough: a site may be called Total, and a count may equal a sum. So the signs are weighed in bits: a
row's figures by how rarely an ordinary row would fit as well, and its label by the constants below.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from duckconc._files.figures import SAMPLE, Figures, Fit, Places, Values, distance, running_totals, strays
from duckconc._files.labels import Label

EDGE = 12
"""Summaries stand among this many first or last rows, unless they are subtotals."""

_WORD_BITS = 6
_ODD_BITS = 3
_LIKELY = 7
"""Enough beside other summaries."""
_SURE = 11
_CERTAIN = 20
"""Enough with no label, and no binary outcome to mend."""
_NO_LABEL = Label()
# How many rows at the top and at the bottom may be summaries.
_BLOCKS = [
    (top, bottom) for top in range(EDGE + 1) for bottom in range(EDGE + 1) if not top * bottom or top + bottom < 6
]

Labels = Mapping[int, Label]
"""For the rows that show any sign."""


@dataclass
class Verdict:
    summaries: set[int] = field(default_factory=set)
    doubtful: set[int] = field(default_factory=set)
    """Rows that cannot be trusted either way."""
    notable: set[int] = field(default_factory=set)
    """Rows that are used as data, although the user should know of them."""


def judge(values: Values, labels: Labels) -> Verdict:
    verdict = Verdict(subtotals(values, labels))
    places, rest, signs = _without(verdict.summaries, values, labels)
    block, is_sure = _end_rows(Figures(rest), signs)
    (verdict.summaries if is_sure else verdict.notable).update(places[block].tolist())

    places, rest, signs = _without(verdict.summaries, values, labels)
    beside = {at for at in {0, len(rest) - 1, *signs} if {places[at] - 1, places[at] + 1} & verdict.summaries}
    words = {labels[at].word for at in verdict.summaries if at in labels and EDGE <= at < len(values) - EDGE}
    verdict.doubtful.update(places[_doubtful(rest, signs, beside, words)].tolist())
    stray = np.flatnonzero(strays(rest[:, 0]))
    if len(stray) == 1 and stray[0] in (0, len(rest) - 1):
        verdict.notable.add(int(places[stray[0]]))
    verdict.notable.update(int(places[at]) for at in _lone_averages(signs, len(rest)))
    return verdict


def subtotals(values: Values, labels: Labels, is_whole: bool = True) -> set[int]:
    """Rows that each sum up the run above them, or each the run below them."""
    last = len(values) - 1
    below = _run_ends(values[::-1], {last - at: label for at, label in labels.items()}, is_whole)
    return max(_run_ends(values, labels, is_whole), {last - at for at in below}, key=len)


def _run_ends(values: Values, labels: Labels, is_whole: bool) -> set[int]:
    stray = strays(values[:, 0])
    candidates = {*labels, *np.flatnonzero(stray).tolist(), *running_totals(values)}
    if not candidates:
        return set()
    figures, usual = Figures(values), values[[at for at in range(min(len(values), SAMPLE)) if at not in candidates]]
    found: dict[int, float] = {}
    runs, starts = 0, [0, 1]  # The first row may be the grand total.
    run = (0, 0)
    for at in sorted(candidates):
        label = labels.get(at, _NO_LABEL)
        # A run may be followed by several summaries.
        for start, end in [run] if at - 1 in found else [(start, at) for start in starts if start < at]:
            fit = figures.fit(at, start, end, usual)
            is_full = fit.outcome and (fit.prediction or (label.word and np.isnan(values[at, 1:]).all()))
            bits = fit.bits + _label_bits(label)
            if is_full and bits >= _LIKELY and (end - start > 1 or label.word):
                found[at], runs, run, starts = bits, runs + (run != (start, end)), (start, end), [at + 1]
                break
        else:
            if at - 1 in found and label.word:
                starts = [starts[0], at + 1]
    # Subtotals go on to the end of the file. A lone one must be beyond doubt.
    rest = len(values) - 1 - max(found, default=0)
    is_at_end = rest <= EDGE and candidates.issuperset(range(len(values) - rest, len(values)))
    signs = {labels[at] for at in found if at in labels}
    misfits = sum(labels[at] in signs for at in labels if at not in found and 0 < at < len(values) - rest)
    is_series = runs > (1 if is_at_end else 2) and (is_at_end or not is_whole) and 3 * misfits < len(found)
    if is_series and sum(found.values()) >= _SURE * len(found):
        return set(found)
    return {at for at, bits in found.items() if bits >= _CERTAIN and at in labels and not (is_at_end or misfits)}


def _end_rows(figures: Figures, labels: Labels) -> tuple[list[int], bool]:
    """The block of first and last rows that best sums up the rows between, and whether it surely does."""
    size, best, best_bits, is_sure = len(figures.values), [], 0.0, False
    for top, bottom in _BLOCKS:
        start, end = top, size - bottom
        block = [*range(start), *range(end, size)]
        if not block or end - start < min(len(block) + 1, 3):
            continue
        bits = _block_bits(figures, labels, block, start, end)
        if not bits or max(bits) < _SURE or sum(bits) <= best_bits:
            continue
        outcomes = figures.values[start:end, 0]
        classes = set(outcomes[:SAMPLE][~np.isnan(outcomes[:SAMPLE])].tolist())
        mends = len(classes) <= 2 and not classes.issuperset(figures.values[block, 0].tolist())
        is_labelled = any(at in labels for at in block)
        best, best_bits = block, sum(bits)
        is_sure = is_labelled or (mends and end - start > 3) or (sum(bits) >= _CERTAIN and size > 5)
    return best, is_sure


def _block_bits(figures: Figures, labels: Labels, block: list[int], start: int, end: int) -> list[float]:
    """The evidence for each row of the block, or nothing if one of them is not a summary."""
    usual, found = figures.values[start : min(end, start + SAMPLE)], []
    for at in block:
        label, fit = labels.get(at, _NO_LABEL), figures.fit(at, start, end, usual)
        if not (fit.outcome or fit.prediction or label.word):
            return []
        label = _unless_common(label, (labels[other] for other in labels if start <= other < end), end - start)
        if label.kind == "spread" and block[-1] - block[0] < len(block) and figures.is_spread(at, start, end):
            found.append(float(_LIKELY))
        elif _is_enough(fit, label, figures.values[at]) and fit.bits + _label_bits(label) >= _LIKELY:
            found.append(fit.bits + _label_bits(label))
        else:
            return []
    return found


def _is_enough(fit: Fit, label: Label, row: Values) -> bool:
    """One figure alone needs a label. A site called Total may well have a prediction near the mean."""
    if fit.outcome and (fit.prediction or np.isnan(row[1:]).all()):
        return True
    kind = fit.outcome or fit.prediction
    if label.kind == "average" or (label.kind == "total" and label.is_odd):
        return bool(kind)
    return kind == "sum" and (label.kind == "total" or (label.is_odd and not fit.outcome and np.isnan(row[0])))


def _unless_common(label: Label, others: Iterable[Label], size: int) -> Label:
    """A word that data rows bear too is a name, and a cell that is often empty tells nothing."""
    if label == _NO_LABEL:
        return label
    counts = Counter(others)
    is_name = any(other.word == label.word for other in counts)
    is_odd = label.is_odd and 20 * sum(count for other, count in counts.items() if other.is_odd) < size
    return Label(is_odd=is_odd) if is_name else Label(label.word, label.kind, is_odd)


def _label_bits(label: Label) -> int:
    return (_WORD_BITS if label.kind in ("total", "average") else 0) + (_ODD_BITS if label.is_odd else 0)


def _doubtful(values: Values, labels: Labels, beside: set[int], words: set[str | None]) -> list[int]:
    """Of the rows that remain, those with signs of a summary but without its figures.

    `beside` are the rows next to a summary, and `words` the labels of subtotals.
    """
    size, stray = len(values), strays(values[:, 0])
    spoilers = np.flatnonzero(stray).tolist()
    worded = {at: label.word for at, label in labels.items() if label.kind in ("total", "average")}
    counts = Counter(worded.values())
    found = [
        at for at, word in worded.items() if word in words or (at in beside and counts[word] == 1 and labels[at].is_odd)
    ]
    names = {word for at, word in worded.items() if not stray[at]}
    if all(at in worded for at in spoilers) and (len(spoilers) > 2 or not any(worded[at] in names for at in spoilers)):
        found += spoilers
    for at, start, end in [(0, 1, size), (size - 1, 0, size - 1)] if size > 4 else []:
        others, label = values[start:end][:SAMPLE], labels.get(at, _NO_LABEL)
        is_far = distance(values[at, 1], others[:, 1]) > 2
        if at in worded and counts[label.word] == 1 and (is_far or label.is_odd):
            found.append(at)
        elif stray[at] and len(spoilers) <= EDGE and spoilers[-1] - spoilers[0] == len(spoilers) - 1:
            start, end = (len(spoilers), size) if at == 0 else (0, size - len(spoilers))
            fit = Figures(values).fit(at, start, end, values[start:end][:SAMPLE])
            is_unlike_a_count = values[at, 0] % 1 != 0 or values[at, 0] >= 5
            is_marked = label.is_odd and (fit.outcome or is_unlike_a_count or is_far)
            if is_marked or (fit.outcome and (is_unlike_a_count or is_far)) or (at in beside and len(spoilers) < 3):
                found.append(at)
    return found


def _lone_averages(labels: Labels, size: int) -> list[int]:
    counts = Counter(label.word for label in labels.values())
    return [
        at for at in (0, size - 1) if at in labels and labels[at].kind == "average" and counts[labels[at].word] == 1
    ]


def _without(summaries: set[int], values: Values, labels: Labels) -> tuple[Places, Values, Labels]:
    """The other rows: their places, their values, and their labels by their new numbers."""
    places = np.delete(np.arange(len(values)), list(summaries))
    kept = [at for at in labels if at not in summaries]
    signs = dict(zip(np.searchsorted(places, kept).tolist(), map(labels.__getitem__, kept), strict=True))
    return places, values[places], signs
