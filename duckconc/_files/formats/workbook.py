"""Load a sheet of an xlsx, xls or ods workbook. python-calamine reads it, and a CSV copy of it is then parsed."""

import csv
import re
import zipfile
from dataclasses import replace
from datetime import time, timedelta
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import duckdb

from duckconc._errors import Error, missing_extra
from duckconc._files.cleaning.cells import THREE_DECIMALS
from duckconc._files.delimited import parsing
from duckconc._files.delimited.decoding import TextFile
from duckconc._files.delimited.header import HEADER_ROWS
from duckconc._files.request import Request, find, pick
from duckconc._files.rows import Source, warn_about

FORMATS = ("xlsx", "xls", "ods")
Cell = tuple[int, int]
"""A cell's row and column, counted from 0."""
_ODF = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_BREAK = re.compile(r"\r\n|[\x00-\x08\n-\x1f]")


def load(
    con: duckdb.DuckDBPyConnection, path: Path, file_format: str, request: Request, scratch: Path, as_text: bool
) -> Source:
    sheet = _sheet(path, request)
    merged = sheet.merged_cell_ranges or []
    uncalculated: list[Cell] = []
    if file_format != "xls":
        with zipfile.ZipFile(path) as archive:
            if file_format == "ods":
                merged, uncalculated = _inspect_ods(archive, sheet.name)
            else:
                uncalculated = _uncalculated_in_xlsx(archive, sheet.name)
    rows = sheet.to_python(skip_empty_area=False)
    _unmerge(rows, merged, request)
    header: list[Any] = max(rows[:HEADER_ROWS], key=lambda row: request.count_matches(list(map(str, row))), default=[])
    measures = replace(request, group_by=())
    numbers = {at for at, name in enumerate(header) if measures.count_matches([str(name)])}
    with (scratch / "sheet.csv").open("w", encoding="utf-8", newline="") as out:
        texts = ([_cell_text(cell, at in numbers) for at, cell in enumerate(row)] for row in rows)
        csv.writer(out, lineterminator="\n").writerows(cells if any(cells) else [] for cells in texts)
    source = parsing.load(con, TextFile(scratch / "sheet.csv", "utf-8", request.file), request, scratch, as_text)
    names = {at: request.columns[role] for role, at in source.column_indexes.items()}
    warn_about(
        f"{request.file} has formulas with no stored value. Open and save it, so that they are calculated",
        [f"{names[column]!r} in row {row + 1}" for row, column in uncalculated if column in names],
    )
    return replace(source, unit="row", delimiter=None)


def _sheet(path: Path, request: Request) -> Any:
    """The sheet that is named, or else the one with the wanted columns."""
    try:
        import python_calamine as calamine
    except ImportError:
        raise missing_extra("reading a workbook", "python-calamine", "xlsx") from None
    try:
        with path.open("rb") as handle:  # Given a path, calamine would trust the suffix.
            book = calamine.load_workbook(handle)
    except calamine.PasswordError:
        raise Error(f"{request.file} has a password. Save it without one") from None
    names = [one.name for one in book.sheets_metadata if one.typ == calamine.SheetTypeEnum.WorkSheet]
    if request.table is not None:
        return book.get_sheet_by_name(names[find(request.table, names, "sheet")])
    sheets = [book.get_sheet_by_name(name) for name in names]
    tops = (sheet.to_python(nrows=HEADER_ROWS) for sheet in sheets)
    scores = [max((request.count_matches(list(map(str, row))) for row in top), default=-1) for top in tops]
    fitting = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
    return fitting[pick(None, [sheet.name for sheet in fitting], "sheet", request.file)]


def _unmerge(rows: list[list[Any]], merged: list[tuple[Cell, Cell]], request: Request) -> None:
    """Give each cell of a merged range its value. A column's name, a title or a footer stays in its first column."""
    for (top, left), (bottom, right) in merged:
        if top >= len(rows) or left >= len(rows[top]):
            continue
        value = rows[top][left]
        is_caption = request.count_matches([str(value)]) or sum(cell != "" for cell in rows[top]) == 1
        for row in rows[top : bottom + 1]:
            for at in range(left, min(left if is_caption else right, len(row) - 1) + 1):
                row[at] = value


def _cell_text(value: object, is_number: bool) -> str:
    """A cell's text for the CSV copy. Line breaks are removed, so that the copy's lines are numbered like the rows."""
    if is_number and isinstance(value, time):
        value = timedelta(0, value.second, value.microsecond, minutes=value.minute, hours=value.hour)
    if is_number and isinstance(value, timedelta):
        value = value.total_seconds()
    if not isinstance(value, float):
        return _BREAK.sub(" ", str(value))
    text = repr(value).removesuffix(".0")
    return f"{text}0" if is_number and re.fullmatch(THREE_DECIMALS, text) else text


def _uncalculated_in_xlsx(archive: zipfile.ZipFile, name: str) -> list[Cell]:
    """The formulas that no spreadsheet program has calculated. XlsxWriter stores 0 for them."""
    book = ElementTree.parse(archive.open("xl/workbook.xml"))
    links = ElementTree.parse(archive.open("xl/_rels/workbook.xml.rels")).getroot()
    (sheet,) = (one for one in book.iterfind(".//{*}sheet") if one.get("name") == name)
    (wanted,) = (value for key, value in sheet.items() if key.endswith("}id"))
    (target,) = (link.attrib["Target"] for link in links if link.get("Id") == wanted)
    member = target[1:] if target.startswith("/") else f"xl/{target}"
    if not re.search(rb"<(\w+:)?f[ >]", archive.read(member)):
        return []
    blanks = ("", "0") if book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None else ("",)
    found = []
    for _, cell in ElementTree.iterparse(archive.open(member)):
        if cell.tag.endswith("}row"):
            cell.clear()
        elif cell.find("{*}f") is not None and cell.get("t", "n") == "n" and cell.findtext("{*}v", "") in blanks:
            for letters, row in re.findall(r"([A-Z]+)(\d+)", cell.get("r", "")):
                column = sum((ord(letter) - 64) * 26**power for power, letter in enumerate(reversed(letters)))
                found.append((int(row) - 1, column - 1))
    return found


def _inspect_ods(archive: zipfile.ZipFile, name: str) -> tuple[list[tuple[Cell, Cell]], list[Cell]]:
    """The merged ranges, which python-calamine gives only for Excel's formats, and the formulas with no value."""
    tables = ElementTree.parse(archive.open("content.xml")).iter(f"{_ODF}table")
    merged, uncalculated, top = [], [], 0
    for row in next(one for one in tables if one.get(f"{_ODF}name") == name).iter(f"{_ODF}table-row"):
        left = 0
        for cell in row:
            down, across = (int(cell.get(f"{_ODF}number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
            if down * across > 1:
                merged.append(((top, left), (top + down - 1, left + across - 1)))
            if cell.get(f"{_ODF}formula") and not len(cell) and not any("}value" in key for key in cell.attrib):
                uncalculated.append((top, left))
            left += int(cell.get(f"{_ODF}number-columns-repeated", 1))
        top += int(row.get(f"{_ODF}number-rows-repeated", 1))
    return merged, uncalculated
