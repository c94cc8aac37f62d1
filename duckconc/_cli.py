"""The `duckconc` command."""

import argparse
import os
import re
import sys
import warnings
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import fields
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import duckdb

import duckconc
from duckconc._errors import INTERRUPTED
from duckconc._output import FORMATS, progress_bar
from duckconc._pipes import saved_pipes
from duckconc._query.fallback import shown_at_any_size
from duckconc._report.page import as_html
from duckconc._report.request import Request
from duckconc._report.statistics import as_json, compute
from duckconc._report.text import as_text
from duckconc._schema import entries


def main(argv: Sequence[str] | None = None) -> int:
    warnings.formatwarning = lambda message, *_, **__: f"duckconc: {message}\n"
    arguments = _parser().parse_args(argv)
    try:
        text = arguments.run(arguments)
        sys.stdout.buffer.write(text.encode(sys.stdout.encoding, "backslashreplace"))
        sys.stdout.flush()
    except BrokenPipeError:  # The reader, such as `head`, has seen enough.
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    except (KeyboardInterrupt, RuntimeError, duckdb.Error, duckconc.Error, ImportError, OSError) as error:
        interrupted = isinstance(error, KeyboardInterrupt) or any(
            sign in str(error) for sign in (INTERRUPTED, "KeyboardInterrupt")
        )
        print(f"duckconc: {'interrupted' if interrupted else error}", file=sys.stderr)
        return 130 if interrupted else 1
    return 0


class _Last(argparse.Action):
    """An option of one value. The last one given counts, and a notice says so if it replaces another."""

    earlier: object = None

    def __call__(self, _: object, namespace: argparse.Namespace, value: object, option: str | None = None) -> None:
        if self.earlier not in (None, value):
            warnings.warn(f"{option} takes one value, so {value} is used and {self.earlier} is not", stacklevel=1)
        self.earlier = value
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.register("action", None, _Last)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="duckconc", description="Exact concordance statistics in SQL.")
    parser.add_argument("--version", action="version", version=f"duckconc {duckconc.__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    query = commands.add_parser("query", help="run SQL with duckconc's functions")
    query.add_argument("sql", metavar="SQL", help="the SQL itself, a FILE.sql, or - for standard input")
    query.add_argument("--db", metavar="FILE", help="a DuckDB file; opened read-only unless the SQL writes")
    query.add_argument("--format", choices=list(FORMATS), default="table")
    query.add_argument("--memory-limit", metavar="SIZE", type=_size, help="such as 2GB; larger work spills to disk")
    query.set_defaults(run=_query)

    for name, run, what in [
        ("install", _install, "store the functions in"),
        ("uninstall", _uninstall, "remove the stored functions from"),
    ]:
        command = commands.add_parser(name, help=f"{what} a database file")
        command.add_argument("file", metavar="FILE", help="an existing DuckDB file")
        command.set_defaults(run=run)

    transpile = commands.add_parser("transpile", help="rewrite a query as plain SQL for another engine")
    transpile.add_argument("sql", metavar="SQL")
    transpile.add_argument("--dialect", metavar="NAME", required=True, help="postgres, clickhouse, spark, ...")
    transpile.set_defaults(run=lambda arguments: duckconc.transpile(arguments.sql, arguments.dialect) + "\n")

    report = commands.add_parser("report", help="measure and compare the predictions in a file")
    report.set_defaults(run=_report)
    option = report.add_argument
    option("file", metavar="FILE", help="CSV, TSV, Parquet, JSON Lines, xlsx or DuckDB")
    option("--outcome", metavar="COL", required=True, help="a binary label, a number, or with --event a time")
    option("--prediction", metavar="COL", required=True, action="append", dest="predictions", help="repeat to compare")
    option("--event", metavar="COL", help="true or 1 where the event was seen, false or 0 where the time is censored")
    option("--reverse", action="store_true", help="a larger prediction means a smaller outcome, as a risk score does")
    option("--weight", metavar="COL", help="the weight of each row")
    option("--group-by", metavar="COL", action="append", default=[], help="report on each value; repeat to combine")
    option("--nu", metavar="X", type=_nu, default=Decimal(0), help="compare only outcomes more than X apart")
    option("--positive", metavar="VALUE", help="the outcome's positive class; with --event, the value of an event")
    option("--table", metavar="NAME", help="the table of a DuckDB file, or the sheet of a workbook")
    option("--decimal", metavar="MARK", choices=[".", ","], help="the decimal mark, where the file leaves it open")
    option("--encoding", metavar="NAME", help="the code page of a text file, such as cp1251")
    option("--format", choices=["text", "json"], default="text")
    option("--html", metavar="OUT", help="also write a self-contained page with plots")
    return parser


def _nu(text: str) -> Decimal:
    with suppress(InvalidOperation):
        if (nu := Decimal(text)).is_finite() and nu >= 0:
            return nu
    raise argparse.ArgumentTypeError(f"must be a finite number >= 0, such as 0.5, but is {text!r}")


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


def _install(arguments: argparse.Namespace) -> str:
    with _opened_to_write(arguments.file) as con:
        duckconc.install(con)
    return f"installed duckconc {duckconc.__version__}: {arguments.file}\n"


def _uninstall(arguments: argparse.Namespace) -> str:
    with _opened_to_write(arguments.file) as con:
        before = len(entries(con))
        duckconc.uninstall(con)
        done = "uninstalled duckconc" if len(entries(con)) < before else "duckconc was not installed"
    return f"{done}: {arguments.file}\n"


def _query(arguments: argparse.Namespace) -> str:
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


def _size(text: str) -> str:
    if not re.fullmatch(r"\s*(?=[\d.]*[1-9])\d+(\.\d+)?\s*([kmgt]i?b|[kmgt])\s*", text, re.IGNORECASE):
        raise argparse.ArgumentTypeError(f"must be a size with its unit, such as 500MB or 2GB, but is {text!r}")
    return text


def _report(arguments: argparse.Namespace) -> str:
    from duckconc._report.reading import read  # numpy loads only when it is needed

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
        report = compute(con, request)
        if page:
            page.write_text(as_html(report, pictures(con, report)), encoding="utf-8", errors="replace")
    return as_json(report) if arguments.format == "json" else as_text(report)
