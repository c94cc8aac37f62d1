"""What the report says, as sentences and tables. The terminal and the page only lay them out."""

import statistics
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from duckconc._report.statistics import STATISTIC, Record, Report

_MAX_GROUPS_IN_FULL = 100
_LARGEST_GROUPS_SHOWN = 25
_MAX_MODEL_COLUMNS = 4

Column = tuple[str, Callable[[Record], str]]
"""A column's heading, and the function that makes its cell from a record."""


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


def group_names(key: object) -> list[str]:
    return ["(missing)" if value is None else str(value) for value in (key if isinstance(key, tuple) else (key,))]


def _field_column(heading: str, name: str, spec: str = ".4f") -> Column:
    return heading, lambda record: number(record[name], spec)


def _test_column(heading: str, cell: Callable[[Record], str], otherwise: str = "") -> Column:
    return heading, lambda record: cell(record["test"]) if "test" in record else otherwise


def _p_value(test: Record) -> str:
    return "<0.0001" if test["p_value"] is not None and test["p_value"] < 1e-4 else number(test["p_value"])


def _by_model(models: list[Record], columns: list[Column]) -> list[list[str]]:
    rows = [[model["prediction"], *(cell(model) for _, cell in columns)] for model in models]
    return [["Model", *(heading for heading, _ in columns)], *rows]


def _size_columns(report: Report) -> list[Column]:
    names = {"binary": ["positives", "negatives"], "censored": ["events"]}.get(report.kind, [])
    return [_field_column("Rows", "n", ","), *(_field_column(name.capitalize(), name, ",") for name in names)]


def summary(report: Report, files: int) -> list[str]:
    request = report.request
    settings = {
        "Outcome": f"{request.outcome} ({report.kind})",
        "Event": request.event,
        "Entry": request.entry,
        "Positive value": request.positive,
        "Weight": request.weight,
        "nu": f"{request.nu:f}" if request.nu else None,
        "Files": f"{files:,}" if files > 1 else None,
    }
    smaller, larger = ("an earlier event", "a later event")
    if report.kind != "censored":
        smaller, larger = ("a smaller outcome", "a larger outcome")
    return [
        " ".join(f"{name}: {value}." for name, value in settings.items() if value is not None),
        f"A larger prediction stands for {smaller if request.reverse else larger}.",
    ]


def main_results(report: Report) -> Table:
    columns = [_field_column(STATISTIC[report.kind], "c"), ("95% interval", interval)]
    if len(report.models) > 1:
        best = "n/a" if report.models[0]["c"] is None else "best"
        columns += [_test_column("Against best", lambda test: number(test["diff"], "+.4f"), best)]
        columns += [_test_column("p-value", _p_value)]
    columns += _size_columns(report)
    notes = []
    if any(model["skipped"] for model in report.models):
        columns.append(_field_column("Skipped", "skipped", ","))
        notes.append("A row is skipped when it lacks a value that the statistic needs, or has weight 0.")
    if any({model["n"], report.models[0]["n"]} != {model["test"]["n"]} for model in report.models[1:]):
        notes.append("The models differ in their rows, so their order may mislead.")
        notes.append("Each difference from the best, and its test, uses the rows that both have.")
    return Table("Overall" if report.groups else "", _by_model(report.models, columns), notes)


def largest_groups(report: Report, count: int) -> list[list[Record]]:
    """The `count` groups with the most rows, in the order of their keys."""
    sizes = [group[0]["n"] for group in report.groups]
    return [report.groups[at] for at in sorted(sorted(range(len(sizes)), key=lambda at: -sizes[at])[:count])]


def by_group(report: Report) -> Table:
    keys, count = list(report.request.groups.values()), len(report.models)
    shown = largest_groups(
        report, _MAX_GROUPS_IN_FULL if len(report.groups) <= _MAX_GROUPS_IN_FULL else _LARGEST_GROUPS_SHOWN
    )
    names = [model["prediction"] for model in report.models[:_MAX_MODEL_COLUMNS]]
    columns: list[tuple[int, Column]] = []
    for at, name in enumerate(names):
        columns.append((at, _field_column(name if count > 1 else STATISTIC[report.kind], "c")))
        if not at or count == 2:
            columns.append((at, ("95% interval", interval)))
    if count > 1:
        columns.append((1, _test_column("p-value", _p_value)))
    columns += [(0, column) for column in _size_columns(report)]
    rows = [[*keys, *(heading for _, (heading, _) in columns)]]
    rows += [[*group_names(group[0]["group"]), *(cell(group[at]) for at, (_, cell) in columns)] for group in shown]
    if count > len(names):
        rows = [[*row, best] for row, best in zip(rows, ["Best here", *map(_best_in, shown)], strict=True)]

    notes = [f"The p-value compares {names[1]} with {names[0]} within the group."] if count > 1 else []
    left_out = [f"the {len(names)} best of {count} models"] if count > len(names) else []
    if len(shown) < len(report.groups):
        left_out.insert(0, f"the {len(shown)} largest of {len(report.groups):,} groups")
        notes.append(_distribution_note(report))
    if left_out:
        notes.append(f"Shown are {' and '.join(left_out)}; --format csv or json gives them all.")
    return Table(f"{STATISTIC[report.kind]} by {', '.join(keys)}", rows, notes, len(keys))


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


def secondary(report: Report) -> list[Table]:
    request, first = report.request, report.models[0]
    is_weighted = request.weight is not None
    if report.kind == "binary":
        sign = "<=" if request.reverse else ">="
        columns = [_field_column("Average precision", "average_precision"), _field_column("KS", "ks")]
        columns += [_field_column("Best threshold", "threshold", "")]
        columns += [_field_column("Sensitivity", "sensitivity"), _field_column("Specificity", "specificity")]
        notes = [f"The rule is prediction {sign} threshold. The best one has the largest sensitivity + specificity."]
    elif report.kind == "continuous":
        columns = [_field_column("CPA", "cpa")]
        if not is_weighted:
            columns.append(("95% interval", lambda record: interval(record, "cpa_")))
        if "normalized_gini" in first:
            columns.append(_field_column("Normalised Gini", "normalized_gini"))
        notes = ["With weights the CPA has no interval."] if is_weighted else []
        notes += ["These do not use nu."] if request.nu else []
    else:
        return [_horizons(report)] if request.horizons else []
    return [Table("Further statistics", _by_model(report.models, columns), notes)]


def _horizons(report: Report) -> Table:
    rows = [["Model", "Horizon", "AUC", "95% interval"]]
    found = [(model["prediction"], one) for model in report.models for one in model["horizons"]]
    for name, one in sorted(found, key=lambda pair: pair[1]["horizon"]):
        rows.append([name, number(one["horizon"], ".15g"), number(one["auc"]), interval(one)])
    notes = ["It tells the events up to that time from the rows that outlast it, and allows for censoring."]
    if any(one["auc"] is None for _, one in found):
        notes.append("A horizon needs an event up to it and a row beyond it.")
    if report.request.weight is not None:
        rows, notes = [row[:-1] for row in rows], [*notes, "With weights it has no interval."]
    return Table("AUC at a horizon", rows, notes)


def pair_counts(report: Report) -> Table:
    """A few models get a column each. More would not fit, so they get a row each, with fewer figures."""
    ratios = [
        _field_column("Somers' D", "somers_d"),
        _field_column("Gamma", "gamma"),
        _field_column("Tau-a", "tau_a"),
        _field_column("Tau-b", "tau_b"),
    ]
    if len(report.models) > _MAX_MODEL_COLUMNS:
        counts = [_field_column(name.capitalize(), name, ",") for name in ("concordant", "discordant")]
        return Table("Pair counts", _by_model(report.models, [*counts, _field_column("Tied", "tied_p", ","), *ratios]))
    columns = [
        _field_column("Concordant pairs", "concordant", ","),
        _field_column("Discordant pairs", "discordant", ","),
        _field_column("Pairs tied on the prediction", "tied_p", ","),
        _field_column("Percent concordant", "pct_concordant", ".1f"),
        _field_column("Percent discordant", "pct_discordant", ".1f"),
        _field_column("Percent tied", "pct_tied", ".1f"),
        *ratios,
        _field_column(f"Standard error of {STATISTIC[report.kind]}", "se"),
        _field_column("Rows skipped", "skipped", ","),
    ]
    if len(report.models) > 1:
        columns.append(_test_column("Against best: 95% interval", interval))
        columns.append(_test_column("Against best: z", lambda test: number(test["z"], ".2f")))
    return Table("Pair counts", [list(row) for row in zip(*_by_model(report.models, columns), strict=True)])


def closing_notes(report: Report) -> list[str]:
    lines = [f"{STATISTIC[report.kind]} is 0.5 by chance and 1 at best. Its intervals are by {report.method}."]
    if len(report.models) > 1:
        lines.append(
            "The tests are paired and two-sided. They are not adjusted for their number, or for picking the best."
        )
    if report.request.entry is not None:
        lines.append("Each row is taken for a subject of its own. If one has several, the intervals do not hold.")
    if any(record["c"] is None for records in [report.models, *report.groups] for record in records):
        lines.append("n/a means undefined, as when no two rows have comparable outcomes.")
    return lines
