"""The report's sentences and tables, and their layout for a terminal."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

from duckconc._report.statistics import Record, Report

Table = list[list[str]]
"""The first row holds the headings, and the first column the names."""

_ASSOCIATION = (
    ("Concordant pairs", "concordant", ","),
    ("Discordant pairs", "discordant", ","),
    ("Pairs tied on the prediction", "tied_p", ","),
    ("Percent concordant", "pct_concordant", ".1f"),
    ("Percent discordant", "pct_discordant", ".1f"),
    ("Percent tied", "pct_tied", ".1f"),
    ("Somers' D", "somers_d", ".4f"),
    ("Gamma", "gamma", ".4f"),
    ("Tau-a", "tau_a", ".4f"),
    ("Tau-b", "tau_b", ".4f"),
    ("Rows used", "n", ","),
    ("Rows skipped", "skipped", ","),
)
STATISTIC = {"binary": "AUC", "continuous": "C-index", "censored": "Harrell's C"}


@dataclass(frozen=True)
class Section:
    title: str | None
    tables: list[Table]


def as_text(report: Report) -> str:
    blocks = ["\n".join(map(_printable, [f"Concordance report: {report.request.file}", *summary(report)]))]
    for section in sections(report):
        if section.title:
            blocks.append(f"== {_printable(section.title)} ==")
        blocks += map(_aligned, section.tables)
    return "\n\n".join([*blocks, "\n".join(notes(report))]) + "\n"


def summary(report: Report) -> list[str]:
    request = report.request
    settings = {
        "Event": request.event,
        "Positive value": request.positive,
        "Weight": request.weight,
        "nu": f"{request.nu:f}" if request.nu else None,
    }
    if report.kind == "censored":
        direction = "an earlier event" if request.reverse else "a later event; for a risk score pass --reverse"
    else:
        direction = "a smaller outcome" if request.reverse else "a larger outcome"
    return [
        f"Outcome: {request.outcome} ({report.kind})",
        *(f"{name}: {value}" for name, value in settings.items() if value is not None),
        f"A larger prediction stands for {direction}.",
    ]


def notes(report: Report) -> list[str]:
    lines = [f"Standard errors are by {report.method}."]
    if len(report.request.predictions) > 1:
        lines.append("A paired test uses the rows that have both predictions; p-values are two-sided and unadjusted.")
    if any(record["skipped"] for record in report.records):
        lines.append("A row is skipped when it lacks a value that the statistic needs, or has weight 0.")
    if any(record["c"] is None for record in report.records):
        lines.append("n/a: undefined, as when no two rows have comparable outcomes.")
    return lines


def sections(report: Report) -> Iterator[Section]:
    for key, group in groupby(report.records, lambda record: record["group"]):
        records = list(group)
        association = [
            ["Association", *(record["prediction"] for record in records)],
            [STATISTIC[report.kind], *(_number(record["c"]) for record in records)],
            ["Standard error", *(_number(record["se"]) for record in records)],
            ["95% interval", *map(_interval, records)],
            *([name, *(_number(record[field], form) for record in records)] for name, field, form in _ASSOCIATION),
        ]
        tests = [_test(record["prediction"], test) for record in records for test in record["tests"]]
        headings = ["Paired test", "Difference", "95% interval", "z", "p-value", "Rows"]
        yield Section(group_title(report, key), [association, [headings, *tests]] if tests else [association])


def group_title(report: Report, key: object) -> str | None:
    keys = key if isinstance(key, tuple) else (key,)
    pairs = zip(report.request.groups.values(), keys, strict=False)
    return ", ".join(f"{name} is missing" if value is None else f"{name} = {value}" for name, value in pairs) or None


def _test(prediction: str, test: Record) -> list[str]:
    p_value = "<0.0001" if test["p_value"] is not None and test["p_value"] < 1e-4 else _number(test["p_value"])
    name = f"{prediction} - {test['against']}"
    return [name, _number(test["diff"]), _interval(test), _number(test["z"], ".2f"), p_value, _number(test["n"], ",")]


def _number(value: float | None, form: str = ".4f") -> str:
    if value is None:
        return "n/a"
    if form == ",":
        form = ",.0f" if value % 1 == 0 or value >= 1e5 else ",.6g"
    return format(value, form)


def _interval(record: Record) -> str:
    return "n/a" if record["ci_low"] is None else f"{_number(record['ci_low'])} to {_number(record['ci_high'])}"


def _printable(text: str) -> str:
    """Control characters in a name must not steer the terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def _aligned(table: Table) -> str:
    rows = [list(map(_printable, row)) for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join("  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in rows)
