"""Write CSV that is safe to open in a spreadsheet, which would otherwise run text that looks like a formula."""

from collections.abc import Container, Iterable, Sequence

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def as_csv_text(names: Sequence[str], rows: Iterable[Sequence[object]], not_text: Container[int] = ()) -> str:
    """`not_text` holds the indexes of columns whose strings only spell a number or a date, and so are not escaped."""
    cells = ([cell if at in not_text else _escape_formula(cell) for at, cell in enumerate(row)] for row in rows)
    return csv_line(map(_escape_formula, names)) + "".join(map(csv_line, cells))


def csv_line(cells: Iterable[object], delimiter: str = ",") -> str:
    """One line of CSV. csv.writer leaves a carriage return unquoted before Python 3.13, and fails on NUL in 3.10."""
    texts = ["" if cell is None else str(cell) for cell in cells]
    if texts == [""]:  # An empty line would be no row.
        return '""\n'
    return delimiter.join([_quoted(text, delimiter) for text in texts]) + "\n"


def _quoted(text: str, delimiter: str) -> str:
    is_plain = not (delimiter in text or '"' in text or "\n" in text or "\r" in text)
    return text if is_plain else '"' + text.replace('"', '""') + '"'


def _escape_formula(cell: object) -> object:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    is_formula = isinstance(cell, str) and (cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("="))
    return f"'{cell}" if is_formula else cell
