"""The plots that suit the outcome, as PNG images.

The images hold none of the user's names, since matplotlib's fonts lack many scripts. The page's legends name the models.
"""

import io
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import duckdb
import pyarrow as pa

from duckconc import plot
from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._report.bands import score_bands
from duckconc._report.columns import number
from duckconc._report.secondary import horizon_arguments, secondary_fields, signed_prediction, time_auc_call
from duckconc._report.statistics import STATISTIC, Record, Report
from duckconc._report.uroc import MAX_CLASSES, uroc_call

PALETTE = ["#0b63b0", "#d9590b", "#0e8f6b", "#b8329a", "#c79a00", "#4cb4e7", "#6b3fa0", "#222222"]
_TIME_POINTS = 12
_MAX_HORIZONS_DRAWN = 6
_CHANCE = "The dotted line marks chance."


@dataclass(frozen=True)
class Picture:
    image: bytes
    caption: str
    legend: list[tuple[Record, str]]
    """Each model that is drawn, with the statistic to print beside its name, such as "AUC 0.812"."""


def colours(report: Report) -> dict[int, str]:
    """The colour of each model, by its index in the request. Only the best few have one, and only those are drawn."""
    best = [model["at"] for model in report.models if model["c"] is not None][: len(PALETTE)]
    return dict(zip(sorted(best), PALETTE, strict=False))


class Plotter:
    def __init__(self, con: duckdb.DuckDBPyConnection, report: Report) -> None:
        self._con, self._report, self._request, self._colours = con, report, report.request, colours(report)
        self._models = [model for model in report.models if model["at"] in self._colours]
        self._weight = f"weight := {report.request.total_weight}"

    def curves(self) -> list[Picture]:
        draw = {"binary": self._binary, "continuous": self._continuous, "censored": self._censored}
        return list(draw[self._report.kind]()) if self._models else []

    def group_sizes(self) -> Picture:
        """Plot each group's statistic against its size, for when there are too many groups to label."""
        best, ax = self._report.models[0], self._axes()
        records = [group[0] for group in self._report.groups if group[0]["c"] is not None]
        sizes, values = [one["n"] for one in records], [one["c"] for one in records]
        ax.plot(sizes, values, "o", ms=3, mew=0, alpha=max(0.25, min(1, 100 / (len(records) + 1))))
        ax.axhline(best["c"], color=self._colours[best["at"]], linewidth=1)
        draw_chance_line(ax)
        ax.set(title="Every group", xlabel="Rows in the group", ylabel=STATISTIC[self._report.kind], ylim=(-0.02, 1.02))
        if sizes and max(sizes) > 100 * min(sizes):
            ax.set_xscale("log")
        caption = f"Small groups scatter widely by chance alone. The solid line is the overall result. {_CHANCE}"
        return Picture(png(ax), caption, [(best, "")])

    def _binary(self) -> Iterator[Picture]:
        arguments = f"(data, y > 0, {{p}}, {self._weight})"
        yield self._plot_curves(plot.roc, f"roc_curve{arguments}", _CHANCE, "AUC", "c")
        caption = "The dotted line marks chance, which is the share of positives."
        yield self._plot_curves(plot.precision_recall, f"pr_curve{arguments}", caption, "AP", "average_precision")
        captured, lift = self._axes(), self._axes()
        plot.gain_lift(self._curves_by_model(f"gain_lift{arguments}"), ax=(captured, lift))
        for ax in (captured, lift) if self._request.reverse else ():
            ax.set_xlabel("Share of rows, from the lowest score")
        yield self._picture(captured, f"The positives found by going down the ranking. {_CHANCE}")
        yield self._picture(lift, f"The rate of positives so far, and in each tenth, over the mean rate. {_CHANCE}")
        bands = [one.get("bands") or score_bands(self._con, self._request, one["at"]) for one in self._models]
        if all(bands):
            yield self._bands(bands)

    def _bands(self, bands: list[list[Record]]) -> Picture:
        # A prediction that runs backwards is not a rate of positives, even if it lies between 0 and 1.
        hidden = {"mean_p": None} if self._request.reverse else {}
        results = {at: pa.Table.from_pylist([band | hidden for band in one]) for at, one in enumerate(bands)}
        plot.bands(results, ax=(ax := self._axes()))
        ax.set(title="Score bands", ylabel="Rate of positives")
        caption = "The rate of positives in each band."
        if len(ax.lines) > len(results):
            caption += " A dashed line is the mean prediction, for a model that gives probabilities."
        return self._picture(ax, caption)

    def _continuous(self) -> Iterator[Picture]:
        caption = f"The mean ROC curve over every cut of the outcome. Its area is the CPA. {_CHANCE}"
        call, is_binned = uroc_call(self._con, self._request)
        if is_binned:
            caption += f" For this picture the outcome is binned into {MAX_CLASSES} classes by its quantiles."
        if self._request.weight is not None or self._request.nu:
            caption += " The curves use neither weights nor nu."
        yield self._plot_curves(plot.uroc, call, caption, "CPA", "cpa")
        has_gini = self._models[0].get("normalized_gini") is not None
        if has_gini and not has_row(self._con, "y::DOUBLE > 1e140"):  # That is the limit of lorenz_curve.
            caption = f"The further a curve sags, the better its model sorts the losses. {_CHANCE}"
            call = f"lorenz_curve(data, y, {{p}}, {self._weight})"
            yield self._plot_curves(plot.lorenz, call, caption, "normalised Gini", "normalized_gini")

    def _censored(self) -> Iterator[Picture]:
        if self._request.entry is not None or is_time(self._con, "y"):
            return
        yield self._auc_over_time()
        horizons = sorted(
            {one["horizon"] for model in self._models for one in model.get("horizons", []) if one["auc"] is not None}
        )
        note = f" Only the first {_MAX_HORIZONS_DRAWN} horizons are drawn." * (len(horizons) > _MAX_HORIZONS_DRAWN)
        yield from (self._roc_at(horizon, note) for horizon in horizons[:_MAX_HORIZONS_DRAWN])

    def _roc_at(self, horizon: float, note: str) -> Picture:
        arguments, ax = horizon_arguments(self._con, self._request, "{p}", horizon), self._axes()
        plot.roc(self._curves_by_model(f"time_roc_curve(data, {arguments}, {self._weight})", as_risk=True), ax=ax)
        ax.set_title(f"ROC curve at {horizon:.15g}")

        def area(model: Record) -> str:
            return next(f"AUC {number(one['auc'], '.3f')}" for one in model["horizons"] if one["horizon"] == horizon)

        return self._picture(ax, f"{self._cases_and_controls('the horizon')} {_CHANCE}{note}", area)

    def _cases_and_controls(self, time: str) -> str:
        if self._request.cause is None:
            return f"How well the events up to {time} are told from the rows that outlast it."
        return (
            f"How well the events of the cause up to {time} are told from the rest, which include the competing events."
        )

    def _auc_over_time(self) -> Picture:
        """The line goes through the requested horizons and some quantiles of the event times."""
        times, ax = self._event_quantiles(), self._axes()
        for model in self._models:
            requested = model.get("horizons", [])
            points = {time: self._auc_at(model, time) for time in times} | {
                one["horizon"]: one["auc"] for one in requested
            }
            line = sorted(point for point in points.items() if point[1] is not None)
            ax.plot([time for time, _ in line], [auc for _, auc in line], ".-", ms=3)
            for one in requested:
                if one["auc"] is not None:
                    ax.plot(one["horizon"], one["auc"], "o", color=self._colours[model["at"]])
                if one["ci_low"] is not None:
                    ax.vlines(
                        one["horizon"], one["ci_low"], one["ci_high"], color=self._colours[model["at"]], alpha=0.6
                    )
        draw_chance_line(ax)
        ax.set(title="AUC over time", xlabel="Horizon", ylabel="AUC", ylim=(min(0.45, ax.get_ylim()[0]), 1.01))
        marks = "Large dots are the horizons asked for." if self._request.horizons else "--horizon marks a time."
        return self._picture(ax, f"{self._cases_and_controls('a time')} {marks} {_CHANCE}")

    def _event_quantiles(self) -> set[float]:
        """The time of the middle event in each of some equal shares of the events."""
        select = f"""SELECT min(y)::VARCHAR::DOUBLE
                     FROM (SELECT y, sum(events) OVER (ORDER BY y ASC) AS so_far, sum(events) OVER () AS total
                           FROM (SELECT y, {self._request.count_rows()} AS events FROM data
                                 WHERE e = 1 AND isfinite(y::DOUBLE) GROUP BY y)), range({_TIME_POINTS}) AS steps(step)
                     WHERE 2 * {_TIME_POINTS} * so_far >= (2 * step + 1) * total GROUP BY step"""
        return {time for (time,) in self._con.execute(select).fetchall()}

    def _auc_at(self, model: Record, time: float) -> float | None:
        call = time_auc_call(self._con, self._request, model["at"], time, with_interval=False)
        return secondary_fields(call, lambda sql: [*self._con.sql(f"SELECT {sql} FROM data").fetchall()[0]], 1)[0][
            "auc"
        ]

    def _curves_by_model(self, call: str, as_risk: bool = False) -> dict[int, Any]:
        """Run a table function for each model that is drawn. Scores are cast to DOUBLE, which is enough for a plot."""
        found = {}
        for at in (model["at"] for model in self._models):
            score = signed_prediction(self._con, at, self._request.reverse != as_risk)
            score += "" if is_time(self._con, f"p{at}") else "::DOUBLE"
            found[at] = self._con.sql(f"FROM {call.format(p=score)}")
        return found

    def _plot_curves(self, draw: Callable[..., Any], call: str, caption: str, figure: str, field: str) -> Picture:
        ax = self._axes()
        draw(self._curves_by_model(call), ax=ax)
        if draw is plot.lorenz and self._request.reverse:
            ax.set_xlabel("Share of exposure, from the highest prediction")
        return self._picture(ax, caption, lambda model: f"{figure} {number(model[field], '.3f')}")

    def _picture(self, ax: Any, caption: str, figure: Callable[[Record], str] = lambda _: "") -> Picture:
        if len(self._models) < len(self._report.models):
            caption += f" Shown are the {len(self._models)} best of {len(self._report.models)} models."
        return Picture(png(ax), caption, [(model, figure(model)) for model in self._models])

    def _axes(self) -> Any:
        from matplotlib.figure import Figure

        ax = Figure(figsize=(4.2, 4), layout="constrained").subplots()
        ax.set_prop_cycle(color=[self._colours[model["at"]] for model in self._models])
        return ax


def draw_chance_line(ax: Any) -> None:
    ax.axhline(0.5, color="0.6", linestyle=":", linewidth=1)


def png(ax: Any) -> bytes:
    if legend := ax.get_legend():
        legend.remove()
    image = io.BytesIO()
    ax.figure.savefig(image, format="png", dpi=180)
    return image.getvalue()
