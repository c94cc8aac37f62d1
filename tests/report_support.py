"""Fixtures for the tests of `duckconc report`."""

import json
import warnings

import pytest

from duckconc import _cli


@pytest.fixture
def run(tmp_path, capsys, registered, monkeypatch):
    """Gives the JSON result, or the message. Registering once, not for every run, keeps these tests quick."""

    class Borrowed:
        def __enter__(self):
            registered.execute("ATTACH ':memory:' AS scratch; USE scratch")
            return registered

        def __exit__(self, *_):
            registered.execute("USE memory; DETACH scratch; DETACH DATABASE IF EXISTS duckconc_source")

    monkeypatch.setattr(_cli.commands, "_connected", lambda *_, **__: Borrowed())

    def run(content, *options, form="json"):
        path = content
        if isinstance(content, str | bytes):
            path = tmp_path / "it's [a] file.csv"
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        status = _cli.main(["report", str(path), *map(str, options), "--format", form])
        out, err = capsys.readouterr()
        return err if status else json.loads(out) if form == "json" else out

    return run


@pytest.fixture
def noticed(run):
    """Gives what `run` gives, and the notices."""

    def noticed(content, *options):
        with warnings.catch_warnings(record=True) as notices:
            warnings.simplefilter("always", UserWarning)
            result = run(content, *options)
        return result, "\n".join(str(notice.message) for notice in notices)

    return noticed


@pytest.fixture
def without_bands(monkeypatch):
    """For tests of how a file is read. The bands would take a third of each run, and show nothing more."""
    monkeypatch.setattr("duckconc._report.statistics.score_bands", lambda *_: [])
