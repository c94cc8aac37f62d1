"""Load the wanted columns of delimited text into the table `raw`."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.cells import unambiguous_decimal
from duckconc._files.delimited.alignment import align_header
from duckconc._files.delimited.decoding import LONGEST_LINE, TextFile
from duckconc._files.delimited.header import HEADER_ROWS, PLAIN_NUMBER, Layout, find_layout
from duckconc._files.request import Request
from duckconc._files.rows import Row, Source, warn_about
from duckconc._sql.text import file_literal, literal

_NUMBER = re.compile(r"\s*[-+]?[\d.,]*\d([eE][-+]?\d+)?\s*%?\s*")
_DECIMAL_DOT = re.compile(unambiguous_decimal("."))


def load(con: duckdb.DuckDBPyConnection, text: TextFile, request: Request, scratch: Path, as_text: bool) -> Source:
    text.refuse_long_lines()
    layout = find_layout(text.head, request)
    request.locate(layout.header)  # A missing column is reported before any fault in the rows.
    layout = align_header(layout, text, request)
    indexes, is_ragged = request.locate(layout.header), _parse(con, text, request, layout, scratch, as_text)
    ((count,),) = con.execute("SELECT count(*) FROM raw").fetchall()
    if (
        not layout.aligned
        and any(b'"' in block for block in text.blocks())
        and text.max_line_count() > layout.skip + count
    ):
        _refuse_stray_quote(text, layout, indexes["p0"])
    return Source(lambda: _rows(text, layout), "line", layout.delimiter, layout.header, indexes, is_ragged)


def _refuse_stray_quote(text: TextFile, layout: Layout, number_at: int) -> None:
    """Refuse an unclosed quotation mark, which shows as a quoted cell that holds whole rows."""
    width = len(layout.header)
    for line, cells in _rows(text, layout):
        first, *others = (one.split(layout.delimiter) for one in layout.delimiter.join(cells).split("\n"))
        if len(first) >= width and any(len(one) == width and _NUMBER.fullmatch(one[number_at]) for one in others):
            raise Error(
                f"{text.name} has a quotation mark on line {line} that is not closed there, so the rows after it"
                " would be read as one cell. Remove it, or quote that cell and double the mark"
            )


def _rows(text: TextFile, layout: Layout) -> Iterator[Row]:
    with text.open() as lines:
        yield from layout.rows(lines)


def _parse(
    con: duckdb.DuckDBPyConnection, text: TextFile, request: Request, layout: Layout, scratch: Path, as_text: bool
) -> bool:
    """Create `raw`, and return whether some lines may be short.

    A typed, parallel read is tried first. If it fails or may have rounded a number, the file is read again as text.
    """
    indexes, width = request.locate(layout.header), len(layout.header)

    def read(path: Path, types: dict[int, str], options: str) -> None:
        columns = ", ".join(f"c{at}: '{types.get(at, 'VARCHAR')}'" for at in range(width))
        select = ", ".join(f"c{at} AS {role}" for role, at in request.locate_all(layout.header).items())
        con.execute(
            f"""CREATE OR REPLACE TABLE raw AS SELECT {select}
                FROM read_csv({file_literal(path)}, auto_detect = false, header = {path == text.path},
                              columns = {{{columns}}}, delim = {literal(layout.delimiter)}, quote = '"', escape = '"',
                              hive_partitioning = false, {sizes}, {options})"""
        )

    copy = scratch / "utf8.csv"
    # The UTF-8 copy may take three bytes for one of the original. The buffer is set too, as it defaults to 16 such
    # lines.
    sizes = f"max_line_size = {3 * LONGEST_LINE + 2}, buffer_size = {3 * LONGEST_LINE + 2_000_000}"
    if layout.aligned or (layout.comment and text.has_line_starting(layout.comment, layout.skip)):
        path = _copy_without_comments(text, layout, request, copy)
    else:
        path = text.path if text.is_utf8 and layout.skip == 1 else text.copy(copy, layout.skip)
    sample = [cells for _, cells in layout.sample(text.head)]
    text_columns = {indexes[role] for role in (*request.groups, request.class_role) if role in indexes}
    types = {} if as_text else _guess_types(sample, set(indexes.values()) - text_columns, request, layout.delimiter)
    is_ragged = any(len(cells) < width for _, cells in islice(_rows(text, layout), HEADER_ROWS))
    try:
        read(path, types, f"compression = '{'gzip' if path == text.path and text.is_gzip else 'none'}'")
        if not _may_be_rounded(con, [role for role, at in indexes.items() if types.get(at) == "DOUBLE"]):
            return False
    except (duckdb.ConversionException, duckdb.InvalidInputException) as error:
        is_ragged |= "Expected Number of Columns" in str(error) or bool(re.search(r'string "\s+"', str(error)))
    if path == text.path:
        path = text.copy(copy, layout.skip)
    try:
        read(path, {}, "null_padding = true, parallel = false")
    except duckdb.InvalidInputException as error:
        for line, cells in _rows(text, layout):
            if any(cells[width:]):
                raise _malformed(request, layout, line, cells) from None
        cause = re.split(r"\n\s*Possible ", str(error).removeprefix("Invalid Input Error: "))[0].strip()[:300]
        raise Error(f"{request.file} has a malformed row (lines count from line {layout.skip + 1}). {cause}") from None
    return is_ragged


def _copy_without_comments(text: TextFile, layout: Layout, request: Request, target: Path) -> Path:
    """Copy the rows without comments or padding, which DuckDB cannot be told to skip."""
    text.copy(target)  # This settles the encoding.
    comments = []
    with text.open() as lines, target.open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, delimiter=layout.delimiter, lineterminator="\n")
        for line, cells in layout.records(lines):
            if layout.is_comment(cells):
                comments.append(f"line {line} ({layout.delimiter.join(cells).strip()[:60]!r})")
            elif layout.aligned and len(cells) < len(layout.header) and all(map(PLAIN_NUMBER.fullmatch, cells[-2:])):
                raise _malformed(request, layout, line, cells)  # Any of its cells may be the empty one.
            else:
                writer.writerow(cells)
    warn_about("left out, as a comment", comments)
    return target


def _malformed(request: Request, layout: Layout, line: int | str, cells: list[str]) -> Error:
    return Error(
        f"{request.file} has a malformed row: line {line} has {len(cells)} fields, where the header on line "
        f"{layout.line} calls for {len(layout.header)}. Give it one value a column, quoting those that hold "
        f"{layout.delimiter!r}, or delete it if it is not data"
    )


def _guess_types(sample: list[list[str]], indexes: set[int], request: Request, delimiter: str) -> dict[int, str]:
    """The column types that the sample suggests, by index. A column that is left out is read as text.

    A text column may later prove that dots group thousands. So beside one, a column is DOUBLE only if some cell has an
    unambiguous decimal dot.
    """
    may_group_by_dots = request.decimal == "," or (request.decimal is None and delimiter == ";")
    types = {at: _guess_type([row[at] for row in sample if at < len(row)], may_group_by_dots) for at in indexes}
    if "VARCHAR" not in types.values():
        return types
    shown = {at for row in sample for at, cell in enumerate(row) if _DECIMAL_DOT.fullmatch(cell)}
    return {at: sql_type for at, sql_type in types.items() if sql_type != "DOUBLE" or at in shown}


def _guess_type(cells: list[str], may_group_by_dots: bool) -> str:
    if all(cell.lower() in ("true", "false", "") for cell in cells) and any(cells):
        return "BOOLEAN"
    return "DOUBLE" if not may_group_by_dots and all(map(PLAIN_NUMBER.fullmatch, cells)) else "VARCHAR"


def _may_be_rounded(con: duckdb.DuckDBPyConnection, roles: list[str]) -> bool:
    """Whether a column has values beyond 2^53, where two integers could have become the same DOUBLE."""
    large = (
        " OR ".join(f"{role} BETWEEN {2**53} AND 1e38 OR {role} BETWEEN -1e38 AND {-(2**53)}" for role in roles)
        or "false"
    )
    return bool(con.execute(f"SELECT 1 FROM raw WHERE {large} LIMIT 1").fetchall())
