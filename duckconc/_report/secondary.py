"""The secondary statistics, which the report gives beside the main one, for each kind of outcome."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import duckdb

from duckconc._errors import in_plain_words
from duckconc._files.cleaning.validation import column_type, has_row, is_time
from duckconc._files.request import Request

_INTERVAL = ("se", "ci_low", "ci_high")
_TEST = ("diff", "se", "z", "p_value", "ci_low", "ci_high")


@dataclass(frozen=True)
class Call:
    """The SQL call of one secondary statistic."""

    sql: str
    fields: tuple[str | None, ...]
    """The record's names for the value, or for its STRUCT's fields in order.

    A field whose name is None is left out, and names beyond the last field get the value None.
    """
    horizon: float | None = None


def secondary_calls(con: duckdb.DuckDBPyConnection, request: Request, kind: str, index: int) -> Iterator[Call]:
    """The calls for the prediction at `index`."""
    score, weight = signed_prediction(con, index, request.reverse), f"weight := {request.total_weight}"
    if kind == "binary":
        yield Call(f"average_precision(y > 0, {score}, {weight})", ("average_precision",))
        yield ks_call(request, index)
        best = f"best_threshold(y > 0, {score}, {weight})"
        if request.reverse:
            best = f"[{{'t': 0 - r.threshold, 's': r.sensitivity, 'p': r.specificity, 'y': r.youden}} FOR r IN [{best}]][1]"
        yield Call(best, ("threshold", "sensitivity", "specificity", "youden"))
    elif kind == "continuous":
        cpa = (
            f"cpa_ci(y, {score}, freq := {request.freq_or_1})"
            if request.weight is None
            else f"cpa(y, {score}, {weight})"
        )
        yield Call(cpa, _with_interval("cpa"))
        if is_loss(con):
            yield Call(
                f"normalized_gini_ci(y, {score}, {_weight_and_freq(request)})", _with_interval("normalized_gini")
            )
    yield from horizon_calls(con, request, index)


def is_loss(con: duckdb.DuckDBPyConnection) -> bool:
    """Whether a continuous outcome has a normalised Gini."""
    return not is_time(con, "y") and not has_row(con, "y < 0 OR isinf(y::DOUBLE)")


def gini_test_call(con: duckdb.DuckDBPyConnection, request: Request, one: int, other: int) -> Call:
    scores = ", ".join(signed_prediction(con, index, request.reverse) for index in (one, other))
    test = f"normalized_gini_test(y, {scores}, {_weight_and_freq(request)})"
    return Call(test, (None, None, *(f"normalized_gini_{field}" for field in _TEST)))


def ks_call(request: Request, index: int) -> Call:
    return Call(f"ks(y > 0, p{index}, weight := {request.total_weight})", ("ks",))


def horizon_calls(con: duckdb.DuckDBPyConnection, request: Request, index: int) -> Iterator[Call]:
    """The AUC and Uno's C at each horizon. The first has no interval with weights, and the second none with a cause."""
    for horizon in dict.fromkeys(map(float, request.horizons)):
        yield time_auc_call(con, request, index, horizon, with_interval=request.weight is None)
        arguments = horizon_arguments(con, request, signed_prediction(con, index, not request.reverse), horizon)
        sql = f"uno_c_ci({arguments}, {_weight_and_freq(request)})"
        if request.cause is not None:
            sql = f"uno_c({arguments}, weight := {request.total_weight})"
        yield Call(sql, _with_interval("uno_c"), horizon)


def time_auc_call(
    con: duckdb.DuckDBPyConnection, request: Request, index: int, horizon: float, with_interval: bool
) -> Call:
    arguments = horizon_arguments(con, request, signed_prediction(con, index, not request.reverse), horizon)
    sql = f"time_auc({arguments}, weight := {request.total_weight})"
    if with_interval:
        sql = f"time_auc_ci({arguments}, freq := {request.freq_or_1})"
    return Call(sql, ("auc", *_INTERVAL), horizon)


def horizon_arguments(con: duckdb.DuckDBPyConnection, request: Request, risk: str, horizon: float) -> str:
    """SQL for the time, the event, the risk, the horizon and any cause, which every function at a horizon takes."""
    # DuckDB compares a decimal literal with a FLOAT or DECIMAL time in the time's own type, as the user expects. For a
    # DOUBLE time, only a cast from text is sure to give the same double as the file's.
    is_literal = column_type(con, "y") != "DOUBLE" and "e" not in repr(horizon)
    horizon_sql = repr(horizon) if is_literal else f"'{horizon!r}'::DOUBLE"
    return f"y, e = 1, {risk}, {horizon_sql}" if request.cause is None else f"y, e, {risk}, {horizon_sql}, cause := 1"


def _weight_and_freq(request: Request) -> str:
    return f"weight := {request.weight_or_1}, freq := {request.freq_or_1}"


def _with_interval(name: str) -> tuple[str, ...]:
    return (name, *(f"{name}_{field}" for field in _INTERVAL))


def secondary_fields(call: Call, run: Callable[[str], list[Any]], groups: int) -> list[dict[str, Any]]:
    """Run a call, and return its fields for each group.

    If the call refuses the values, the user gets a notice and empty fields, so that the main statistic is not lost.
    """
    try:
        results = run(call.sql)
    except (duckdb.InvalidInputException, duckdb.ConversionException) as error:
        warnings.warn(f"a statistic is left out. {in_plain_words(error).partition(' Error: ')[2]}", stacklevel=1)
        results = [None] * groups
    rows = (result.values() if isinstance(result, dict) else [result] for result in results)
    return [{name: value for name, value in zip_longest(call.fields, row) if name} for row in rows]


def signed_prediction(con: duckdb.DuckDBPyConnection, index: int, negated: bool) -> str:
    """SQL for a prediction, or for its negative in a type that cannot overflow. A negated time is in seconds."""
    role, kind = f"p{index}", column_type(con, f"p{index}")
    if not negated:
        return role
    if is_time(con, role):
        ticks, unit = (
            (f"epoch_ns({role})", "0.000000001") if kind.endswith("_NS") else (f"epoch_us({role})", "0.000001")
        )
        return f"(-{ticks}::DECIMAL(19, 0) * {unit})"
    return f"(-{role}::HUGEINT)" if "INT" in kind else f"(-{role})"
