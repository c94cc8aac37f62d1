"""The plots that suit the outcome, as PNG images."""

import io
from collections import Counter
from collections.abc import Iterator
from typing import Any

import duckdb

from duckconc import plot
from duckconc._report.statistics import Report, is_time
from duckconc._report.text import STATISTIC, group_title

_MOST_CURVES = 10
_MOST_INTERVALS = 40
_MOST_CLASSES = 300


def pictures(con: duckdb.DuckDBPyConnection, report: Report) -> Iterator[tuple[bytes, str]]:
    """Each image with its caption."""
    request = report.request
    defined = [record for record in report.records if record["c"] is not None]
    if not defined:
        return
    sizes = Counter({record["group"]: record["n"] for record in defined})

    def largest(marks: int) -> tuple[list[Any], str]:
        keys = [key for key, _ in sizes.most_common(max(1, marks // len(request.predictions)))]
        return keys, f" Shown for the {len(keys)} largest of {len(sizes)} groups." if len(keys) < len(sizes) else ""

    keys, cut = largest(_MOST_INTERVALS)
    intervals = _intervals(report, [record for record in defined if record["group"] in keys])
    yield _png(intervals), f"{STATISTIC[report.kind]} with its 95% interval.{cut}"
    if report.kind == "censored":
        return

    keys, cut = largest(_MOST_CURVES)
    weight = "1" if request.weight is None else "w"
    rows = f"FROM data WHERE y IS NOT NULL AND {weight} > 0"
    group, parameters = _curve_key(report, keys)
    con.execute(f"CREATE TABLE drawn AS FROM (SELECT *, {group} {rows}) WHERE is_drawn", parameters)
    group = "g" if request.groups else "NULL"

    def curves(query: str) -> dict[str, Any]:
        found = {}
        for at, name in enumerate(request.predictions):
            score = f"epoch(p{at})" if is_time(con, f"p{at}") else f"p{at}::DOUBLE"
            ranking = f"-{score}" if request.reverse else score
            con.execute(f"CREATE OR REPLACE TABLE curve{at} AS {query.format(p=ranking)}")
            found[name] = con.table(f"curve{at}")
        return found

    if report.kind == "binary":
        arguments = f"(drawn, y, {{p}}, weight := {weight}, group_by := {group})"
        yield _png(plot.roc(curves(f"FROM roc_curve{arguments}"))), f"ROC curves.{cut}"
        yield _png(plot.gain_lift(curves(f"FROM gain_lift{arguments}"))), f"Gain and lift by decile.{cut}"
        return
    caption = f"Universal ROC curves. Their area is the CPA, not the C-index.{cut}"
    if con.execute("SELECT count(DISTINCT y) FROM drawn").fetchall()[0][0] > _MOST_CLASSES:
        binned = f"ceil({_MOST_CLASSES} * cume_dist() OVER (PARTITION BY {group} ORDER BY y))"
        con.execute(f"CREATE OR REPLACE TABLE drawn AS SELECT * REPLACE ({binned} AS y) FROM drawn")
        caption += f" For this picture the outcome is binned into {_MOST_CLASSES} classes by its quantiles."
    if request.weight is not None or request.nu:
        caption += " The curves use neither weights nor nu."
    yield _png(plot.uroc(curves(f"FROM uroc_curve(drawn, y, {{p}}, group_by := {group})"))), caption


def _curve_key(report: Report, keys: list[Any]) -> tuple[str, list[Any]]:
    """SQL for the columns `g`, which names a row's curve, and `is_drawn`; and its parameters."""
    roles = report.request.groups
    if not roles:
        return "true AS is_drawn", []
    matches = " AND ".join(f"{role} IS NOT DISTINCT FROM ?" for role in roles)
    if len(roles) == 1:
        return f"g0 AS g, {' OR '.join([matches] * len(keys))} AS is_drawn", keys
    cases = " ".join([f"WHEN {matches} THEN ?"] * len(keys))
    parameters = [value for key in keys for value in (*key, group_title(report, key))]
    return f"CASE {cases} END AS g, g IS NOT NULL AS is_drawn", parameters


def _intervals(report: Report, records: list[dict[str, Any]]) -> Any:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7, 0.9 + 0.28 * len(records)))
    ax = figure.subplots()
    for at, record in enumerate(records):
        color = f"C{report.request.predictions.index(record['prediction'])}"
        ax.plot(record["c"], at, "o", color=color)
        if record["ci_low"] is not None:
            ax.plot([record["ci_low"], record["ci_high"]], [at, at], color=color)
    labels = [", ".join(filter(None, [group_title(report, one["group"]), one["prediction"]]))[:80] for one in records]
    ax.set_yticks(range(len(records)), labels, parse_math=False)
    ax.set(xlabel=STATISTIC[report.kind], ylim=(len(records) - 0.5, -0.5))
    ax.grid(axis="x", alpha=0.3)
    return figure


def _png(figure: Any) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=144, bbox_inches="tight")
    return image.getvalue()
