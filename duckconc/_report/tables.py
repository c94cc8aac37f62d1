"""What the report says, as sentences and tables. The terminal and the page only lay them out."""

import math

from duckconc._files.reading import Reading
from duckconc._report import gate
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


def _by_model(models: list[Record], columns: list[Column]) -> list[list[str]]:
    rows = [[model["prediction"], *(cell(model) for _, cell in columns)] for model in models]
    return [["Model", *(heading for heading, _ in columns)], *rows]


def summary(report: Report, reading: Reading) -> list[str]:
    request = report.request
    settings = {
        "Outcome": f"{request.outcome} ({report.kind})",
        "Event": request.event,
        "Entry": request.entry,
        "Positive value": request.positive,
        "Cause": request.cause,
        "Censored": None if request.cause is None else ", ".join(one or "(empty)" for one in request.censored or ["0"]),
        "Weight": request.weight,
        "Counts": request.freq,
        "nu": f"{request.nu:f}" if request.nu else None,
        "Files": f"{reading.files:,}" if reading.files > 1 else None,
    }
    smaller, larger = ("an earlier event", "a later event")
    if report.kind != "censored":
        smaller, larger = ("a smaller outcome", "a larger outcome")
    lines = [
        " ".join(f"{name}: {value}." for name, value in settings.items() if value is not None),
        f"A larger prediction stands for {smaller if request.reverse else larger}.",
    ]
    if request.cause is not None:
        lines.insert(1, f"Every other value of {request.event} is a competing event.")
    if reading.multiclass_advice:
        lines.append("The predictions look like a score for each class. If so, do not rank them: use multiclass_auc.")
    return lines


def main_results(report: Report) -> Table:
    columns = [field_column(STATISTIC[report.kind], "c"), (INTERVAL, interval)]
    if len(report.models) > 1:
        best = "n/a" if report.models[0]["c"] is None else "best"
        columns += [test_column("Against best", lambda test: number(test["diff"], "+.4f"), best)]
        columns += [test_column("p-value", p_value)]
    columns += size_columns(report)
    notes = []
    if report.request.cause is not None:
        notes.append(
            "Harrell's C is cause-specific, as are its tests and pair counts: a competing event counts as censored."
        )
    if any(model["skipped"] for model in report.models):
        columns.append(field_column("Skipped", "skipped", ","))
        notes.append("A row is skipped when it lacks a value that the statistic needs, or has weight 0.")
    if (limit := report.request.fail_below) is not None:
        columns.append((f"At least {limit:.15g}", lambda model: "yes" if gate.passes(model, limit) else "NO"))
    if any({model["n"], report.models[0]["n"]} != {model["test"]["n"]} for model in report.models[1:]):
        notes.append("The models differ in their rows, so their order may mislead.")
        notes.append("Each difference from the best, and its test, uses the rows that both have.")
    return Table("Overall" if report.groups else "", _by_model(report.models, columns), notes)


def secondary(report: Report) -> list[Table]:
    request, first = report.request, report.models[0]
    is_weighted = request.weight is not None
    if report.kind == "binary":
        sign = "<=" if request.reverse else ">="
        columns = [field_column("Gini", "somers_d")]
        columns += [field_column("Average precision", "average_precision"), field_column("KS", "ks")]
        columns += [field_column("Best threshold", "threshold", "")]
        columns += [field_column("Sensitivity", "sensitivity"), field_column("Specificity", "specificity")]
        notes = [f"The rule is prediction {sign} threshold. The best one has the largest sensitivity + specificity."]
    elif report.kind == "continuous":
        columns = [field_column("CPA", "cpa")]
        if not is_weighted:
            columns.append((INTERVAL, lambda record: interval(record, "cpa_")))
        notes = ["With weights the CPA has no interval."] if is_weighted else []
        notes += ["The CPA does not use nu."] if request.nu else []
    else:
        return []
    further = Table("Further statistics", _by_model(report.models, columns), notes)
    if "normalized_gini" in first:
        return [further, _normalized_gini(report)]
    return [further, _bands(report)] if first.get("bands") else [further]


def _normalized_gini(report: Report) -> Table:
    prefix = "normalized_gini_"
    columns = [field_column("Gini", "normalized_gini"), (INTERVAL, lambda model: interval(model, prefix))]
    notes = ["The interval is too narrow when a few large losses dominate."]
    if len(report.models) > 1:
        columns.append(test_column("Difference", lambda test: number(test[f"{prefix}diff"], "+.4f")))
        columns.append(test_column(INTERVAL, lambda test: interval(test, prefix)))
        columns.append(test_column("p-value", lambda test: p_value(test, prefix)))
        notes = [
            "Each difference is from the first model, which has the best C-index.",
            "When a few large losses dominate, the intervals are too narrow and the p-values too small.",
        ]
    notes += ["The Gini does not use nu."] if report.request.nu else []
    return Table("Normalised Gini", _by_model(report.models, columns), notes)


def _bands(report: Report) -> Table:
    best, is_weighted = report.models[0], report.request.weight is not None
    spec = _score_format([band[end] for band in best["bands"] for end in ("low", "high")])
    columns = [
        field_column("Band", "band", ","),
        field_column("Lowest", "low", spec),
        field_column("Highest", "high", spec),
        field_column("Mean", "mean_p", spec),
        field_column("Rows", "n", ","),
        field_column("Weight", "weight", ",") if is_weighted else field_column("Positives", "total", ","),
        field_column("Rate", "mean_y"),
        field_column("Lift", "lift", ".2f"),
        field_column("Captured", "captured"),
        field_column("KS", "ks"),
    ]
    rows = [[heading for heading, _ in columns], *([cell(band) for _, cell in columns] for band in best["bands"])]
    notes = [
        f"The bands are tenths of the {'weight' if is_weighted else 'rows'}, except that equal predictions stay together.",
        "Rate is the band's share of positives. Captured and KS take in the bands above it too.",
    ]
    if len(report.models) > 1:
        notes.append(
            f"Shown is the best model; --format json{' --overall' * bool(report.groups)} gives the bands of all."
        )
    return Table(f"Score bands of {best['prediction']}", rows, notes)


def _score_format(edges: list[float]) -> str:
    """One format for the bands' scores, with enough digits that no two bands seem to overlap."""
    largest = max((abs(edge) for edge in edges if math.isfinite(edge)), default=0) or 1
    specs = [f".{digits}e" for digits in range(3, 17)]
    if 1e-4 <= largest < 1e15:
        specs = [f".{digits}f" for digits in range(max(0, 3 - math.floor(math.log10(largest))), 13)] + specs
    return next(spec for spec in specs if len({format(edge, spec) for edge in edges}) >= len(set(edges)))


def at_horizons(report: Report) -> list[Table]:
    if not report.request.horizons:
        return []
    request, columns = report.request, [field_column("Horizon", "horizon", ".15g"), *horizon_columns(report)]
    found = [one | {"prediction": model["prediction"]} for model in report.models for one in model["horizons"]]
    notes = [
        "The AUC tells the events up to that time from the rows that outlast it.",
        "Uno's C compares each event up to that time with the rows that outlast the event. Both allow for censoring.",
    ]
    if request.cause is not None:
        notes = [
            "Both allow for censoring and for the competing events, after which a row can never have the cause.",
            "The AUC tells the events of the cause up to that time from the rows that outlast it or had a competing event.",
            "Uno's C, in Wolbers' form, compares each such event with the rows that outlast the event or had a competing one.",
            "With competing risks Uno's C has no interval.",
        ]
    if request.weight is not None:
        notes.append("With weights the AUC has no interval.")
    if request.nu:
        notes.append("These do not use nu.")
    if any(one["auc"] is None for one in found):
        notes.append("The AUC needs an event up to the horizon and a row beyond it.")
    return [Table("At a horizon", _by_model(sorted(found, key=lambda one: one["horizon"]), columns), notes)]


def pair_counts(report: Report) -> Table:
    """A few models get a column each. More would not fit, so they get a row each, with fewer figures."""
    ratios = [
        field_column("Somers' D", "somers_d"),
        field_column("Gamma", "gamma"),
        field_column("Tau-a", "tau_a"),
        field_column("Tau-b", "tau_b"),
    ]
    if len(report.models) > MAX_MODEL_COLUMNS:
        counts = [field_column(name.capitalize(), name, ",") for name in ("concordant", "discordant")]
        return Table("Pair counts", _by_model(report.models, [*counts, field_column("Tied", "tied_p", ","), *ratios]))
    columns = [
        field_column("Concordant pairs", "concordant", ","),
        field_column("Discordant pairs", "discordant", ","),
        field_column("Pairs tied on the prediction", "tied_p", ","),
        field_column("Percent concordant", "pct_concordant", ".1f"),
        field_column("Percent discordant", "pct_discordant", ".1f"),
        field_column("Percent tied", "pct_tied", ".1f"),
        *ratios,
        field_column(f"Standard error of {STATISTIC[report.kind]}", "se"),
        field_column("Rows skipped", "skipped", ","),
    ]
    if len(report.models) > 1:
        columns.append(test_column("Against best: 95% interval", interval))
        columns.append(test_column("Against best: z", lambda test: number(test["z"], ".2f")))
    return Table("Pair counts", [list(row) for row in zip(*_by_model(report.models, columns), strict=True)])


def closing_notes(report: Report) -> list[str]:
    lines = [f"{STATISTIC[report.kind]} is 0.5 by chance and 1 at best. Its intervals are by {report.method}."]
    if len(report.models) > 1:
        lines.append(
            f"The tests{'' if report.baseline is None else ' between models'} are paired and two-sided. "
            "They are not adjusted for their number, or for picking the best."
        )
    if report.request.entry is not None:
        lines.append("Each row is taken for a subject of its own. If one has several, the intervals do not hold.")
    if any(record["c"] is None for records in [report.models, *report.groups] for record in records):
        lines.append("n/a means undefined, as when no two rows have comparable outcomes.")
    return lines
