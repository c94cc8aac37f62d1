"""The steps of `duckconc report`."""

import argparse
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from importlib import import_module
from pathlib import Path

import duckdb

from duckconc._errors import Error
from duckconc._files.inputs import STANDARD_INPUT, InputFile, find_inputs
from duckconc._files.reading import read
from duckconc._files.request import Request
from duckconc._report import gate, records
from duckconc._report.hints import hints
from duckconc._report.statistics import STATISTIC, Analysis
from duckconc._report.text import as_text


class Reporting:
    def __init__(self, arguments: argparse.Namespace) -> None:
        """Check the flags and the paths now, so that a mistake in them is not reported only after the long work."""
        first, *others = (STANDARD_INPUT if name == "-" else name for name in arguments.files)
        given = {field.name: getattr(arguments, field.name) for field in fields(Request) if field.name != "file"}
        self._request = Request(f"{first} and {len(others):,} more" if others else first, **given)
        self._arguments = arguments
        self._notices: list[str] = []
        _check_flags(self._request)
        with self._collecting_notices():
            self._inputs = find_inputs(arguments.files)
        self._page = Path(arguments.html) if arguments.html else None
        if self._page:
            import_module("duckconc.plot")
            _check_page(self._page, self._inputs)

    def run(self, con: duckdb.DuckDBPyConnection) -> tuple[str, list[str], list[str]]:
        """Read the files and write the page, if one is wanted.

        Returns the text to print, the hints, and a sentence for each model that fails --fail-below.
        """
        request, output_format = self._request, self._arguments.format
        with self._collecting_notices():
            reading = read(con, request, self._inputs)
            analysis = Analysis(con, request)
            advice = list(hints(con, request, reading, analysis))
            report = analysis.report() if self._page or output_format == "text" else None
            if report and output_format == "text":
                text = as_text(report, reading)
            else:
                found = records.every_record(analysis, request, self._arguments.overall, output_format == "json")
                text = records.as_json(found) if output_format == "json" else records.as_csv(found)
        if report and self._page:
            from duckconc._report.page import as_html

            page = as_html(con, report, reading, advice + self._notices, self._arguments.command)
            self._page.write_text(page, encoding="utf-8", errors="replace")
        return text, advice, gate.failures(request, STATISTIC[analysis.kind], analysis.overall)

    @contextmanager
    def _collecting_notices(self) -> Iterator[None]:
        """Record the warnings for the page, and pass them on to the terminal."""
        try:
            with warnings.catch_warnings(record=True) as caught:
                yield
        finally:
            for notice in dict.fromkeys(str(one.message) for one in caught):
                self._notices.append(notice)
                warnings.warn(notice, stacklevel=1)


def _check_page(page: Path, inputs: list[InputFile]) -> None:
    if not page.parent.is_dir():
        raise Error(f"there is no folder {page.parent} for --html")
    if page.is_dir():
        raise Error(f"--html needs the name of a file, but {page} is a folder")
    for file in inputs:
        if page.exists() and file.path.exists() and page.samefile(file.path):
            raise Error(f"--html would overwrite the input file {file.name}")
    if page.is_file() and page.suffix.lower() not in (".html", ".htm"):  # A slip such as `--html *.csv`.
        with page.open("rb") as existing:
            if not b"<!doctype html".startswith(existing.read(14).lower()):
                raise Error(f"--html would overwrite {page}, which is not a page. Give it a name such as report.html")


def _check_flags(request: Request) -> None:
    if request.baseline is not None and not request.group_by:
        raise Error(
            "--baseline names a group, but there are no groups. "
            f"Name the column that holds {request.baseline!r} with --group-by"
        )
    if request.cause is not None and request.positive is not None:
        raise Error(
            "--cause and --positive both name the event. Keep --cause if the other events compete with it, "
            "or --positive if they count as censored"
        )
    if request.censored and request.cause is None:
        raise Error("--censored is for competing risks. Name the event of interest with --cause")
    for flag, value in (
        ("--horizon", request.horizons or None),
        ("--entry", request.entry),
        ("--cause", request.cause),
    ):
        if value is not None and request.event is None:
            raise Error(f"{flag} is for a censored time. Name the column that marks the events with --event")
    if request.entry is not None and (request.horizons or request.nu):
        other = "--horizon" if request.horizons else "--nu"
        raise Error(f"--entry cannot go with {other}, which does not allow for delayed entry. Leave one of them out")
