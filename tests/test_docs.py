"""The manual's examples run, its links lead somewhere, and its reference is current."""

import re
import runpy
import shlex

import duckdb
import pytest
from support import CONFIG, ROOT, cli, close

import duckconc
from duckconc._sql.catalog import functions

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PREDS = """
    CREATE TABLE preds AS
    SELECT i % 17 / 4 AS y, i % 17 + i % 11 AS p, i % 17 + i % 29 AS p2, (i % 17 > 8)::INTEGER AS label, 1 + i % 17 AS t,
           i % 3 > 0 AS event, i % 5 - i % 17 AS risk, 1 + i % 2 AS w, ['a', 'b', 'c'][1 + i % 3] AS g
    FROM range(300) r(i);
    COPY preds TO 'preds.csv'
"""


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def con(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    with duckconc.connect("data.duckdb", config=CONFIG) as con:
        con.execute(PREDS).fetchall()
        yield con


@pytest.fixture(scope="module")
def ways():
    """For each way, what runs a query on preds."""
    with duckconc.connect(config=CONFIG) as registered, duckdb.connect(config=CONFIG) as stored:
        duckconc.install(stored)
        for con in (registered, stored):
            con.execute(PREDS.split(";")[0]).fetchall()
        yield {
            "registered": registered.sql,
            "stored": stored.sql,
            "transpiled": lambda query: stored.sql(duckconc.transpile(query, "duckdb")),
        }


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sql")], ids=lambda page: page.name)
def test_sql_examples_give_rows(con, page):
    for block in blocks(page, "sql"):
        assert con.execute(block).fetchall(), block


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


def test_the_plot_example_writes_its_files(con, tmp_path):
    exec(blocks(ROOT / "docs" / "plots.md", "python")[0], {"con": con})
    assert (tmp_path / "gain.png").stat().st_size and (tmp_path / "movie.gif").stat().st_size


def test_the_large_data_example_prints_its_answer(capsys):
    page = ROOT / "docs" / "large-data.md"
    exec(blocks(page, "python")[0], {})
    assert capsys.readouterr().out.endswith(blocks(page, "text")[0])


def test_the_readme_works_as_written(con, capsys):
    con.close()
    exec(blocks(PAGES[0], "python")[0], {})
    assert "auc" in capsys.readouterr().out
    commands = re.findall(r"^    duckconc (.*)", PAGES[0].read_text(encoding="utf-8"), re.MULTILINE)
    assert [cli(*shlex.split(command, comments=True)).returncode for command in commands] == [0] * 4


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    written = runpy.run_path(str(ROOT / "docs" / "write_reference.py"))["page"]()
    assert (ROOT / "docs" / "functions.md").read_text(encoding="utf-8") == written, "run: make reference"
