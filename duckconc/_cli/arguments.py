"""The commands' arguments and flags."""

import argparse
import math
import os
import re
import shlex
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import Any

import duckconc
from duckconc._cli import commands
from duckconc._cli.output import FORMATS

_SQL = "the SQL itself, a FILE.sql, or - for standard input"
_DATABASE = "an existing DuckDB file"
# argparse accepted these abbreviations in 0.1.0. Newer flags start with the same letters, so they are expanded here.
_OLD_ABBREVIATIONS = {"--o": "--outcome", "--en": "--encoding", "--f": "--format"}
_EXAMPLES = {
    "duckconc": """examples:
  duckconc sample preds.csv
  duckconc query "SELECT auc(label, p), cindex(y, p, 0.3) FROM 'preds.csv'"
  duckconc report preds.csv --outcome label --prediction p --prediction p2

Each command has its own --help.""",
    "sample": """examples:
  duckconc sample preds.csv
  duckconc sample preds.parquet""",
    "query": """examples, on the file that `duckconc sample preds.csv` writes:
  duckconc query "SELECT g, auc_ci(label, p) FROM 'preds.csv' GROUP BY g ORDER BY g"
  duckconc query "FROM roc_curve('preds.csv', label, p)" --format csv
  duckconc query "CREATE TABLE preds AS FROM 'preds.csv'" --db data.duckdb
  duckconc query "SELECT harrell_c(t, event, risk) FROM preds" --db data.duckdb

This lists the functions:
  duckconc query "SELECT DISTINCT function_name, comment FROM duckdb_functions()
                  WHERE NOT internal AND function_name[1] <> '_' ORDER BY 1\"""",
    "report": """examples, on the file that `duckconc sample preds.csv` writes:
  duckconc report preds.csv --outcome label --prediction p --prediction p2 --html report.html
  duckconc report preds.csv --outcome y --prediction p --group-by g --format csv
  duckconc report preds.csv --outcome label --prediction p --group-by g --baseline north --fail-below 0.8
  duckconc report preds.csv --outcome t --event event --prediction risk --reverse --horizon 12
  duckconc report preds.csv --outcome t --event cause --cause 2 --prediction risk --reverse --horizon 10""",
    "install": """example:
  duckconc install data.duckdb""",
    "uninstall": """example:
  duckconc uninstall data.duckdb""",
    "compile": """examples, as when a container image is built:
  duckconc compile
  duckconc compile auc cindex""",
    "transpile": """example:
  duckconc transpile "SELECT g, auc(label, p) FROM preds GROUP BY g" --dialect postgres""",
}


class _StoreLast(argparse.Action):
    """An option of one value. The last one given counts, and a notice says so if it replaces another."""

    earlier: object = None

    def __call__(self, _: object, namespace: argparse.Namespace, value: object, option: str | None = None) -> None:
        if self.earlier not in (None, value):
            warnings.warn(f"{option} takes one value, so {value} is used and {self.earlier} is not", stacklevel=1)
        self.earlier = value
        setattr(namespace, self.dest, value)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(formatter_class=argparse.RawDescriptionHelpFormatter, **options)
        self.register("action", None, _StoreLast)


def parse(words: Sequence[str]) -> argparse.Namespace:
    top = _parser()
    arguments = top.parse_args([_unabbreviated(word) for word in words])
    arguments.command, arguments.exit_status = shlex.join(["duckconc", *words]), 0
    if arguments.run is commands.report:
        _resolve_list_flags(top, arguments)
    return arguments


def _unabbreviated(word: str) -> str:
    flag, equals, value = word.partition("=")
    return _OLD_ABBREVIATIONS.get(flag, flag) + equals + value


def _resolve_list_flags(top: argparse.ArgumentParser, arguments: argparse.Namespace) -> None:
    """Flatten the flags that take several values. argparse gives them a FILE that follows, so that is taken back."""
    names = ("predictions", "group_by", "horizons", "censored")
    lists = [values for name in names for values in getattr(arguments, name) if len(values) > 1]
    for is_input in (os.path.exists, re.compile(r"^-$|[*/]|\.[a-zA-Z]{2,}$").search):
        for values in lists:
            if not arguments.files and is_input(values[-1]):
                arguments.files = [values.pop()]
    if not arguments.files:
        top.error("report needs a FILE to read")
    for name in names:
        setattr(arguments, name, [value for values in getattr(arguments, name) for value in values])
    for horizon in arguments.horizons:
        if _finite(horizon) is None:
            top.error(f"argument --horizon: must be a finite number, such as 365, but is {horizon!r}")
    arguments.horizons = list(map(Decimal, arguments.horizons))


def _parser() -> argparse.ArgumentParser:
    top = _Parser(prog="duckconc", description="Exact concordance statistics in SQL.", epilog=_EXAMPLES["duckconc"])
    top.add_argument("--version", action="version", version=f"duckconc {duckconc.__version__}")
    subparsers = top.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, summary: str) -> Callable[..., argparse.Action]:
        parser = subparsers.add_parser(name, help=summary, description=summary, epilog=_EXAMPLES[name])
        parser.set_defaults(run=getattr(commands, name))
        return parser.add_argument

    option = command("sample", "write the made-up table of the manual's examples")
    option("file", metavar="FILE", help="a new file, whose name ends in .csv or .parquet")

    option = command("query", "run SQL with duckconc's functions")
    option("sql", metavar="SQL", help=_SQL)
    option("--db", metavar="FILE", help="a DuckDB file; opened read-only unless the SQL writes")
    option("--format", choices=list(FORMATS), default="table")
    option("--spread", action="store_true", help="in CSV and JSON too, give each field of a STRUCT a column")
    option("--each", action="store_true", help="in CSV and JSON too, print every result and not only the last")
    option("--memory-limit", metavar="SIZE", type=_size, help="such as 2GB; larger work spills to disk")

    _report_options(command("report", "measure and compare the predictions in a file"))
    command("install", "store the functions in a database file")("file", metavar="FILE", help=_DATABASE)
    command("uninstall", "remove the stored functions from a database file")("file", metavar="FILE", help=_DATABASE)

    option = command("transpile", "rewrite a query as plain SQL for another engine")
    option("sql", metavar="SQL", help=_SQL)
    option("--dialect", metavar="NAME", required=True, help="postgres, clickhouse, spark, ...")

    option = command("compile", "compile the counting code now, so that no later query waits for that")
    option("functions", metavar="FUNCTION", nargs="*", help="only what these functions need")
    return top


def _report_options(option: Callable[..., argparse.Action]) -> None:
    several: dict[str, Any] = {"action": "append", "nargs": "+", "default": []}
    inputs = "CSV, Parquet, JSON, Arrow, Excel, ods, DuckDB, Stata, SPSS or SAS; a folder or pattern; or - for a pipe"
    option("files", metavar="FILE", nargs="*", help=inputs)
    option("--outcome", metavar="COL", required=True, help="a binary label, a number, or with --event a time")
    option("--prediction", metavar="COL", required=True, dest="predictions", help="give several to compare", **several)
    option("--event", metavar="COL", help="true or 1 where the event was seen, false or 0 where the time is censored")
    option("--reverse", action="store_true", help="a larger prediction means a smaller outcome, as a risk score does")
    option("--positive", metavar="VALUE", help="the outcome's positive class; with --event, the value of an event")
    option("--cause", metavar="VALUE", help="with --event, the event of interest; other events compete with it")
    option("--censored", metavar="VALUE", help="with --cause, the values that mean censored, if not 0", **several)
    option("--weight", metavar="COL", help="the weight of each row")
    option("--freq", metavar="COL", help="in a table of counts, how many identical rows each row stands for")
    option("--group-by", metavar="COL", help="also report on each value, or each combination of values", **several)
    option("--baseline", metavar="GROUP", help="with --group-by, test each other group against this one")
    option("--fail-below", metavar="X", type=_limit, help="exit with status 3 if a model's overall result is below X")
    option("--nu", metavar="X", type=_nu, default=Decimal(0), help="compare only outcomes more than X apart")
    option("--entry", metavar="COL", help="with --event, the time after which a row is at risk")
    option(
        "--horizon", metavar="X", dest="horizons", help="with --event, add the AUC and Uno's C at this time", **several
    )
    option("--table", metavar="NAME", help="the table of a DuckDB or xpt file, or the sheet of a workbook")
    option("--keep-all-rows", action="store_true", help="take no row for a total or an average")
    option("--decimal", metavar="MARK", choices=[".", ","], help="the decimal mark, where the file leaves it open")
    option("--encoding", metavar="NAME", help="the code page of a text file, such as cp1251")
    option("--format", choices=["text", "json", "csv"], default="text", help="JSON and CSV hold every group and test")
    option("--overall", action="store_true", help="in JSON and CSV, put the overall results before those of the groups")
    option("--html", metavar="OUT", help="also write a self-contained page with plots")


def _finite(text: str) -> Decimal | None:
    with suppress(InvalidOperation):
        if Decimal(text).is_finite() and math.isfinite(Decimal(text)):
            return Decimal(text)
    return None


def _nu(text: str) -> Decimal:
    if (nu := _finite(text)) is not None and nu >= 0:
        return nu
    raise argparse.ArgumentTypeError(f"must be a finite number >= 0, such as 0.5, but is {text!r}")


def _limit(text: str) -> float:
    if (limit := _finite(text)) is None:
        raise argparse.ArgumentTypeError(f"must be a finite number, such as 0.7, but is {text!r}")
    return float(limit)


def _size(text: str) -> str:
    if not re.fullmatch(r"\s*(?=[\d.]*[1-9])\d+(\.\d+)?\s*([kmgt]i?b|[kmgt])\s*", text, re.IGNORECASE):
        raise argparse.ArgumentTypeError(f"must be a size with its unit, such as 500MB or 2GB, but is {text!r}")
    return text
