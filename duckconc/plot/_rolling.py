"""The plot of an AUC through time."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from duckconc.plot._axes import MAX_LEGEND_ENTRIES, extend_legend, wide_axes
from duckconc.plot._curves import MAX_POINTS, Curve, to_curves

_COLUMNS = ("period", "auc", "ci_low", "ci_high")
_MAX_MARKERS = 60


def rolling(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `rolling_auc` as a line, with its interval as a band. A NULL leaves a gap."""
    all_curves = to_curves(curves, "rolling_auc", *_COLUMNS)
    ax, lines = ax or wide_axes(), []
    for curve in all_curves:
        period, auc, low, high = _points(curve)
        marked = np.ones(len(auc), bool) if len(auc) <= _MAX_MARKERS else _is_alone(auc)
        lines += ax.plot(period, auc, marker="o", ms=3.5, markevery=marked.tolist())
        colour, alone = lines[-1].get_color(), _is_alone(low)
        ax.fill_between(period, low, high, color=colour, alpha=0.18, linewidth=0)
        ax.vlines(period[alone], low[alone], high[alone], color=colour, alpha=0.3, linewidth=3)
        # The axis takes in the periods without an AUC too.
        ax.update_datalim([(x, 0.5) for x in ax.convert_xunits(period)])
    if period.dtype.kind == "M":
        ax.xaxis.set_major_locator(locator := AutoDateLocator())
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator))
    else:
        ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=not (period % 1).any()))
        ax.ticklabel_format(axis="x", useOffset=False)
    ax.axhline(0.5, color="0.6", linestyle=":", linewidth=1)
    ax.autoscale_view()
    ax.set(title="Rolling AUC, with its interval", xlabel="Period", ylabel="AUC")
    extend_legend(
        ax, lines, [curve.label for curve in all_curves], "best" if len(lines) <= MAX_LEGEND_ENTRIES else "lower left"
    )
    return cast(Figure, ax.figure)


def _points(curve: Curve) -> list[NDArray[Any]]:
    """The columns, thinned if they are long. Each stretch then keeps its highest and lowest AUC, and a gap if it has one."""
    period, auc = curve["period"], curve["auc"]
    if period.dtype.kind == "M":  # matplotlib has only these years, so 'infinity' is left out.
        kept = np.flatnonzero(np.abs(period.astype("M8[Y]").astype(float) + 1970 - 5000) < 5000)
    else:
        kept = np.flatnonzero(np.isfinite(period))
    if len(kept) > MAX_POINTS:
        chosen = [kept[0], kept[-1]]
        for rows in np.array_split(kept, MAX_POINTS // 4):
            is_gap = np.isnan(auc[rows])
            known = rows[~is_gap]
            chosen += [*rows[is_gap][:1], *(known[[auc[known].argmin(), auc[known].argmax()]] if len(known) else [])]
        kept = np.unique(chosen)
    return [curve[name][kept] for name in _COLUMNS]


def _is_alone(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    """The values between two gaps, which a line or a band would not show."""
    is_gap = np.r_[True, np.isnan(values), True]
    return ~is_gap[1:-1] & is_gap[:-2] & is_gap[2:]
