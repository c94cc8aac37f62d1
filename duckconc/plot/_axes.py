"""New Axes and legends, for every plot."""

from typing import Any

from matplotlib import pyplot
from matplotlib.axes import Axes

MAX_LEGEND_ENTRIES = 20


def wide_axes() -> Axes:
    return pyplot.subplots(figsize=(7.5, 4.4), layout="constrained")[1]


def square_axes() -> Axes:
    return pyplot.subplots(figsize=(5.2, 5.2), layout="constrained")[1]


def legend_label(label: str, statistic: str) -> str:
    return f"{label}: {statistic}" if label else statistic


def extend_legend(ax: Axes, lines: list[Any], labels: list[str], location: Any) -> None:
    """Add entries to the legend, keeping those of earlier calls on the same Axes.

    The labels are set afterwards as plain text, because matplotlib reads `$` as mathematics and hides a label that
    starts with `_`, and a group's name may hold either.
    """
    old = ax.get_legend()
    entries = list(zip(old.legend_handles, (text.get_text() for text in old.get_texts()), strict=True)) if old else []
    entries += [(line, label) for line, label in zip(lines, labels, strict=True) if label]
    if shown := entries[:MAX_LEGEND_ENTRIES]:
        title = f"first {len(shown)} of {len(entries)}" if len(shown) < len(entries) else None
        handles: list[Any] = [handle for handle, _ in shown]
        legend = ax.legend(handles, ["-"] * len(shown), loc=location, fontsize="small", title=title)
        for text, (_, label) in zip(legend.get_texts(), shown, strict=True):
            text.set(text=label, parse_math=False, usetex=False)
