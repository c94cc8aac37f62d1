"""What each command does. It returns the text to print."""

import argparse
import os
import sys
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

import duckdb

import duckconc
from duckconc._binding.schema import entries
from duckconc._cli.fallback import shown_at_any_size
from duckconc._cli.output import FORMATS, progress_bar
from duckconc._cli.pipes import saved_pipes
from duckconc._files.request import Request
from duckconc._report.page import as_html
from duckconc._report.statistics import as_json, compute
from duckconc._report.text import as_text


def _database(file: str) -> str:
    """DuckDB would create a missing file, and open a CSV file as a database in memory."""
    path = Path(file)
    if not path.is_file():
        raise duckconc.Error(f"there is no file {file}")
    with path.open("rb") as handle:
        if handle.read(12)[8:] != b"DUCK":
            raise duckconc.Error(f"{file} is not a DuckDB database")
    return str(path.absolute())


@contextmanager
def _connected(database: str = ":memory:", **options: Any) -> Iterator[duckdb.DuckDBPyConnection]:
    """Not `duckconc.connect`, which would run its first statements with DuckDB's bar still on standard output."""
    with duckdb.connect(database, **options) as con, progress_bar(con):
        yield duckconc.register(con)


@contextmanager
def _opened_to_write(file: str) -> Iterator[duckdb.DuckDBPyConnection]:
    path = _database(file)
    if not os.access(path, os.W_OK) or not os.stat(path).st_mode & 0o222:
        raise duckconc.Error(f"{file} is read-only, and was left as it was")
    try:
        con = duckdb.connect(path)
    except duckdb.IOException as error:
        if "lock" not in str(error) and "being used" not in str(error):
            raise
        raise duckconc.Error(f"{file} is locked by another program. Close it there and try again.\n{error}") from None
    with con, progress_bar(con):
        yield con


def install(arguments: argparse.Namespace) -> str:
    with _opened_to_write(arguments.file) as con:
        duckconc.install(con)
    return f"installed duckconc {duckconc.__version__}: {arguments.file}\n"


def uninstall(arguments: argparse.Namespace) -> str:
    with _opened_to_write(arguments.file) as con:
        before = len(entries(con))
        duckconc.uninstall(con)
        done = "uninstalled duckconc" if len(entries(con)) < before else "duckconc was not installed"
    return f"{done}: {arguments.file}\n"


def transpile(arguments: argparse.Namespace) -> str:
    return duckconc.transpile(arguments.sql, arguments.dialect) + "\n"


def query(arguments: argparse.Namespace) -> str:
    text = _sql(arguments.sql)
    kinds = {statement.type for statement in duckdb.extract_statements(text)}
    if not kinds:
        raise duckconc.Error("the query is empty")
    reads = {duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.SET}
    database = _database(arguments.db) if arguments.db else ":memory:"
    config = {"memory_limit": arguments.memory_limit} if arguments.memory_limit else {}
    with (
        _connected(database, read_only=bool(arguments.db) and kinds <= reads, config=config) as con,
        saved_pipes(con, text, is_file=bool(arguments.db)) as sql,
    ):
        return shown_at_any_size(con, sql, FORMATS[arguments.format])


def _sql(argument: str) -> str:
    is_file = argument.lower().endswith(".sql") and (os.path.isfile(argument) or len(argument.split()) == 1)
    if not (is_file or argument == "-"):
        return argument
    data = Path(argument).read_bytes() if is_file else sys.stdin.buffer.read()
    try:  # Windows' editors and PowerShell mark a file as UTF-8 or UTF-16.
        return data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise duckconc.Error(f"the SQL is not UTF-8, at byte {error.start}. Save it in that encoding") from None


def report(arguments: argparse.Namespace) -> str:
    from duckconc._files.reading import read  # numpy loads only when it is needed

    request = Request(**{field.name: getattr(arguments, field.name) for field in fields(Request)})
    page = Path(arguments.html) if arguments.html else None
    if page:  # Whatever would stop the page is found before the long work.
        from duckconc._report.pictures import pictures

        if not page.parent.is_dir():
            raise duckconc.Error(f"there is no folder {page.parent} for --html")
        if page.exists() and page.samefile(request.file):
            raise duckconc.Error(f"--html would overwrite the input file {request.file}")
    with _connected(config={"autoinstall_known_extensions": False}) as con:
        read(con, request)
        found = compute(con, request)
        if page:
            page.write_text(as_html(found, pictures(con, found)), encoding="utf-8", errors="replace")
    return as_json(found) if arguments.format == "json" else as_text(found)
