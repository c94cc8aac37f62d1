"""The manual's examples give the outputs that it shows, its links lead somewhere, and its reference is complete."""

import re
import sys

import duckdb
import pytest
from support import CONFIG, ROOT, close

import duckconc
from duckconc._cli.sample import write_sample
from duckconc._sql.catalog import functions

sys.path.insert(0, str(ROOT / "docs"))
from options import COMMON, OWN
from outputs import EXAMPLE
from write_reference import PAGES, renewed


def read(page):
    return page.read_text(encoding="utf-8")


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    return tmp_path


@pytest.fixture(scope="module")
def ways(tmp_path_factory):
    """For each way, what runs a query on preds."""
    write_sample(path := str(tmp_path_factory.mktemp("sample") / "preds.csv"))
    with duckconc.connect(config=CONFIG) as registered, duckdb.connect(config=CONFIG) as stored:
        duckconc.install(stored)
        for con in (registered, stored):
            con.execute(f"CREATE TABLE preds AS FROM '{path}'").fetchall()
        yield {
            "registered": registered.sql,
            "stored": stored.sql,
            "transpiled": lambda query: stored.sql(duckconc.transpile(query, "duckdb")),
        }


def words(text):
    """The last digits of a double, and so the width of a box, may differ from one machine to another."""
    return [
        f"{float(word):.10g}" if re.fullmatch(r"\d\.\d{11,}", word) else word for word in re.findall(r"[\w.+-]+", text)
    ]


@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=lambda page: page.name)
def test_examples_give_their_outputs(folder, page):
    assert words(read(page)) == words(renewed(page)), "run: make reference"
    assert "Traceback" not in read(page) and "usage:" not in read(page)
    written = re.findall(r'savefig\("(roc.png)|--html (report.html)', read(page))
    assert all((folder / "".join(name)).stat().st_size for name in written)


@pytest.mark.parametrize("function", functions().values(), ids=functions())
def test_a_header_has_its_functions_fields_and_an_example_that_runs_in_each_way(ways, function):
    found = {way: ways[way](function.example) for way in function.ways}
    result = found["registered"]
    if function.macro.is_table:
        assert result.columns == ["group_key", *function.fields]
    else:
        (kind,) = result.types
        assert ([name for name, _ in kind.children] if kind.id == "struct" else []) == function.fields
    expected = result.fetchall()
    assert f"{function.name}(" in function.example and expected[0][-1] is not None
    assert all(found[way].fetchall() == close(expected) for way in function.ways[1:])


def test_each_option_has_its_sentence():
    columns = {"tbl", "y", "p", "p1", "p2", "t", "risk", "risk1", "risk2"}
    assert {name for function in functions().values() for name in function.macro.parameters} - columns == {
        *COMMON,
        *OWN,
    }


def test_the_plot_example_writes_its_files(folder, ways):
    class Connection:
        sql = staticmethod(ways["registered"])

    exec(EXAMPLE.search(read(ROOT / "docs" / "plots.md"))["code"], {"con": Connection})
    assert (folder / "gain.png").stat().st_size and (folder / "movie.gif").stat().st_size


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", read(path), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], target
