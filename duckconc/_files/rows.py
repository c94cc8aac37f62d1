"""Trace a row of the table `raw` back to its line in the file, so that a message can name and quote it."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import duckdb

from duckconc._errors import Error

Row = tuple[int | str, list[str]]
"""A row's number in its file, with the file's name if there are several, and its cells if it is from text or a sheet.
"""

_MAX_ROWS_LISTED = 5


class NoRows(Error):
    """The file has no rows. That is an error for a lone file, but one of several is skipped."""


@dataclass(frozen=True)
class Source:
    """What is known about the file behind the table `raw`."""

    rows: Callable[[], Iterator[Row]]
    """Reads the file's rows again, in the order of `raw`. That is slow, so it is kept for messages and suspect rows."""
    unit: str = "row"
    """The word for a row in messages: "row" or "line"."""
    delimiter: str | None = None
    """The delimiter of a CSV file, and None for other formats."""
    header: Sequence[str] = ()
    """The header of a CSV file or a sheet. Only those formats have one, and only they can hold non-data lines."""
    column_indexes: Mapping[str, int] = field(default_factory=dict)
    """For each role, the index of its column in `header`."""
    is_ragged: bool = False
    """Whether some lines may have too few fields."""

    def lookup(self, row_ids: Sequence[int]) -> Iterator[tuple[int, Row]]:
        """The file's rows for these rowids of `raw`, each with its rowid."""
        wanted, rows = set(row_ids), enumerate(islice(self.rows(), max(row_ids, default=-1) + 1))
        return ((row_id, row) for row_id, row in rows if row_id in wanted)

    def where(self, row_id: int) -> str:
        """A row's location for a message, such as " (line 12)"."""
        return "".join(f" ({self.unit} {number})" for _, (number, _) in self.lookup([row_id]))

    def describe(self, row: Row) -> str:
        number, cells = row
        text = (self.delimiter or ",").join(cells).strip()
        shown = f"{text[:60]}..." if len(text) > 60 else text
        return f"{self.unit} {number} ({shown!r})" if cells else f"{self.unit} {number}"

    def describe_all(self, row_ids: Sequence[int]) -> list[str]:
        return [self.describe(row) for _, row in self.lookup(row_ids)]


def numbered_source(con: duckdb.DuckDBPyConnection) -> Source:
    """The source for a format without lines, whose rows are simply numbered from 1."""
    ((count,),) = con.execute("SELECT count(*) FROM raw").fetchall()
    return Source(lambda: ((number, []) for number in range(1, count + 1)))


def raw_types(con: duckdb.DuckDBPyConnection) -> dict[str, str]:
    raw = con.table("raw")
    return dict(zip(raw.columns, map(str, raw.types), strict=True))


def warn_about(what: str, rows: list[str]) -> None:
    """Give one notice that lists the first few of `rows`, or none if there are none."""
    if rows:
        more = f" and {len(rows) - _MAX_ROWS_LISTED:,} more" if len(rows) > _MAX_ROWS_LISTED else ""
        warnings.warn(f"{what}: {', '.join(rows[:_MAX_ROWS_LISTED])}{more}", stacklevel=1)
