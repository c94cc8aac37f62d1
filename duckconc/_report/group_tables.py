"""The tables that have a row for each group."""

import statistics
from collections.abc import Callable
from dataclasses import replace

from duckconc._report.columns import (
    INTERVAL,
    Column,
    Table,
    field_column,
    horizon_columns,
    interval,
    number,
    p_value,
    size_columns,
    test_column,
)
from duckconc._report.statistics import MAX_MODEL_COLUMNS, STATISTIC, Record, Report

_MAX_GROUPS_IN_FULL = 100
_LARGEST_GROUPS_SHOWN = 25
_MAX_PERIODS_SHOWN = 1000

Columns = list[tuple[int, Column]]
"""Columns, each with the rank of the model whose records it reads."""


def by_group(report: Report) -> list[Table]:
    if not report.groups:
        return []
    shown = _shown(report)
    found = [_main(report, shown)]
    if report.baseline is not None:
        found.append(_against_baseline(report, shown, report.baseline))
    if report.kind == "binary" and len(report.models) > 1:
        found.append(_table(report, f"Gini and KS by {_keys(report)}", shown, _gini_and_ks(report), []))
    horizons = [one["horizon"] for one in report.models[0].get("horizons", [])]
    found += [_at_horizon(report, shown, horizons.index(horizon)) for horizon in sorted(horizons)]
    if len(shown) < len(report.groups) or len(report.models) > MAX_MODEL_COLUMNS:
        same = "Shown are the same groups and models as above."
        found[1:] = [replace(table, notes=[*table.notes, same]) for table in found[1:]]
    return found


def _shown(report: Report) -> list[int]:
    """The groups to list, in order: all, or else the latest periods or the largest groups, with the baseline."""
    order, moments = report.keys.order, report.keys.moments
    if moments:
        kept = sorted(moments, key=lambda at: moments[at].place)[-_MAX_PERIODS_SHOWN:]
        kept += [at for at in order if at not in moments]
    elif len(order) > _MAX_GROUPS_IN_FULL:
        kept = sorted(order, key=lambda at: -report.groups[at][0]["n"])[:_LARGEST_GROUPS_SHOWN]
    else:
        return order
    wanted = {*kept, report.baseline}
    return [at for at in order if at in wanted]


def _keys(report: Report) -> str:
    return ", ".join(report.request.groups.values())


def _names(report: Report) -> list[str]:
    return [model["prediction"] for model in report.models[:MAX_MODEL_COLUMNS]]


def _table(report: Report, title: str, shown: list[int], columns: Columns, notes: list[str]) -> Table:
    keys = list(report.request.groups.values())
    rows = [[*report.keys.names[at], *(cell(report.groups[at][rank]) for rank, (_, cell) in columns)] for at in shown]
    return Table(title, [[*keys, *(heading for _, (heading, _) in columns)], *rows], notes, len(keys))


def _main(report: Report, shown: list[int]) -> Table:
    names, count = _names(report), len(report.models)
    columns: Columns = []
    for rank, name in enumerate(names):
        columns.append((rank, field_column(name if count > 1 else STATISTIC[report.kind], "c")))
        if not rank or count == 2:
            columns.append((rank, (INTERVAL, interval)))
    if count > 1:
        columns.append((1, test_column("p-value", p_value)))
    columns += [(0, column) for column in size_columns(report)]
    if report.kind == "binary" and count == 1:
        columns += _gini_and_ks(report)

    notes = [f"The p-value compares {names[1]} with {names[0]} within the group."] if count > 1 else []
    notes += _on_competing_events(report)
    left_out = [f"the {len(names)} best of {count} models"] if count > len(names) else []
    if len(shown) < len(report.groups):
        size, which = (_MAX_PERIODS_SHOWN, "latest") if report.keys.moments else (_LARGEST_GROUPS_SHOWN, "largest")
        left_out.insert(0, f"the {size:,} {which} of {len(report.groups):,} groups")
        notes.append(_distribution_note(report))
    if left_out:
        notes.append(f"Shown are {' and '.join(left_out)}; --format csv or json gives them all.")
    table = _table(report, f"{STATISTIC[report.kind]} by {_keys(report)}", shown, columns, notes)
    if count > len(names):
        for row, best in zip(table.rows, ["Best here", *(_best_in(report.groups[at]) for at in shown)], strict=True):
            row.append(best)
    return table


def _gini_and_ks(report: Report) -> Columns:
    return [
        (rank, field_column(f"{heading} of {name}" if len(report.models) > 1 else heading, field))
        for heading, field in (("Gini", "somers_d"), ("KS", "ks"))
        for rank, name in enumerate(_names(report))
    ]


def _at_horizon(report: Report, shown: list[int], at: int) -> Table:
    """The table for the entry `at` of each record's horizons. Several models leave no room for the intervals."""

    def of_record(cell: Callable[[Record], str]) -> Callable[[Record], str]:
        return lambda record: cell(record["horizons"][at])

    is_alone = len(report.models) == 1
    columns: Columns = [
        (rank, (heading if is_alone else f"{heading} of {name}", of_record(cell)))
        for heading, cell in horizon_columns(report)
        for rank, name in enumerate(_names(report))
        if is_alone or heading != INTERVAL
    ]
    notes = [] if report.request.cause is None else ["These allow for the competing events."]
    title = f"At the horizon {report.models[0]['horizons'][at]['horizon']:.15g} by {_keys(report)}"
    return _table(report, title, shown, columns, notes)


def _against_baseline(report: Report, shown: list[int], baseline: int) -> Table:
    columns: Columns = []
    for rank, name in enumerate(_names(report)):
        heading = name if len(report.models) > 1 else "Difference"
        columns.append((rank, (heading, lambda record: number(record["baseline"]["diff"], "+.4f"))))
        if len(report.models) <= 2:
            columns.append((rank, (INTERVAL, lambda record: interval(record["baseline"]))))
        columns.append((rank, ("p-value", lambda record: p_value(record["baseline"]))))
    notes = [
        f"Each difference is the group's {STATISTIC[report.kind]} minus the baseline's.",
        "The tests are two-sided, take the groups to be independent, and are not adjusted for their number.",
        *_on_competing_events(report),
    ]
    if any(record["se"] is None for record in report.groups[baseline]):
        notes.append("A test needs an interval in the baseline, which has too few comparable rows for one.")
    title = f"Against the baseline {report.keys.label(baseline)}"
    return _table(report, title, [at for at in shown if at != baseline], columns, notes)


def _on_competing_events(report: Report) -> list[str]:
    return [] if report.request.cause is None else ["Here a competing event counts as censored."]


def _best_in(group: list[Record]) -> str:
    defined = [record for record in group if record["c"] is not None]
    return max(defined, key=lambda record: record["c"])["prediction"] if defined else "n/a"


def _distribution_note(report: Report) -> str:
    values = sorted(group[0]["c"] for group in report.groups if group[0]["c"] is not None)
    name, undefined = report.models[0]["prediction"], len(report.groups) - len(values)
    rest = f"It is undefined in {undefined:,} groups." if undefined else ""
    if len(values) < 2:
        return rest
    low, middle, high = map(number, statistics.quantiles(values, method="inclusive"))
    ends = f"{number(values[0])} to {number(values[-1])}"
    return f"Over all groups, {name} ranges from {ends}, with median {middle} and quartiles {low} and {high}. {rest}".strip()
