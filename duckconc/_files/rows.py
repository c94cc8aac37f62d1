"""The rows of the table `raw` as the file has them, with the columns that were not asked for."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

Row = tuple[int, list[str]]
"""A row's number in the file, and its cells."""

_MOST_SHOWN = 5


@dataclass(frozen=True)
class Source:
    rows: Callable[[], Iterator[Row]]
    """Reads the rows again, in the order of `raw`. It is slow, and only for a closer look."""
    places: Mapping[str, int]
    width: int
    unit: str = "row"
    """What the numbers count."""
    delimiter: str | None = None
    """That of a CSV file."""
    is_text: bool = False
    """It is a CSV file or a sheet, where any line may be written among the rows."""
    is_ragged: bool = False
    """Some lines may have too few fields."""

    def describe(self, row: Row) -> str:
        return describe(row, self.unit, self.delimiter or ",")


def describe(row: Row, unit: str, delimiter: str) -> str:
    number, cells = row
    text = delimiter.join(cells).strip()
    shown = f"{text[:60]}..." if len(text) > 60 else text
    return f"{unit} {number} ({shown!r})"


def notify(what: str, rows: list[str]) -> None:
    if rows:
        more = f" and {len(rows) - _MOST_SHOWN:,} more" if len(rows) > _MOST_SHOWN else ""
        warnings.warn(f"{what}: {', '.join(rows[:_MOST_SHOWN])}{more}", stacklevel=1)
