"""Look up DuckDB's built-in functions by name: which are aggregates, and how many arguments each takes."""

from __future__ import annotations

import re
from functools import cache

from sqlglot import exp

from duckconc._sql.scratch import ask_duckdb
from duckconc._sql.text import PREFIX


def is_aggregate_name(name: str) -> bool:
    """DuckDB takes a tenth of a second to list its functions, so it is asked only about those that sqlglot lacks."""
    if name.startswith(PREFIX):
        return False
    if known := exp.FUNCTION_BY_NAME.get(name.upper()):
        return issubclass(known, exp.AggFunc | exp.List)  # sqlglot takes list(x) for a constructor.
    return name not in _COMMON_SCALARS and name in listed_aggregates()


_COMMON_SCALARS = {
    "log2",
    "log10",
    "strftime",
    "strptime",
    "epoch",
    "date_diff",
    "make_date",
    "regexp_matches",
    "range",
}


@cache
def listed_aggregates() -> frozenset[str]:
    """The names of DuckDB's aggregates, and of its macros that call one, such as geomean."""
    listed = ask_duckdb(
        "SELECT function_name, macro_definition FROM duckdb_functions() WHERE function_type IN ('aggregate', 'macro')"
    )
    names = {name for name, body in listed if body is None}
    calls = {name: set(re.findall(r"(\w+)\"?\(", body)) for name, body in listed if body and "SELECT" not in body}
    while more := {name for name, called in calls.items() if called & names} - names:
        names |= more
    return frozenset(names)


@cache
def argument_counts() -> dict[str, list[int]]:
    return dict(ask_duckdb("SELECT function_name, list(len(parameters)) FROM duckdb_functions() GROUP BY ALL"))
