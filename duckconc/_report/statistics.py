"""The statistics that suit the outcome, computed from the view `data`."""

import json
import math
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import duckdb

from duckconc._errors import Error
from duckconc._files.request import Request

Record = dict[str, Any]


@dataclass(frozen=True)
class Report:
    request: Request
    kind: str
    """binary, continuous or censored"""
    method: str
    records: list[Record]
    """One for each group and prediction. Its `tests` compare the prediction with each later one.
    Its `group` is the key, or a tuple of keys if there are several."""


def compute(con: duckdb.DuckDBPyConnection, request: Request) -> Report:
    _check(con, request)
    kind = _kind(con, request)
    delong = kind == "binary" and request.weight is None
    nu = f"{request.nu:f}"
    weight, event = "1" if request.weight is None else "w", "true" if request.event is None else "e = 1"
    options = f"nu := {nu}, weight := {weight}, event := {event}, reverse := {request.reverse}"
    label = "y <= 0" if request.reverse else "y > 0"  # Swapping the classes reverses the direction.

    def by_group(select: str) -> list[tuple[Any, ...]]:
        if not request.groups:
            return con.execute(f"SELECT NULL, {select} FROM data").fetchall()
        keys, count = ", ".join(request.groups), len(request.groups)
        order = ", ".join(f"{role} NULLS LAST" for role in request.groups)
        rows = con.execute(f"SELECT {keys}, {select} FROM data GROUP BY {keys} ORDER BY {order}").fetchall()
        return rows if count == 1 else [(row[:count], *row[count:]) for row in rows]

    columns: list[list[Record]] = []
    for at, name in enumerate(request.predictions):
        calls = f"concordance(y, p{at}, {options})"
        if delong:
            calls = f"pair_counts(y, p{at}, {options}), auc_ci({label}, p{at})"
        columns.append([])
        for key, rows, *structs in by_group(f"count(*), {calls}"):
            found = {field: value for struct in structs for field, value in struct.items() if field != "auc"}
            start = {"group": key, "prediction": name, "n": found["n"], "skipped": rows - found["n"]}
            columns[at].append(start | found | {"outcome_kind": kind, "tests": []})
    if not any(record["n"] for column in columns for record in column):
        raise Error(f"no row of {request.file} is usable: {_why_unusable(con, request)}")
    present = f"y IS NOT NULL AND ({event}) IS NOT NULL"
    for one, other in combinations(range(len(columns)), 2):
        pair = f"p{one}, p{other}"
        call = f"auc_test({label}, {pair})" if delong else f"concordance_test(y, {pair}, {options})"
        shared = f"count(*) FILTER ({weight} > 0 AND {present} AND p{one} IS NOT NULL AND p{other} IS NOT NULL)"
        for record, (_, n, test) in zip(columns[one], by_group(f"{shared}, {call}"), strict=True):
            record["tests"].append({"against": request.predictions[other], "n": n} | test)
    records = [record for row in zip(*columns, strict=True) for record in row]
    return Report(request, kind, "DeLong's method" if delong else "the infinitesimal jackknife", records)


def as_json(report: Report) -> str:
    """JSON has no Infinity or NaN, so those are written as strings."""

    def strict(value: Any) -> Any:
        if isinstance(value, dict):
            return {name: strict(item) for name, item in value.items()}
        if isinstance(value, list):
            return [strict(item) for item in value]
        return json.dumps(value) if isinstance(value, float) and not math.isfinite(value) else value

    records, names = report.records, report.request.groups.values()
    if len(names) > 1:
        records = [record | {"group": dict(zip(names, record["group"], strict=True))} for record in records]
    return json.dumps(strict(records), allow_nan=False) + "\n"


def _example(con: duckdb.DuckDBPyConnection, role: str, condition: str) -> str | None:
    rows = con.execute(f"SELECT {role}::VARCHAR FROM data WHERE {condition} LIMIT 1").fetchall()
    return rows[0][0] if rows else None


def _check(con: duckdb.DuckDBPyConnection, request: Request) -> None:
    """The SQL functions refuse these too, but cannot name the column or the option."""
    if request.event is not None and (value := _example(con, "e", "e NOT IN (0, 1)")):
        raise Error(
            f"the event column {request.event!r} must be true/false or 0/1, but has the value {value}. "
            "Name the value that marks an event with --positive"
        )
    if request.weight is not None and (value := _example(con, "w", "w < 0 OR isinf(w::DOUBLE)")):
        raise Error(f"the weight column {request.weight!r} must be finite and not negative, but has the value {value}")


def _why_unusable(con: duckdb.DuckDBPyConnection, request: Request) -> str:
    for role, name in request.measures.items():
        if _example(con, role, f"{role} IS NOT NULL") is None:
            advice = ". If it holds formulas, open and save the workbook, so that their results are stored"
            return f"column {name!r} has no values" + advice * request.file.lower().endswith((".xlsx", ".xlsm"))
    return "each lacks a value in one of the columns, or has weight 0"


def _kind(con: duckdb.DuckDBPyConnection, request: Request) -> str:
    if request.event is not None:
        return "censored"
    if request.nu or is_time(con, "y"):
        return "continuous"
    is_binary = any(_example(con, "y", f"y::DOUBLE NOT IN ({negative}, 1)") is None for negative in (0, -1))
    return "binary" if is_binary else "continuous"


def is_time(con: duckdb.DuckDBPyConnection, role: str) -> bool:
    return str(con.sql(f"SELECT {role} FROM data").types[0]).startswith(("DATE", "TIME", "INTERVAL"))
