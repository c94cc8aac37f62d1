"""The commands' arguments and flags."""

import argparse
import re
import warnings
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import duckconc
from duckconc._cli import commands
from duckconc._cli.output import FORMATS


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


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="duckconc", description="Exact concordance statistics in SQL.")
    top.add_argument("--version", action="version", version=f"duckconc {duckconc.__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")

    query = subparsers.add_parser("query", help="run SQL with duckconc's functions")
    query.add_argument("sql", metavar="SQL", help="the SQL itself, a FILE.sql, or - for standard input")
    query.add_argument("--db", metavar="FILE", help="a DuckDB file; opened read-only unless the SQL writes")
    query.add_argument("--format", choices=list(FORMATS), default="table")
    query.add_argument("--memory-limit", metavar="SIZE", type=_size, help="such as 2GB; larger work spills to disk")
    query.set_defaults(run=commands.query)

    for name, run, what in [
        ("install", commands.install, "store the functions in"),
        ("uninstall", commands.uninstall, "remove the stored functions from"),
    ]:
        command = subparsers.add_parser(name, help=f"{what} a database file")
        command.add_argument("file", metavar="FILE", help="an existing DuckDB file")
        command.set_defaults(run=run)

    transpile = subparsers.add_parser("transpile", help="rewrite a query as plain SQL for another engine")
    transpile.add_argument("sql", metavar="SQL")
    transpile.add_argument("--dialect", metavar="NAME", required=True, help="postgres, clickhouse, spark, ...")
    transpile.set_defaults(run=commands.transpile)

    report = subparsers.add_parser("report", help="measure and compare the predictions in a file")
    report.set_defaults(run=commands.report)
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
    return top


def _nu(text: str) -> Decimal:
    with suppress(InvalidOperation):
        if (nu := Decimal(text)).is_finite() and nu >= 0:
            return nu
    raise argparse.ArgumentTypeError(f"must be a finite number >= 0, such as 0.5, but is {text!r}")


def _size(text: str) -> str:
    if not re.fullmatch(r"\s*(?=[\d.]*[1-9])\d+(\.\d+)?\s*([kmgt]i?b|[kmgt])\s*", text, re.IGNORECASE):
        raise argparse.ArgumentTypeError(f"must be a size with its unit, such as 500MB or 2GB, but is {text!r}")
    return text
