"""Figures from the table functions' results. Needs the `plot` extra.

Each function takes a result (a DuckDB relation, a pandas or Polars frame, an Arrow table, or what JupySQL's `%sql`
returns), or a dict from a model's name to its result. Every model and group gets a line of its own.
"""

from typing import Any, cast

import numpy as np

from duckconc._errors import missing_extra
from duckconc.plot._curves import Curve, downsample, to_curves

try:
    from matplotlib import pyplot
    from matplotlib.animation import FuncAnimation
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from duckconc.plot._axes import MAX_LEGEND_ENTRIES, extend_legend, legend_label, square_axes
    from duckconc.plot._bands import bands
    from duckconc.plot._rolling import rolling
except ImportError as error:
    raise missing_extra("plotting", "matplotlib", "plot") from error

__all__ = ["bands", "gain_lift", "lorenz", "precision_recall", "roc", "roc_movie", "rolling", "uroc"]

_ROC_AXIS_LABELS = ("False positive rate", "True positive rate")
_FRAMES_PER_SECOND = 10


def roc(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `roc_curve` or `time_roc_curve`, with each curve's AUC."""
    all_curves = to_curves(curves, "roc_curve", "fpr", "tpr")
    return _draw_roc_curves(all_curves, ax or square_axes(), "ROC curve", "AUC {:.3f}")


def uroc(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `uroc_curve`, with each curve's area, which is the CPA to about four places."""
    all_curves = to_curves(curves, "uroc_curve", "fpr", "tpr")
    return _draw_roc_curves(all_curves, ax or square_axes(), "UROC curve", "CPA {:.3f}")


def precision_recall(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `pr_curve` as steps, with each curve's average precision. A dotted line marks chance."""
    ax, lines, labels = ax or square_axes(), [], []
    for curve in to_curves(curves, "pr_curve", "threshold", "recall", "precision"):
        recall, precision = np.append(0, curve["recall"][::-1]), curve["precision"][::-1]
        area, prevalence = np.diff(recall) @ precision, precision[-1]
        lines += ax.plot(*downsample(recall, np.append(precision[0], precision)), drawstyle="steps-pre")
        ax.axhline(prevalence, color=lines[-1].get_color(), linestyle=":", linewidth=1)
        labels.append(legend_label(curve.label, f"AP {area:.3f}" if 0 < prevalence < 1 else "one class"))
    _format_unit_square(ax, "Precision-recall curve", ("Recall", "Precision"), diagonal=False)
    extend_legend(ax, lines, labels, "best" if len(lines) <= MAX_LEGEND_ENTRIES else "upper right")
    return cast(Figure, ax.figure)


def lorenz(curves: Any, *, ax: Axes | None = None) -> Figure:
    """Draw the result of `lorenz_curve`, with each curve's Gini index: twice its area below the diagonal."""
    ax, lines, labels = ax or square_axes(), [], []
    for curve in to_curves(curves, "lorenz_curve", "exposure", "loss"):
        gini = 1 - 2 * _area(curve["exposure"], curve["loss"])
        lines += ax.plot(*downsample(curve["exposure"], curve["loss"]))
        labels.append(legend_label(curve.label, "no loss" if np.isnan(gini) else f"Gini index {gini:.3f}"))
    _format_unit_square(ax, "Lorenz curve", ("Share of exposure, from the lowest prediction", "Share of loss"))
    extend_legend(ax, lines, labels, "upper left")
    return cast(Figure, ax.figure)


def gain_lift(curves: Any, *, ax: Any = None) -> Figure:
    """Draw the result of `gain_lift`: the share of positives captured, and beside it gain and lift.

    `ax` is a pair of Axes, or one Axes for gain and lift alone.
    """
    all_curves = to_curves(curves, "gain_lift", "depth", "captured", "gain", "lift")
    if ax is None:
        ax = pyplot.subplots(1, 2, figsize=(10, 4.6), layout="constrained")[1]
    captured, ratios = (None, ax) if isinstance(ax, Axes) else ax
    depth = "Share of rows, from the highest score"
    lines = []
    for curve in all_curves:
        (line,) = ratios.plot(
            *downsample(curve["depth"], curve["gain"]), marker="o" if len(curve["gain"]) <= 25 else "", ms=4
        )
        ratios.stairs(curve["lift"], [0, *curve["depth"]], baseline=None, color=line.get_color(), alpha=0.55)
        if captured is not None:
            captured.plot(
                *downsample(np.append(0, curve["depth"]), np.append(0, curve["captured"])), color=line.get_color()
            )
        lines.append(line)
    ratios.axhline(1, color="0.6", linestyle=":", linewidth=1)
    ratios.set(
        title="Gain (line) and lift (steps)", xlabel=depth, ylabel="Times the mean rate", xlim=(0, 1), ylim=(0, None)
    )
    extend_legend(ratios, lines, [curve.label for curve in all_curves], "upper right")
    if captured is not None:
        _format_unit_square(captured, "Positives captured", (depth, "Share of positives"))
    return cast(Figure, ratios.figure)


class _Movie(FuncAnimation):
    """An animation that plays in a notebook, where matplotlib's own shows only its name by default."""

    def _repr_html_(self) -> str:
        return self.to_jshtml(default_mode="once")


def roc_movie(frames: Any, uroc: Any = None, *, ax: Axes | None = None) -> FuncAnimation:
    """Animate the result of `roc_movie`. It plays in a notebook; `.save("movie.gif", writer="pillow")` writes a GIF.

    The movie ends on the UROC curve. Pass the result of `uroc_curve` as `uroc` for the exact one;
    otherwise the curve is the weighted mean of the frames, and its title says so if some thresholds have no frame.
    """
    movies = to_curves(frames, "roc_movie", "threshold", "weight", "relative_weight", "auc", "fpr", "tpr")
    uroc_curves = (
        to_curves(uroc, "uroc_curve", "fpr", "tpr") if uroc is not None else [_mean_curve(movie) for movie in movies]
    )
    is_exact = uroc is not None or all(abs(movie["weight"][movie["fpr"] == 0].sum() - 1) < 1e-9 for movie in movies)
    thresholds = np.unique(np.concatenate([movie["threshold"] for movie in movies]))
    axes = ax or square_axes()
    if ax is None:
        # A notebook shows every open figure, and so would show a still picture beside the movie.
        pyplot.close(axes.figure)  # type: ignore[arg-type]

    def draw(number: int) -> list[Any]:
        axes.clear()
        if number >= len(thresholds):
            title = "UROC curve" if is_exact else "UROC curve, from the frames shown"
            _draw_roc_curves(uroc_curves, axes, title, "CPA {:.3f}" if is_exact else "CPA about {:.2f}")
            return []
        lines, labels = [], []
        for movie in movies:  # A group without this threshold shows its next one.
            available = movie["threshold"]
            threshold = available[available >= thresholds[number]].min(initial=available.max())
            rows = np.flatnonzero(available == threshold)
            lines += axes.plot(np.append(0, movie["fpr"][rows]), np.append(0, movie["tpr"][rows]))
            statistics = f"AUC {movie['auc'][rows[0]]:.3f}, relative weight {movie['relative_weight'][rows[0]]:.2f}"
            if threshold != thresholds[number]:
                statistics = f"≥ {threshold:g}, {statistics}"
            labels.append(legend_label(movie.label, statistics))
        _format_unit_square(axes, f"ROC curve of outcome ≥ {thresholds[number]:g}", _ROC_AXIS_LABELS)
        extend_legend(axes, lines, labels, "lower right")
        return []

    # The extra frames hold the UROC curve for two seconds.
    return _Movie(axes.figure, draw, len(thresholds) + 2 * _FRAMES_PER_SECOND, interval=1000 // _FRAMES_PER_SECOND)  # type: ignore[arg-type]


def _mean_curve(movie: Curve) -> Curve:
    """Average the frames' ROC curves by their weights. All frames share one grid of false positive rates."""
    fpr, point = np.unique(movie["fpr"], return_inverse=True)
    tpr = np.bincount(point, movie["weight"] * movie["tpr"]) / np.bincount(point, movie["weight"])
    return Curve(movie.label, {"fpr": fpr, "tpr": tpr})


def _draw_roc_curves(curves: list[Curve], ax: Any, title: str, area_format: str) -> Figure:
    lines, labels = [], []
    for curve in curves:
        fpr, tpr = np.append(0, curve["fpr"]), np.append(0, curve["tpr"])
        area = _area(fpr, tpr)
        lines += ax.plot(*downsample(fpr, tpr))
        labels.append(legend_label(curve.label, "one class" if np.isnan(area) else area_format.format(area)))
    _format_unit_square(ax, title, _ROC_AXIS_LABELS)
    extend_legend(ax, lines, labels, "lower right")
    return ax.figure


def _area(x: Any, y: Any) -> float:
    return float(np.sum(np.diff(x) * (y[1:] + y[:-1])) / 2)


def _format_unit_square(ax: Axes, title: str, labels: tuple[str, str], diagonal: bool = True) -> None:
    if diagonal:
        ax.axline((0, 0), (1, 1), color="0.6", linestyle=":", linewidth=1)
    ax.set(title=title, xlabel=labels[0], ylabel=labels[1], xlim=(-0.01, 1.01), ylim=(-0.01, 1.01))
