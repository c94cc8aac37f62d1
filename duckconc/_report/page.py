"""The report as one self-contained web page."""

from base64 import b64encode
from collections.abc import Iterable, Iterator
from dataclasses import replace
from html import escape
from pathlib import Path

import duckdb

from duckconc._files.reading import Reading
from duckconc._report import gate, tables
from duckconc._report.columns import Table
from duckconc._report.group_tables import by_group
from duckconc._report.intervals import Line, interval_plot
from duckconc._report.pictures import Picture, Plotter, colours
from duckconc._report.statistics import STATISTIC, Record, Report
from duckconc._report.trend import trend
from duckconc._version import __version__

_GREY = "#8a93a0"
_MAX_GROUPS_DRAWN = 20
_MAX_MODELS_PER_GROUP = 3
_MAX_CARDS = 6
_MAX_ROWS_UNSCROLLED = 26


def as_html(con: duckdb.DuckDBPyConnection, report: Report, reading: Reading, notices: list[str], command: str) -> str:
    title = escape(f"Concordance report: {Path(report.request.file).name}")
    style = Path(__file__).with_name("page.css").read_text(encoding="utf-8")
    cards = "cards" if len(report.models) <= _MAX_CARDS else ""
    swatches = [_swatch(_colour(report, model)) for model in report.models]
    failures = gate.failures(report.request, STATISTIC[report.kind], report.models)
    over_time = _over_time(report)
    figures = "".join(_figures(con, report, with_groups=not over_time)) if colours(report) else ""
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{title}</title><style>{style}</style></head><body><h1>{title}</h1>",
        f"<p>{escape(' '.join(tables.summary(report, reading)))}</p>",
        _table(tables.main_results(report), f"verdict {cards}", swatches),
        *(f'<p class="notice failure">{escape(failure)}</p>' for failure in failures),
        *(f'<p class="notice">Notice: {escape(notice)}</p>' for notice in notices),
        *map(_table, tables.at_horizons(report)),
        over_time,
        *(_group_table(report, table) for table in by_group(report)),
        f'<h2>Plots</h2><div class="plots">{figures}</div>' if figures else "",
        *map(_table, [*tables.secondary(report), tables.pair_counts(report)]),
        f"<footer><p>{escape(' '.join(tables.closing_notes(report)))}</p>",
        f"<p>Made by duckconc {__version__} with the command <code>{escape(command)}</code></p></footer></body></html>\n",
    ]
    return "\n".join(filter(None, parts))


def _table(table: Table, classes: str = "", swatches: list[str] | None = None) -> str:
    headings, *rows = ([escape(cell) for cell in row] for row in table.rows)

    def row(cells: list[str], swatch: str) -> str:
        names = "".join(f'<th class="name">{swatch}<bdi>{cell}</bdi></th>' for cell in cells[: table.name_columns])
        values = list(zip(headings, cells, strict=True))[table.name_columns :]
        return f"<tr>{names}{''.join(_cell(heading, cell, bool(swatch)) for heading, cell in values)}</tr>"

    head = "".join(
        f"<th{' class=name' if at < table.name_columns else ''}><bdi>{cell}</bdi></th>"
        for at, cell in enumerate(headings)
    )
    body = "".join(map(row, rows, swatches or [""] * len(rows)))
    title = f"<h2>{escape(table.title)}</h2>" if table.title else ""
    notes = f'<p class="note">{escape(" ".join(table.notes))}</p>' if table.notes else ""
    return f'{title}<div class="table {classes}"><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>{notes}'


def _group_table(report: Report, table: Table) -> str:
    """A long table scrolls in a box. One of periods opens at its end, since the latest matter most."""
    if (count := len(table.rows) - 1) <= _MAX_ROWS_UNSCROLLED:
        return _table(table)
    is_one_series = len({moment.series for moment in report.keys.moments.values()}) == 1
    scrolling = replace(table, notes=[f"Scroll the table for all its {count:,} rows.", *table.notes])
    return _table(scrolling, "long latest" if is_one_series else "long")


def _cell(heading: str, cell: str, is_labelled: bool) -> str:
    return f'<td data-label="{heading}">{cell}</td>' if is_labelled else f"<td>{cell}</td>"


def _figures(con: duckdb.DuckDBPyConnection, report: Report, with_groups: bool) -> Iterator[str]:
    plotter, name = Plotter(con, report), STATISTIC[report.kind]
    yield from (_picture(report, picture) for picture in plotter.curves())
    lines = [Line(model["prediction"], [(model, _colour(report, model))]) for model in report.models]
    yield _figure(f"<h3>{escape(name)} with its 95% interval</h3>{interval_plot(lines)}", "")
    if not with_groups:
        return
    if len(report.groups) > _MAX_GROUPS_DRAWN:
        yield _picture(report, plotter.group_sizes())
    elif report.groups:
        models = report.models[:_MAX_MODELS_PER_GROUP]
        shades = [_colour(report, model) for model in models]
        lines = [
            Line(
                report.keys.label(at) + " (baseline)" * (at == report.baseline),
                list(zip(report.groups[at], shades, strict=False)),
            )
            for at in report.keys.order
        ]
        legend = _legend(report, [(model, "") for model in models])
        caption = f"Shown are the {len(models)} best models." if len(models) < len(report.models) else ""
        yield _figure(f"<h3>{escape(name)} by group</h3>{interval_plot(lines)}{legend}", caption)


def _picture(report: Report, picture: Picture) -> str:
    return _figure(_image(picture.image, picture.caption) + _legend(report, picture.legend), picture.caption)


def _over_time(report: Report) -> str:
    """A narrow screen gets a narrower picture, whose labels can still be read there."""
    if not (found := trend(report)):
        return ""
    narrow = f'<source media="(max-width: 44rem)" srcset="{_data_url(found.narrow)}">'
    picture = f"<picture>{narrow}{_image(found.wide, found.caption)}</picture>"
    legend = _legend_of((colour, name, "") for colour, name in found.legend)
    title = escape(f"{STATISTIC[report.kind]} over time")
    return f"<h2>{title}</h2>{_figure(picture + legend, found.caption)}"


def _image(png: bytes, description: str) -> str:
    return f'<img alt="{escape(description)}" src="{_data_url(png)}">'


def _data_url(png: bytes) -> str:
    return f"data:image/png;base64,{b64encode(png).decode()}"


def _figure(content: str, caption: str) -> str:
    return f"<figure>{content}<figcaption>{escape(caption)}</figcaption></figure>"


def _legend(report: Report, entries: Iterable[tuple[Record, str]]) -> str:
    return _legend_of((_colour(report, model), model["prediction"], statistic) for model, statistic in entries)


def _legend_of(entries: Iterable[tuple[str, str, str]]) -> str:
    items = (
        f"<li>{_swatch(colour)}<bdi>{escape(name)}</bdi> <small>{statistic}</small></li>"
        for colour, name, statistic in entries
    )
    return f'<ul class="legend">{"".join(items)}</ul>'


def _colour(report: Report, model: Record) -> str:
    return colours(report).get(model["at"], _GREY)


def _swatch(colour: str) -> str:
    return f'<span class="swatch" style="background:{colour}"></span>'
