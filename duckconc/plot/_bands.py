"""The plot of the observed and the predicted mean in each score band."""

from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from duckconc.plot._axes import MAX_LEGEND_ENTRIES, extend_legend, legend_label, wide_axes
from duckconc.plot._curves import Curve, to_curves

_MAX_BANDS_LABELLED = 12
_MAX_MARKERS = 50
_MAX_RATIO_OF_MEANS = 5


def bands(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `score_bands`: each band's mean outcome, and as a dashed line its mean prediction.

    A score that is not on the outcome's scale gets no line. If there is one curve, its means stand below the bands.
    """
    all_curves = to_curves(curves, "score_bands", "band", "mean_y", "mean_p", "low", "high", "weight", "ks")
    ax, lines, labels = ax or wide_axes(), [], []
    is_alone = len(all_curves) == 1 and not ax.lines
    for curve in all_curves:
        marker = "o" if len(curve["band"]) <= _MAX_MARKERS else ""
        lines += ax.plot(curve["band"], curve["mean_y"], marker=marker, ms=5)
        labels.append(legend_label(curve.label, "observed"))
        if _is_on_scale(curve):
            colour = lines[-1].get_color()
            lines += ax.plot(curve["band"], curve["mean_p"], "--", marker=marker, ms=5, color=colour, mfc="none", lw=1)
            labels.append(legend_label(curve.label, "predicted"))
    start = "highest" if curve["low"][0] >= curve["low"][-1] else "lowest"
    ax.set(title="Observed and predicted, by band", xlabel=f"Band, from the {start} score", ylabel="Mean outcome")
    ax.xaxis.set_major_locator(MaxNLocator(_MAX_BANDS_LABELLED, steps=[1, 2, 5, 10], integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter("{x:.0f}")
    if len(lines) == len(all_curves):
        ax.set_title("Observed, by band")
        if is_alone and len(curve["band"]) <= _MAX_BANDS_LABELLED and not np.isnan(curve["mean_p"]).any():
            means = zip(curve["band"], curve["mean_p"], strict=True)
            ax.set_xticks(curve["band"], [f"{band:.0f}\n{_short(mean)}" for band, mean in means], fontsize="small")
            ax.set_xlabel("Band, and its mean score")
    ax.update_datalim([(1, 0)], updatex=False)
    lines[0].sticky_edges.y.append(0)
    ax.autoscale_view()
    extend_legend(ax, lines, labels, "best" if len(lines) <= MAX_LEGEND_ENTRIES else "upper right")
    return cast(Figure, ax.figure)


def _is_on_scale(curve: Curve) -> bool:
    """Whether the score could be a prediction of the outcome: a probability for 0 and 1, and otherwise of a like size."""
    if not np.isfinite(curve["mean_p"]).all():
        return False
    if not np.isnan(curve["ks"]).all():  # Only an outcome of 0 and 1 has a KS.
        return bool(curve["low"].min() >= 0 and curve["high"].max() <= 1)
    observed, predicted = (np.average(curve[name], weights=curve["weight"]) for name in ("mean_y", "mean_p"))
    if curve["mean_y"].max() <= 1 and curve["low"].min() >= 0 and curve["high"].max() <= 1:
        return True
    return bool(observed / _MAX_RATIO_OF_MEANS <= predicted <= observed * _MAX_RATIO_OF_MEANS)


def _short(value: float) -> str:
    return f"{value:.0f}" if 100 <= abs(value) < 1e5 else f"{value:.2g}" if abs(value) < 1 else f"{value:.3g}"
