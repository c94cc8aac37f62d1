"""CSV and its relatives. The header is found here; the rows are parsed by DuckDB."""

import csv
import io
import re
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import duckdb

from duckconc._errors import Error
from duckconc._report.cleaning import clear_decimal
from duckconc._report.decoding import TextFile
from duckconc._report.quotes import stray_quote
from duckconc._report.request import Request
from duckconc._schema import literal

HEADER_ROWS = 100
_DELIMITERS = ",;\t| "
_PLAIN_NUMBER = re.compile(r"(-?\d+(\.\d+)?([eE][-+]?\d+)?)?")
_DECIMAL_DOT = re.compile(clear_decimal("."))


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    skip: int
    header: list[str]
    sample: list[list[str]]


def load(con: duckdb.DuckDBPyConnection, text: TextFile, request: Request, scratch: Path) -> str:
    """Make the table `raw`, and return the delimiter."""
    layout = _layout(text.head, request)
    places = request.locate(layout.header)
    width = max(len(row) for row in [layout.header, *(_without_empty_end(row, layout.header) for row in layout.sample)])
    if width > len(layout.header):
        raise Error(
            f"the header has {len(layout.header)} fields, but a row has {width}. "
            f"Give every column a name, and quote the values that hold {layout.delimiter!r}"
        )
    _parse(con, text, request, layout, scratch)
    ((rows,),) = con.execute("SELECT count(*) FROM raw").fetchall()
    if line := stray_quote(text, rows, layout.delimiter, layout.skip, width, places["p0"]):
        raise Error(
            f"{request.file} has a quotation mark on line {line} that is not closed there, so the rows after it"
            " would be read as one cell. Remove it, or quote that cell and double the mark"
        )
    return layout.delimiter


def _parse(con: duckdb.DuckDBPyConnection, text: TextFile, request: Request, layout: _Layout, scratch: Path) -> None:
    """The quickest way of reading that works is the one used."""
    places, width = request.locate(layout.header), len(layout.header)

    def read(path: Path, types: dict[int, str], options: str) -> None:
        columns = ", ".join(f"c{at}: '{types.get(at, 'VARCHAR')}'" for at in range(width))
        con.execute(
            f"""CREATE OR REPLACE TABLE raw AS SELECT {", ".join(f"c{at} AS {role}" for role, at in places.items())}
                FROM read_csv({file_literal(path)}, auto_detect = false, header = true, columns = {{{columns}}},
                              delim = {literal(layout.delimiter)}, quote = '"', escape = '"',
                              hive_partitioning = false, {options})"""
        )

    in_place = text.is_utf8 and not layout.skip
    path = text.path if in_place else text.copy(scratch / "utf8.csv", layout.skip)
    as_text = {places[role] for role in ("g", request.labelled) if role in places}
    types = _types(layout, set(places.values()) - as_text, request)
    try:
        read(path, types, f"compression = '{'gzip' if in_place and text.is_gzip else 'none'}'")
        if not _may_be_rounded(con, [role for role, at in places.items() if types.get(at) == "DOUBLE"]):
            return
    except (duckdb.ConversionException, duckdb.InvalidInputException):
        pass
    if in_place:
        path = text.copy(scratch / "utf8.csv")
    try:
        read(path, {}, "null_padding = true, parallel = false")
    except duckdb.InvalidInputException as error:
        cause = re.split(r"\n\s*Possible ", str(error).removeprefix("Invalid Input Error: "))[0].strip()
        start = f" (lines count from the header, on line {layout.skip + 1})" if layout.skip else ""
        raise Error(f"{request.file} has a malformed row{start}. {cause}") from None


def file_literal(path: Path) -> str:
    """DuckDB takes a file name as a pattern."""
    return literal(re.sub(r"[\[*?]", r"[\g<0>]", str(path.absolute())))


def _layout(head: str, request: Request) -> _Layout:
    """The header is the line, under any delimiter, with most of the wanted names; failing that, most words."""
    lines = io.StringIO(head).readlines()
    best, best_score = (",", 0), (-1, False, 0)
    for delimiter in _DELIMITERS:
        for skip in range(min(len(lines), HEADER_ROWS)):
            header, *below = _rows(lines[skip : skip + 4], delimiter, 2) or [[]]
            matches = request.matches(header)
            if delimiter == " " and matches < len(set(request.columns.values())):
                continue
            names = sum(not _PLAIN_NUMBER.fullmatch(cell) for cell in header)
            score = (matches, delimiter != " ", min(names, max(map(len, below), default=len(header))))
            if score > best_score:
                best, best_score = (delimiter, skip), score
    delimiter, skip = best
    header, *sample = _rows(lines[skip:], delimiter, HEADER_ROWS) or [[]]
    return _Layout(delimiter, skip, header, sample[:-1] or sample)  # The head may end within its last row.


def _rows(lines: list[str], delimiter: str, count: int) -> list[list[str]]:
    try:
        return list(islice(csv.reader(lines, delimiter=delimiter, skipinitialspace=delimiter != " "), count))
    except csv.Error:
        return []


def _without_empty_end(row: list[str], header: list[str]) -> list[str]:
    return row if any(row[len(header) :]) else row[: len(header)]


def _types(layout: _Layout, places: set[int], request: Request) -> dict[int, str]:
    """A text column may prove that dots group thousands. Beside one, a DOUBLE column must show a decimal dot."""
    types = {at: _type(layout, at, request) for at in places}
    if "VARCHAR" not in types.values():
        return types
    shown = {at for row in layout.sample for at, cell in enumerate(row) if _DECIMAL_DOT.fullmatch(cell)}
    return {at: kind for at, kind in types.items() if kind != "DOUBLE" or at in shown}


def _type(layout: _Layout, at: int, request: Request) -> str:
    cells = [row[at] for row in layout.sample if at < len(row)]
    if all(cell.lower() in ("true", "false", "") for cell in cells) and any(cells):
        return "BOOLEAN"
    may_group_by_dots = request.decimal == "," or (request.decimal is None and layout.delimiter == ";")
    return "DOUBLE" if not may_group_by_dots and all(map(_PLAIN_NUMBER.fullmatch, cells)) else "VARCHAR"


def _may_be_rounded(con: duckdb.DuckDBPyConnection, roles: list[str]) -> bool:
    """Integers beyond 2^53 could have merged as DOUBLE."""
    large = " OR ".join(f"abs({role}) BETWEEN {2**53} AND 1e38" for role in roles) or "false"
    return bool(con.execute(f"SELECT 1 FROM raw WHERE {large} LIMIT 1").fetchall())
