"""A table of the report, and how its cells are worded."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from duckconc._report.statistics import Record, Report

Column = tuple[str, Callable[[Record], str]]
"""A column's heading, and the function that makes its cell from a record."""

INTERVAL = "95% interval"


@dataclass(frozen=True)
class Table:
    title: str
    rows: list[list[str]]
    """The first row holds the headings."""
    notes: Sequence[str] = ()
    name_columns: int = 1
    """How many columns at the left hold names, which are aligned to the left."""


def number(value: float | None, spec: str = ".4f") -> str:
    """Format a number. An empty `spec` keeps every digit, and "," is for a count, which weights can make fractional."""
    if value is None:
        return "n/a"
    if spec == ",":
        spec = ",.0f" if value % 1 == 0 or value >= 1e5 else ",.6g"
    return format(value, spec) if spec else repr(value).removesuffix(".0")


def interval(record: Record, prefix: str = "") -> str:
    low, high = record[f"{prefix}ci_low"], record[f"{prefix}ci_high"]
    return "n/a" if low is None else f"{number(low)} to {number(high)}"


def field_column(heading: str, name: str, spec: str = ".4f") -> Column:
    return heading, lambda record: number(record[name], spec)


def test_column(heading: str, cell: Callable[[Record], str], otherwise: str = "") -> Column:
    return heading, lambda record: cell(record["test"]) if "test" in record else otherwise


def p_value(test: Record, prefix: str = "") -> str:
    value = test[f"{prefix}p_value"]
    return "<0.0001" if value is not None and value < 1e-4 else number(value)


def horizon_columns(report: Report) -> list[Column]:
    """The columns for one entry of a record's `horizons`."""
    columns = [field_column("AUC", "auc")]
    if report.request.weight is None:
        columns.append((INTERVAL, interval))
    columns.append(field_column("Uno's C", "uno_c"))
    if report.request.cause is None:
        columns.append((INTERVAL, lambda entry: interval(entry, "uno_c_")))
    return columns


def size_columns(report: Report) -> list[Column]:
    names = {"binary": ["positives", "negatives"], "censored": ["events"]}.get(report.kind, [])
    names += [] if report.request.cause is None else ["competing"]
    return [field_column("Rows", "n", ","), *(field_column(name.capitalize(), name, ",") for name in names)]
