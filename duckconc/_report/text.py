"""The report laid out for a terminal."""

import unicodedata

from duckconc._files.reading import Reading
from duckconc._report import tables
from duckconc._report.columns import Table
from duckconc._report.group_tables import by_group
from duckconc._report.statistics import Report

_MAX_CELL_WIDTH = 48


def as_text(report: Report, reading: Reading) -> str:
    shown = [tables.main_results(report), *tables.at_horizons(report), *by_group(report)]
    shown += [*tables.secondary(report), tables.pair_counts(report)]
    blocks = [
        [f"Concordance report: {report.request.file}", *tables.summary(report, reading)],
        *([*filter(None, [table.title]), *_aligned(table), *table.notes] for table in shown),
        tables.closing_notes(report),
    ]
    return "\n\n".join("\n".join(map(_printable, block)) for block in blocks) + "\n"


def _printable(text: str) -> str:
    """Escape control characters, so that a name from a file cannot send commands to the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _width(text: str) -> int:
    """The text's width in terminal columns, where a combining mark takes none and an East Asian character two."""
    letters = (letter for letter in text if unicodedata.category(letter) not in ("Mn", "Me"))
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in letters)


def _shortened(cell: str) -> str:
    """Cut out the middle of a long cell, since long names mostly differ at one end."""
    half = _MAX_CELL_WIDTH // 2
    return cell if len(cell) <= _MAX_CELL_WIDTH else f"{cell[: half - 3]}...{cell[-half:]}"


def _aligned(table: Table) -> list[str]:
    rows = [[_shortened(_printable(cell)) for cell in row] for row in table.rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])

    def padded(at: int, cell: str) -> str:
        spaces = " " * (widths[at] - _width(cell))
        return cell + spaces if at < table.name_columns else spaces + cell

    return ["  ".join(padded(at, cell) for at, cell in enumerate(row)).rstrip() for row in rows]
