"""The picture of groups that are periods: a line through time, with its interval as a band."""

import math
import re
import statistics
from dataclasses import dataclass
from itertools import pairwise

import pyarrow as pa

from duckconc import plot
from duckconc._report.pictures import PALETTE, colours, png
from duckconc._report.statistics import STATISTIC, Record, Report

_MAX_MODELS = 3
_LETTERS_PER_INCH = 9


@dataclass(frozen=True)
class Trend:
    wide: bytes
    narrow: bytes
    caption: str
    legend: list[tuple[str, str]]
    """The colour and the name of each line."""


@dataclass(frozen=True)
class _Line:
    name: str
    colour: str
    records: dict[int, Record]
    """The record of each group on the line, by the group's index."""


def trend(report: Report) -> Trend | None:
    """None if the groups are not periods, or make more lines than there are colours."""
    moments = report.keys.moments
    series = list(dict.fromkeys(moment.series for moment in moments.values()))
    if not colours(report) or not 0 < len(series) <= len(PALETTE):
        return None

    def records(rank: int, name: str) -> dict[int, Record]:
        return {at: report.groups[at][rank] for at, moment in moments.items() if moment.series == name}

    caption = "A band is the 95% interval."
    if len(series) > 1:
        lines = [_Line(name, colour, records(0, name)) for name, colour in zip(series, PALETTE, strict=False)]
        caption += f" Shown is the best model, {report.models[0]['prediction']}." if len(report.models) > 1 else ""
    else:
        models = [model for model in report.models[:_MAX_MODELS] if model["c"] is not None]
        lines = [
            _Line(model["prediction"], colours(report)[model["at"]], records(rank, series[0]))
            for rank, model in enumerate(models)
        ]
        caption += f" Shown are the {len(models)} best models." if len(models) < len(report.models) else ""
    levels = []
    if report.baseline is not None:
        shades = [line.colour for line in lines] if len(series) == 1 else ["0.3"]
        pairs = zip(report.groups[report.baseline], shades, strict=False)
        levels = [(record["c"], colour) for record, colour in pairs if record["c"] is not None]
        caption += f" A dashed line marks the baseline, {report.keys.label(report.baseline)}." if levels else ""
    if any(record["c"] is None for line in lines for record in line.records.values()):
        caption += " A line breaks where the statistic is undefined."
    wide, narrow = (_draw(report, lines, levels, width) for width in (11, 4.2))
    return Trend(wide, narrow, f"{caption} The dotted line marks chance.", [(line.colour, line.name) for line in lines])


def _draw(report: Report, lines: list[_Line], levels: list[tuple[float, str]], width: float) -> bytes:
    from matplotlib.figure import Figure

    ax, moments = Figure(figsize=(width, 3.4), layout="constrained").subplots(), report.keys.moments
    ax.set_prop_cycle(color=[line.colour for line in lines])
    for line in lines:
        rows = [
            {"period": moments[at].place, "auc": one["c"], "ci_low": one["ci_low"], "ci_high": one["ci_high"]}
            for at, one in line.records.items()
        ]
        plot.rolling(pa.Table.from_pylist(rows), ax=ax)
    for level, colour in levels:
        ax.axhline(level, color=colour, linestyle="--", linewidth=1)
    ticks = _ticks({moment.place: moment.label for moment in moments.values()}, width)
    ax.set_xticks(list(ticks), list(ticks.values()), parse_math=False)
    ax.set(title="", xlabel="", ylabel=STATISTIC[report.kind])
    return png(ax)


def _ticks(labels: dict[float, str], width: float) -> dict[float, str]:
    """As many of the periods' own names as fit side by side. The font has no Chinese or Japanese signs."""
    places = sorted(labels)
    gap = (places[-1] - places[0]) * (max(map(len, labels.values())) + 1) / (width * _LETTERS_PER_INCH)
    # Every so many periods get a label. Where the periods are uneven, one that would crowd the last is passed over.
    stride = math.ceil(gap / statistics.median(later - place for place, later in pairwise(places)))
    kept = places[:1]
    for place in places[stride::stride]:
        if place - kept[-1] >= 0.85 * gap:
            kept.append(place)
    return {place: re.sub("[年月日]", "-", labels[place]).rstrip("-") for place in kept}
