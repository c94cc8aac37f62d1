"""The steps that take the user's files, whatever their format, to the view `data`."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.cells import clean
from duckconc._files.cleaning.counts import drop_zero_counts, keep_counted_rows
from duckconc._files.cleaning.duplicates import drop_duplicate_columns, repeated_headers
from duckconc._files.cleaning.non_data_lines import non_data_lines
from duckconc._files.cleaning.summaries import summary_rows
from duckconc._files.cleaning.validation import validate_types, validate_values
from duckconc._files.concatenation import load_files
from duckconc._files.delimited import parsing
from duckconc._files.delimited.decoding import TextFile
from duckconc._files.formats import json_rows, statistical, tables, workbook
from duckconc._files.formats.detection import identify
from duckconc._files.inputs import InputFile, unpacked
from duckconc._files.multiclass import multiclass_advice
from duckconc._files.request import Request
from duckconc._files.rows import NoRows, Source


@dataclass(frozen=True)
class Reading:
    """What was learnt about the input, beyond its rows."""

    files: int
    multiclass_advice: str | None
    """What to do instead, if the predictions look like a score for each class of the outcome."""


def read(con: duckdb.DuckDBPyConnection, request: Request, inputs: list[InputFile]) -> Reading:
    """Create the view `data`, with a column for each role and every row that is data."""
    with tempfile.TemporaryDirectory(prefix="duckconc-") as scratch, _wrapping_errors(request.file):
        files = [file for given in inputs for file in unpacked(given, Path(scratch))]
        _refuse_mixed_formats(files)
        source = load_files(con, files, request, partial(_load, con, Path(scratch)))
        _drop_non_data_rows(con, request, source)
        if request.freq is not None:
            drop_zero_counts(con, request)
        advice = multiclass_advice(con, request)
        try:
            clean(con, request, source)
        except Error as error:
            if advice:
                raise Error(f"{error}.\n{advice}") from None
            raise
        validate_types(con, request)
        if request.freq is not None:
            keep_counted_rows(con, request, source)
        validate_values(con, request, source)
    return Reading(len(files), advice)


@contextmanager
def _wrapping_errors(file: str) -> Iterator[None]:
    """Turn whatever a format's library raises into an `Error` that names the file.

    BaseException is caught, because a panic in a library written in Rust is not an Exception.
    """
    try:
        yield
    except (Error, duckdb.Error, ImportError, KeyboardInterrupt, SystemExit):
        raise
    except MemoryError:
        raise Error(f"{file} does not fit in memory, or is damaged. Save it as CSV or Parquet") from None
    except BaseException as error:
        if isinstance(error, OSError) and error.errno:
            raise
        cause = str(error) or type(error).__name__
        raise Error(f"{file} cannot be read: {cause}. It may be damaged or cut short; if not, save it as CSV") from None


def _refuse_mixed_formats(files: list[InputFile]) -> None:
    """Files of two formats are most likely two copies of the same rows, which would be counted twice."""
    formats = {identify(file.path, file.name): file.name for file in files if file.path.stat().st_size}
    if len(formats) > 1:
        raise Error(f"{' and '.join(formats.values())} differ in format. Name files of one format")
    if "duckdb" in formats and len(files) > 1:
        raise Error("only one DuckDB file can be read. Join their tables with duckconc query")


def _load(con: duckdb.DuckDBPyConnection, scratch: Path, file: InputFile, request: Request, as_text: bool) -> Source:
    with _wrapping_errors(file.name):
        source = _load_by_format(con, file.path, request, Path(tempfile.mkdtemp(dir=scratch)), as_text)
    if not con.execute("SELECT 1 FROM raw LIMIT 1").fetchall():
        raise NoRows(f"{request.file} has no rows")
    drop_duplicate_columns(con, request, source)
    return source


def _load_by_format(
    con: duckdb.DuckDBPyConnection, path: Path, request: Request, scratch: Path, as_text: bool
) -> Source:
    file_format = identify(path, request.file)
    if file_format == "duckdb":
        return tables.load_database(con, path, request)
    if file_format in workbook.FORMATS:
        return workbook.load(con, path, file_format, request, scratch, as_text)
    if request.table is not None and file_format != "xport":
        raise Error(f"--table picks a table of a DuckDB or xpt file, or a sheet of a workbook; {request.file} has none")
    if file_format in statistical.FORMATS:
        return tables.load_arrow(con, statistical.read(path, file_format, request, scratch), request, scratch)
    if file_format == "arrow":
        return tables.load_arrow(con, tables.read_arrow(path, request), request, scratch)
    if file_format == "parquet":
        return tables.load_parquet(con, path, request, scratch)
    text = TextFile(path, request.encoding, request.file)
    if not text.head.strip():
        raise NoRows(f"{request.file} is empty")
    if json_rows.is_json(text.head):
        return json_rows.load(con, text, request, scratch)
    return parsing.load(con, text, request, scratch, as_text)


def _drop_non_data_rows(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> None:
    dropped = repeated_headers(con, request, source)
    dropped += non_data_lines(con, request, source, dropped)
    if not request.keep_all_rows and (summaries := summary_rows(con, request, source, dropped)):
        dropped += summaries
        # Look again, since a line may have been kept only because it shared a summary's group key.
        dropped += non_data_lines(con, request, source, dropped)
    if dropped:
        con.execute("DELETE FROM raw WHERE rowid IN (SELECT unnest(?))", [dropped]).fetchall()
