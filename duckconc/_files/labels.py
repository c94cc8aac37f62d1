"""Signs that a row is a summary, in the cells that are not measured."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from statistics import mode

from duckconc._files.request import Request
from duckconc._files.rows import Source

# A site or a firm may bear one of the first names. Other languages are recognised by their figures alone.
_TOTALS = (
    r"(sub|grand)?tota+l\w{0,3}|totaux|sums?|overall|all|(zwischen|gesamt)?summe|(ins)?gesamt\w*|\w*ergebnis|somme|som|"
    r"somma|summa|suma|soma|razem|ogółem|celkem|összesen|yhteensä|i alt|toplam|jumlah|tổng|σύνολο|итого?|всего|сумма|"
    r"разом|المجموع|कुल|합계|총계|소계|σ|∑"  # noqa: RUF001
)
_AVERAGES = (
    r"means?|averages?|avg|count|mittel(wert)?|durchschnitt|anzahl|moyenne|m[eé]dia|promedio|gemiddelde|średnia|"
    r"среднее|평균|平均値?|平均值|ø"
)
_WORDS = {
    "total": re.compile(rf"(?<!\w)({_TOTALS})(?!\w)|[合总總総小][计計]"),
    "average": re.compile(rf"(?<!\w)({_AVERAGES})(?!\w)"),
    "spread": re.compile(r"^(median|min|max|minimum|maximum|sd|std|stdev|std\.? ?dev\.?|var|variance|\d\d%)$"),
}
_NUMBER = re.compile(r"[-+]?\d*[.,]?\d+(e[-+]?\d+)?")
_LONGEST = 40
_MOST_COLUMNS = 12


@dataclass(frozen=True)
class Label:
    word: str | None = None
    """A cell that says total, average or the like."""
    kind: str | None = None
    """That word's: total, average or spread."""
    is_odd: bool = False
    """A cell is empty, is text, or is far too large, in a column whose other cells are not."""


class Labeller:
    """Learns from a sample of rows what each column usually holds."""

    def __init__(self, sample: Iterable[list[str]], size: int, request: Request, source: Source) -> None:
        """The sample is from the first of `size` rows."""
        self._places = sorted({*range(min(source.width, _MOST_COLUMNS)), source.width - 1, *source.places.values()})
        places = {role: self._places.index(at) for role, at in source.places.items()}
        rows = _ordinary([self._folded(cells) for cells in sample])
        self._numbers = {places[role] for role in request.measures if role != request.labelled}
        self._classes = places.get(request.labelled or "")
        self._usual = [{cells[at] for cells in rows} for at in range(len(self._places))]
        self._limits = {}
        for at, cells in enumerate(self._usual):
            if cells and all(map(_NUMBER.fullmatch, cells)):
                values = [_number(cell) for cell in cells]
                self._limits[at] = max(values) + (max(values) - min(values) + 1) * size / len(rows)

    def label(self, cells: list[str]) -> Label:
        word, is_odd = None, False
        for at, cell in enumerate(self._folded(cells)):
            if cell in self._usual[at]:
                continue
            if _NUMBER.fullmatch(cell):
                is_beyond = at in self._limits and _number(cell) > self._limits[at]
                is_odd |= at == self._classes or (is_beyond and at not in self._numbers)
                continue
            if at not in self._numbers:
                is_odd |= at == self._classes or not cell or at in self._limits
            if word is None and _kind(cell):
                word = cell
        return Label(word, _kind(word or ""), is_odd)

    def _folded(self, cells: list[str]) -> list[str]:
        return [cells[at].strip().casefold() if at < len(cells) else "" for at in self._places]


def _ordinary(rows: list[list[str]]) -> list[list[str]]:
    """The rows without those that may be summaries: a minority with a word, and first or last ones of a rare shape."""
    for kind in _WORDS:
        plain = [cells for cells in rows if kind not in map(_kind, cells)]
        rows = plain if 2 * len(plain) >= len(rows) else rows
    shapes = [tuple(bool(cell) + bool(_NUMBER.fullmatch(cell)) for cell in cells) for cells in rows]
    if not shapes:
        return rows
    usual = mode(shapes)
    return rows[shapes.index(usual) : len(rows) - shapes[::-1].index(usual)]


@lru_cache(4096)
def _kind(cell: str) -> str | None:
    if len(cell) > _LONGEST or _NUMBER.fullmatch(cell):
        return None
    return next((kind for kind, words in _WORDS.items() if words.search(cell)), None)


def _number(cell: str) -> float:
    return float(cell.replace(",", "."))
