"""Estimates with their intervals, drawn in HTML, so that their labels wrap on a narrow screen."""

import math
from dataclasses import dataclass
from html import escape

from duckconc._report.columns import interval, number
from duckconc._report.statistics import Record

_TICK_STEPS = (0.02, 0.05, 0.1, 0.25)
_MAX_TICK_STEPS = 7


@dataclass(frozen=True)
class Line:
    label: str
    marks: list[tuple[Record, str]]
    """The estimates on the line, each with its colour."""


def interval_plot(lines: list[Line]) -> str:
    records = [record for line in lines for record, _ in line.marks]
    values = [0.5, *(one[end] for one in records for end in ("c", "ci_low", "ci_high") if one[end] is not None)]
    step = next(step for step in _TICK_STEPS if max(values) - min(values) <= (_MAX_TICK_STEPS - 2) * step)
    first = max(0, math.ceil(min(values) / step - 1e-9) - 1)
    last = min(round(1 / step), math.floor(max(values) / step + 1e-9) + 1)

    def percent_across(value: float) -> float:
        return round(100 * (value / step - first) / (last - first), 2)

    def mark(record: Record, colour: str) -> str:
        bar = ""
        if record["ci_low"] is not None:
            bar = f'<i style="left:{percent_across(record["ci_low"])}%;right:{100 - percent_across(record["ci_high"]):.2f}%"></i>'
        title = escape(f"{record['prediction']}: {number(record['c'])}, {interval(record)}")
        return f'<p style="color:{colour}" title="{title}">{bar}<b style="left:{percent_across(record["c"])}%"></b></p>'

    rows = [
        f'<div class="label"><bdi>{escape(line.label)}</bdi></div><div class="track">'
        f"{''.join(mark(*one) for one in line.marks if one[0]['c'] is not None)}</div>"
        for line in lines
    ]
    ticks = (f'<span style="left:{percent_across(at * step)}%">{at * step:g}</span>' for at in range(first, last + 1))
    return (
        f'<div class="intervals" style="--chance:{percent_across(0.5)}%">'
        f'<div></div><div class="axis"><span style="left:{percent_across(0.5)}%">chance</span></div>{"".join(rows)}'
        f'<div></div><div class="axis scale">{"".join(ticks)}</div></div>'
    )
