"""Load the wanted columns of a file, whose format is told from its content."""

import csv
import gzip
import re
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import replace
from itertools import islice
from pathlib import Path

import duckdb

from duckconc._errors import Error
from duckconc._files import delimited
from duckconc._files.cleaning import clean
from duckconc._files.decoding import TextFile
from duckconc._files.header import HEADER_ROWS
from duckconc._files.request import Request, find, listed
from duckconc._files.rows import Row, Source
from duckconc._files.screening import screen
from duckconc._sql.text import literal, quote

# A true number of this form gets one more zero, so that its dot cannot be taken to group thousands.
_THREE_PLACES = r"-?\d+\.\d{3}"
_MOST_LABEL_COLUMNS = 8
_BATCH = 2048


def read(con: duckdb.DuckDBPyConnection, request: Request) -> None:
    """Make the view `data`, with the columns of `request.columns` and every row of the file that is data."""
    path = Path(request.file)
    if not path.is_file():
        raise Error(f"there is no file {request.file}")
    try:
        with tempfile.TemporaryDirectory(prefix="duckconc-") as scratch:
            source = _load_any(con, path, request, Path(scratch))
            if not con.execute("SELECT 1 FROM raw LIMIT 1").fetchall():
                raise Error(f"{request.file} has no rows")
            screen(con, request, source)
            clean(con, request, source)
    except (zlib.error, EOFError, gzip.BadGzipFile, zipfile.BadZipFile) as error:
        raise Error(f"{request.file} is damaged or cut short: {error}") from None


def _load_any(con: duckdb.DuckDBPyConnection, path: Path, request: Request, scratch: Path) -> Source:
    """Make the table `raw`."""
    with path.open("rb") as handle:
        magic = handle.read(12)
    if magic[8:] == b"DUCK":
        return _load(con, _table(con, path, request), request)
    elif magic.startswith(b"PK\x03\x04"):
        sheet = TextFile(_sheet(path, request, scratch / "sheet.csv"), "utf-8")
        source = delimited.load(con, sheet, request, scratch)
        return replace(source, rows=lambda: _numbered_as_sheet(source.rows(), sheet), unit="row", delimiter=None)
    elif magic.startswith(b"\xd0\xcf\x11\xe0"):
        raise Error(f"{request.file} is an xls or password-protected workbook. Save it as plain xlsx or CSV")
    elif request.table is not None:
        raise Error(f"--table picks a table of a DuckDB file or a sheet of a workbook; {request.file} is neither")
    elif magic.startswith(b"PAR1"):
        return _load(con, f"read_parquet({delimited.file_literal(path)}, hive_partitioning = false)", request)
    else:
        text = TextFile(path, request.encoding)
        if not text.head.strip():
            raise Error(f"{request.file} is empty")
        if not "".join(text.head[:200].split()).startswith(('{"', '[{"')):
            return delimited.load(con, text, request, scratch)
        return _load_json(con, text.copy(scratch / "utf8.json"), request)


def _load(con: duckdb.DuckDBPyConnection, table: str, request: Request) -> Source:
    whole = con.sql(f"FROM {table}")
    places = request.locate(whole.columns)
    columns = ", ".join(f"#{at + 1} AS {role}" for role, at in places.items())
    con.execute(f"CREATE TABLE raw AS SELECT {columns} FROM {table}")
    # Of the other columns, only a few of text are looked at: a summary's label would be in one of them.
    texts = [at for at, kind in enumerate(whole.types) if str(kind) == "VARCHAR"][:_MOST_LABEL_COLUMNS]
    return _source(con, table, [f"#{at + 1}::VARCHAR" for at in range(len(whole.columns))], places, texts)


def _source(
    con: duckdb.DuckDBPyConnection, table: str, columns: list[str], places: dict[str, int], others: Iterable[int]
) -> Source:
    """Of the `columns`, it shows those that were asked for and the `others`."""
    shown = sorted({*places.values(), *others})
    cells = [columns[at] for at in shown]

    def fetched() -> Iterator[tuple[str | None, ...]]:
        select = f"SELECT {', '.join(cells)} FROM {table}"
        with closing(con.cursor()) as cursor:
            yield from cursor.execute(f"{select} LIMIT {_BATCH}").fetchall()  # Usually no more are wanted.
            cursor.execute(f"{select} OFFSET {_BATCH}")
            while batch := cursor.fetchmany(_BATCH):
                yield from batch

    def rows() -> Iterator[Row]:
        return enumerate(([cell or "" for cell in row] for row in fetched()), 1)

    return Source(rows, {role: shown.index(at) for role, at in places.items()}, len(cells))


def _load_json(con: duckdb.DuckDBPyConnection, path: Path, request: Request) -> Source:
    """Every value is read as text, since a key may appear, or change its type, on any line."""
    objects = f"read_json_objects({delimited.file_literal(path)}, format = 'auto', hive_partitioning = false)"
    try:
        keys = [
            key
            for (key,) in con.execute(f"SELECT DISTINCT unnest(json_keys(json)) FROM {objects} ORDER BY 1").fetchall()
        ]
    except duckdb.InvalidInputException as error:
        raise Error(str(error).replace(str(path), request.file)) from None
    places = request.locate(keys)
    pointer = [literal("/" + key.replace("~", "~0").replace("/", "~1")) for key in keys]
    pointers = ", ".join(pointer[at] for at in places.values())
    columns = ", ".join(
        f"(cells[{at}] ->> '$') || CASE WHEN {role in request.measures} AND regexp_full_match(cells[{at}], '{_THREE_PLACES}')"
        f" THEN '0' ELSE '' END AS {role}"
        for at, role in enumerate(places, 1)
    )
    con.execute(
        f"CREATE TABLE raw AS SELECT {columns} FROM (SELECT json_extract(json, [{pointers}]) AS cells FROM {objects})"
    )
    others = range(min(len(keys), _MOST_LABEL_COLUMNS))
    return _source(con, objects, [f"json ->> {one}" for one in pointer], places, others)


def _table(con: duckdb.DuckDBPyConnection, path: Path, request: Request) -> str:
    con.execute(f"ATTACH {literal(str(path.absolute()))} AS duckconc_source (READ_ONLY)")
    tables = con.execute(
        "SELECT table_schema, table_name FROM information_schema.tables WHERE table_catalog = 'duckconc_source' ORDER BY ALL"
    ).fetchall()
    names = [name if schema == "main" else f"{schema}.{name}" for schema, name in tables]
    if not names:
        raise Error(f"{request.file} has no tables")
    if request.table is None and len(names) > 1:
        raise Error(f"{request.file} has several tables. Pick one with --table: {listed(names)}")
    at = 0 if request.table is None else find(request.table.removeprefix("main."), names, "table")
    return quote("duckconc_source", *tables[at])


def _sheet(path: Path, request: Request, target: Path) -> Path:
    """Write as CSV the sheet that is named, or else the one with the wanted columns."""
    try:
        import openpyxl
    except ImportError:
        raise ImportError(
            'reading a workbook needs openpyxl. In the duckconc folder, run: pip install ".[xlsx]"'
        ) from None
    with path.open("rb") as handle:
        try:
            book = openpyxl.load_workbook(handle, read_only=True, data_only=True)
        except (KeyError, OSError, SyntaxError, ValueError, zipfile.BadZipFile):
            raise Error(f"{request.file} is a zip archive, but not a readable xlsx workbook") from None
        with closing(book), target.open("w", encoding="utf-8", newline="") as out:
            sheets = book.worksheets
            if request.table is not None:
                sheets = [sheets[find(request.table, [sheet.title for sheet in sheets], "sheet")]]
            scores = []
            for sheet in sheets:
                sheet.reset_dimensions()  # Some programs record too small a size, which would cut rows off.
                rows = islice(sheet.values, HEADER_ROWS)
                scores.append(max((request.matches([str(cell) for cell in row]) for row in rows), default=0))
            fitting = [sheet for sheet, score in zip(sheets, scores, strict=True) if score == max(scores)]
            if len(fitting) > 1:
                titles = listed([sheet.title for sheet in fitting])
                raise Error(f"{request.file} has several sheets. Pick one with --table: {titles}")
            width = max(map(len, islice(fitting[0].values, HEADER_ROWS)), default=0)
            csv.writer(out, lineterminator="\n").writerows(
                [_cell(cell) for cell in [*row, *[None] * width][:width]]
                if any(cell is not None for cell in row)
                else []
                for row in fitting[0].values
            )
    return target


def _numbered_as_sheet(rows: Iterator[Row], sheet: TextFile) -> Iterator[Row]:
    """A cell of several lines makes the lines of the CSV copy run ahead of the sheet's rows."""
    with sheet.open() as lines:
        reader, number = csv.reader(lines), 1
        for line, cells in rows:
            while reader.line_num < line - 1:
                next(reader)
                number += 1
            yield number, cells


def _cell(value: object) -> object:
    return f"{value!r}0" if isinstance(value, float) and re.fullmatch(_THREE_PLACES, repr(value)) else value
