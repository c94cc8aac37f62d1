"""Print a query's result as a table, CSV or JSON, with DuckDB's progress bar kept out of it."""

import csv
import io
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout

import duckdb

from duckconc._strips import progress

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")
_TEXT_TYPES = ("VARCHAR", "ENUM", "BLOB", "JSON", "UNION", "VARIANT")
_MOST_TABLE_ROWS = 2000


@contextmanager
def progress_bar(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    """Show progress on a terminal. DuckDB draws on standard output, so that is pointed at standard error."""
    con.execute(f"SET enable_progress_bar = {sys.stderr.isatty()}").fetchall()
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        with progress.reported_to(_Counting().show):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(saved, 1)
        os.close(saved)


class _Counting:
    """The progress of a count by strips: one line that changes on a terminal, and a line for each tenth in a log."""

    def __init__(self) -> None:
        self._shown = -1

    def show(self, share: float) -> None:
        step, start, end = (1, "\r\033[K", "") if sys.stderr.isatty() else (10, "", "\n")
        percent = int(100 * share) // step * step
        if percent > self._shown:
            self._shown, end = (-1, "\n") if percent == 100 else (percent, end)
            sys.stderr.write(f"{start}duckconc: counting in strips, {percent}%{end}")
            sys.stderr.flush()


def as_table(relation: duckdb.DuckDBPyRelation) -> str:
    with redirect_stdout(io.StringIO()) as text:
        relation.show(max_width=100_000, max_rows=_MOST_TABLE_ROWS)
    return text.getvalue().rstrip() + "\n"


def as_csv(relation: duckdb.DuckDBPyRelation) -> str:
    is_text = [str(kind).startswith(_TEXT_TYPES) for kind in relation.types]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_defuse, relation.columns))
    for row in _each_column(relation, "CAST({} AS VARCHAR)"):
        writer.writerow(_defuse(cell) if risky else cell for cell, risky in zip(row, is_text, strict=True))
    return text.getvalue()


def as_json(relation: duckdb.DuckDBPyRelation) -> str:
    """JSON has no Infinity or NaN, so those are written as strings. A repeated column name gets a number."""
    names: list[str] = []
    for name in relation.columns:
        names.append(next(new for k in range(len(names) + 1) if (new := f"{name}_{k}" if k else name) not in names))
    rows = [
        {name: cell and json.loads(cell, parse_constant=str) for name, cell in zip(names, row, strict=True)}
        for row in _each_column(relation, "to_json({})")
    ]
    return json.dumps(rows) + "\n"


FORMATS = {"table": as_table, "csv": as_csv, "json": as_json}


def _each_column(relation: duckdb.DuckDBPyRelation, template: str) -> list[tuple[str | None, ...]]:
    return relation.project(", ".join(template.format(f"#{at + 1}") for at in range(len(relation.columns)))).fetchall()


def _defuse(cell: str | None) -> str | None:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    return "'" + cell if cell and (cell.startswith(_FORMULA_STARTS) or cell.lstrip().startswith("=")) else cell
