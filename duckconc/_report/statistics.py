"""The main statistic that suits the outcome, and its paired tests, computed from the view `data`."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from typing import Any

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._files.request import Request
from duckconc._report import gate
from duckconc._report.bands import score_bands
from duckconc._report.baseline import baseline_tests, find_baseline
from duckconc._report.groups import Groups, arrange
from duckconc._report.secondary import (
    Call,
    gini_test_call,
    horizon_calls,
    is_loss,
    ks_call,
    secondary_calls,
    secondary_fields,
)

Record = dict[str, Any]
"""The results of one prediction in one group. Its `group` is the key, or a tuple of keys if there are several."""

STATISTIC = {"binary": "AUC", "continuous": "C-index", "censored": "Harrell's C"}
MAX_MODEL_COLUMNS = 4
"""How many models a table can show side by side."""


@dataclass(frozen=True)
class Report:
    """The results in the order in which the text and the page show them."""

    request: Request
    kind: str
    method: str
    models: list[Record]
    """A record for each model over all rows, best first.

    Each has its index in the request as `at`, and all but the first have a `test` against the first.
    For a binary outcome, the first has its `bands`.
    """
    groups: list[list[Record]]
    """For each group, its records in the order of `models`. The second has a `test` against the first."""
    keys: Groups
    """The groups' names and order, by their indexes in `groups`."""
    baseline: int | None
    """The index of the group against which each record of a group has a test, as `baseline`."""


class Analysis:
    """Runs the report's queries. Each is run once, though the hints, the text and the page all need its result."""

    def __init__(self, con: duckdb.DuckDBPyConnection, request: Request) -> None:
        self._con, self._request, self.kind = con, request, _kind(con, request)
        self._is_delong = self.kind == "binary" and request.weight is None
        weight, event = request.weight_or_1, "true" if request.event is None else "e = 1"
        self._options = f"nu := {request.nu:f}, weight := {weight}, event := {event}, reverse := {request.reverse}"
        self._options += "" if request.entry is None else ", entry := s"
        self._label = "y <= 0" if request.reverse else "y > 0"  # Swapping the classes reverses the direction.
        self._present = f"{weight} > 0 AND y IS NOT NULL AND ({event}) IS NOT NULL"
        self._freq = f"freq := {request.freq_or_1}"
        self._indexes = range(len(request.predictions))
        self._query_cache: dict[tuple[str, bool], list[tuple[Any, ...]]] = {}
        keys = [key for key, _ in self._select("count(*)", True)] if request.groups else []
        self._keys = arrange(list(request.groups.values()), keys)
        self._baseline = find_baseline(request, self._keys)

    @cached_property
    def overall(self) -> list[Record]:
        """For each prediction, the main statistic over all rows."""
        records = [self._main(at, False)[0] for at in self._indexes]
        if not any(record["n"] for record in records):
            raise Error(f"no row of {self._request.file} is usable: {_why_unusable(self._con, self._request)}")
        return records

    def records(self, by_group: bool, with_bands: bool) -> list[Record]:
        """Every statistic, for each group and prediction. A record's `tests` compare it with each later prediction."""
        columns = [self._with_secondary(at, by_group) for at in self._indexes]
        for record in chain(*columns):
            record["tests"] = []
        for one, other in combinations(self._indexes, 2):
            for record, test in zip(columns[one], self._with_gini_test(one, other, by_group), strict=True):
                record["tests"].append(test)
        for record in chain(*columns) if self.kind == "binary" else ():
            record["gini"] = record["somers_d"]
        for at, column in enumerate(columns):
            if by_group and self._request.groups:
                self._add_baseline_tests(column)
                continue
            if with_bands and self.kind == "binary":
                column[0]["bands"] = score_bands(self._con, self._request, at)
            if self._request.fail_below is not None:
                column[0]["passed"] = gate.passes(column[0], self._request.fail_below)
        return [record for row in zip(*columns, strict=True) for record in row]

    def report(self) -> Report:
        order = sorted(self._indexes, key=lambda at: (self.overall[at]["c"] is None, -(self.overall[at]["c"] or 0)))
        models = [self._with_secondary(at, False)[0] | {"at": at} for at in order]
        for model in models[1:]:
            model["test"] = self._with_gini_test(model["at"], order[0], False)[0]
        if self.kind == "binary":
            models[0]["bands"] = score_bands(self._con, self._request, order[0])
        columns = [self._by_group(at, at in order[:MAX_MODEL_COLUMNS]) for at in order] if self._request.groups else []
        if len(columns) > 1:
            for record, test in zip(columns[1], self._tests(order[1], order[0], True), strict=True):
                record["test"] = test
        method = "DeLong's method" if self._is_delong else "the infinitesimal jackknife"
        groups = [list(row) for row in zip(*columns, strict=True)]
        return Report(self._request, self.kind, method, models, groups, self._keys, self._baseline)

    def _by_group(self, at: int, is_shown: bool) -> list[Record]:
        records = self._main(at, True)
        if not is_shown:
            return records
        if self.kind == "binary":
            self._add_secondary(records, [ks_call(self._request, at)], True)
        self._add_secondary(records, horizon_calls(self._con, self._request, at), True)
        self._add_baseline_tests(records)
        return records

    def _add_baseline_tests(self, records: list[Record]) -> None:
        if self._baseline is not None:
            for record, test in zip(records, baseline_tests(self._con, records, self._baseline), strict=True):
                record["baseline"] = {"against": self._keys.label(self._baseline)} | test

    def _main(self, at: int, by_group: bool) -> list[Record]:
        calls, count = f"concordance(y, p{at}, {self._options}, {self._freq})", self._request.count_rows
        if self._is_delong:
            if self._request.freq is None:  # pair_counts is quicker, but has no way to pair a row's copies.
                calls = f"pair_counts(y, p{at}, {self._options})"
            calls += f", auc_ci({self._label}, p{at}, {self._freq})"
        classes = {"binary": {"positives": "y > 0", "negatives": "y <= 0"}, "censored": {"events": "e = 1"}}
        if self._request.cause is not None:
            classes["censored"]["competing"] = "e = 2"
        for name, test in classes.get(self.kind, {}).items():
            calls += f", {{'{name}': {count(f'{self._present} AND p{at} IS NOT NULL AND {test}')}}}"
        records = []
        for key, rows, *structs in self._select(f"{count()}, {calls}", by_group):
            found = {field: value for struct in structs for field, value in struct.items() if field != "auc"}
            start = {"group": key, "prediction": self._request.predictions[at], "n": found["n"]}
            records.append(start | {"skipped": rows - found["n"]} | found | {"outcome_kind": self.kind})
        return records

    def _with_secondary(self, at: int, by_group: bool) -> list[Record]:
        records = self._main(at, by_group)
        self._add_secondary(records, secondary_calls(self._con, self._request, self.kind, at), by_group)
        return records

    def _add_secondary(self, records: list[Record], calls: Iterable[Call], by_group: bool) -> None:
        for call in calls:
            values = secondary_fields(call, lambda sql: [row[1] for row in self._select(sql, by_group)], len(records))
            for record, fields in zip(records, values, strict=True):
                if call.horizon is None:
                    record |= fields
                    continue
                horizons = record.setdefault("horizons", [])
                if not horizons or horizons[-1]["horizon"] != call.horizon:
                    horizons.append({"horizon": call.horizon})
                horizons[-1] |= fields

    def _with_gini_test(self, one: int, other: int, by_group: bool) -> list[Record]:
        tests = self._tests(one, other, by_group)
        if self.kind == "continuous" and is_loss(self._con):
            self._add_secondary(tests, [gini_test_call(self._con, self._request, one, other)], by_group)
        return tests

    def _tests(self, one: int, other: int, by_group: bool) -> list[Record]:
        pair = f"p{one}, p{other}"
        call = f"concordance_test(y, {pair}, {self._options}, {self._freq})"
        if self._is_delong:
            call = f"auc_test({self._label}, {pair}, {self._freq})"
        shared = self._request.count_rows(f"{self._present} AND p{one} IS NOT NULL AND p{other} IS NOT NULL")
        against = self._request.predictions[other]
        return [{"against": against, "n": n} | test for _, n, test in self._select(f"{shared}, {call}", by_group)]

    def _select(self, select: str, by_group: bool) -> list[tuple[Any, ...]]:
        """Run a select list over `data`, by group or over all rows.

        Each row of the result starts with its group's key.
        """
        roles = list(self._request.groups) if by_group else []
        if (key := (select, bool(roles))) in self._query_cache:
            return self._query_cache[key]
        sql = f"SELECT NULL, {select} FROM data"
        if roles:
            keys, order = ", ".join(roles), ", ".join(f"{role} NULLS LAST" for role in roles)
            sql = f"SELECT {keys}, {select} FROM data GROUP BY {keys} ORDER BY {order}"
        rows = self._con.execute(sql).fetchall()
        if len(roles) > 1:
            rows = [(row[: len(roles)], *row[len(roles) :]) for row in rows]
        return self._query_cache.setdefault(key, rows)


def _why_unusable(con: duckdb.DuckDBPyConnection, request: Request) -> str:
    for role, name in request.measures.items():
        if role != "s" and not has_row(con, f"{role} IS NOT NULL"):
            return f"column {name!r} has no values"
    return "each lacks a value in one of the columns, or has weight 0"


def _kind(con: duckdb.DuckDBPyConnection, request: Request) -> str:
    if request.horizons and is_time(con, "y"):
        raise Error(f"--horizon is a number, but {request.outcome!r} holds dates. Give the time as a number of days")
    if request.event is not None:
        return "censored"
    if request.nu or is_time(con, "y"):
        return "continuous"
    is_binary = any(not has_row(con, f"y::DOUBLE NOT IN ({negative}, 1)") for negative in (0, -1))
    return "binary" if is_binary else "continuous"
