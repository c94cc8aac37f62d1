"""The report as one self-contained web page."""

from base64 import b64encode
from collections.abc import Iterable
from html import escape
from pathlib import Path

from duckconc._report.statistics import Report
from duckconc._report.text import Table, notes, sections, summary

_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c2430; background: #fff; max-width: 60rem; margin: 2rem auto;
       padding: 0 1rem; overflow-wrap: break-word }
h1 { font-size: 1.5rem } h2 { font-size: 1.15rem; margin-top: 2rem }
div { overflow-x: auto }
table { border-collapse: collapse; margin: 1rem 0; font-variant-numeric: tabular-nums }
th, td { padding: .2rem .9rem; text-align: right; border-bottom: 1px solid #e1e5ea }
th:first-child { text-align: left; padding-left: 0 }
thead th { border-bottom: 2px solid #1c2430 } tbody th { font-weight: normal }
figure { margin: 1.5rem 0 } img { max-width: 100%; zoom: .67 }
figcaption, footer { color: #566070; font-size: .9rem }
"""


def as_html(report: Report, pictures: Iterable[tuple[bytes, str]]) -> str:
    title = escape(f"Concordance report: {Path(report.request.file).name}")
    figures = [
        f'<figure><img alt="{escape(caption)}" src="data:image/png;base64,{b64encode(image).decode()}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
        for image, caption in pictures
    ]
    tables = []
    for section in sections(report):
        if section.title:
            tables.append(f"<h2>{escape(section.title)}</h2>")
        tables += map(_table, section.tables)
    return "\n".join(
        [
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f"<title>{title}</title><style>{_STYLE}</style></head><body><h1>{title}</h1>",
            f"<p>{'<br>'.join(map(escape, summary(report)))}</p>",
            *figures[:1],
            *tables,
            *figures[1:],
            f"<footer>{'<br>'.join(map(escape, notes(report)))}</footer></body></html>\n",
        ]
    )


def _table(table: Table) -> str:
    headings, *rows = table
    head = "".join(f"<th>{escape(cell)}</th>" for cell in headings)
    body = "".join(
        f"<tr><th>{escape(name)}</th>{''.join(f'<td>{escape(cell)}</td>' for cell in cells)}</tr>"
        for name, *cells in rows
    )
    return f"<div><table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
