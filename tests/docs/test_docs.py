"""The manual's examples give the outputs that it shows, its links lead somewhere, and its reference is complete."""

import inspect
import re
import sys

import duckdb
import pytest
from support import CONFIG, ROOT, close

import duckconc
from duckconc import plot
from duckconc._cli.sample import write_sample
from duckconc._sql.catalog import functions

sys.path.insert(0, str(ROOT / "docs"))
from options import COMMON, OWN
from outputs import EXAMPLE
from write_reference import PAGES, renewed, support_table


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


@pytest.mark.slow
@pytest.mark.parametrize("page", [page for page in PAGES if EXAMPLE.search(read(page))], ids=lambda page: page.name)
def test_examples_give_their_outputs(folder, page):
    assert words(read(page)) == words(renewed(page)), "run: make reference"
    assert "Traceback" not in read(page) and "usage:" not in read(page)
    written = re.findall(r'savefig\("(roc.png)|--html (report.html)', read(page))
    assert all((folder / "".join(name)).stat().st_size for name in written)


@pytest.mark.compat
@pytest.mark.sample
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


def test_the_support_table_is_current():
    assert f"\n\n{support_table()}\n" in read(ROOT / "docs" / "routes.md"), "run: make reference"


def test_the_api_page_has_every_public_name_and_its_signature():
    page, signatures = read(ROOT / "docs" / "python.md"), []
    for module in (duckconc, plot):
        for name in module.__all__:
            if inspect.isfunction(value := getattr(module, name)):
                parameters = [one.replace(annotation=one.empty) for one in inspect.signature(value).parameters.values()]
                signatures.append(f"{module.__name__}.{name}{inspect.Signature(parameters)}")
            else:
                assert f"`{module.__name__}.{name}`" in page
    assert sorted(re.findall(r"^    (duckconc\.[\w.]+\(.*\))$", EXAMPLE.sub("", page), re.MULTILINE)) == sorted(
        signatures
    )


@pytest.mark.slow
def test_unnest_refuses_group_by_all_and_the_recipe_does_not(ways):
    page = read(ROOT / "docs" / "input.md").partition("### GROUP BY ALL with unnest")[2]
    refused, recipe = re.search("`(SELECT .*?)`", page)[1], EXAMPLE.search(page)["code"]
    for run in (ways["registered"], ways["stored"]):
        with pytest.raises(duckdb.BinderException, match="UNNEST"):
            run(refused)
        assert run(recipe).fetchall() == run(refused.replace("ALL", "g ORDER BY g")).fetchall()


def test_the_sql_that_dbplyr_sends_runs_stored(ways):
    query = EXAMPLE.search(read(ROOT / "docs" / "tools.md").partition("## R and dbplyr")[2])["code"]
    by_name = "SELECT g, cindex(y, p, weight := w), auc(label, p, weight := w) FROM preds GROUP BY g ORDER BY g"
    assert ways["stored"](query).fetchall() == close(ways["registered"](by_name).fetchall())


@pytest.mark.slow
@pytest.mark.compat
def test_the_monitoring_page_runs_stored_and_its_gate_fails_on_null():
    blocks = [
        one["code"] for one in EXAMPLE.finditer(read(ROOT / "docs" / "monitoring.md")) if one["language"] == "sql"
    ]
    need_python = [code for code in blocks if re.search(r"(rolling|grouped)_auc\(", code)]
    assert len(need_python) == 2
    with duckconc.connect(config=CONFIG) as registered, duckdb.connect(config=CONFIG) as stored:
        duckconc.install(stored)
        results = {code: registered.execute(code).fetchall() for code in blocks}
        for code in (code for code in blocks if code not in need_python):
            assert stored.execute(code).fetchall() == close(results[code]), code
        with pytest.raises(duckdb.Error, match="or undefined"):
            stored.execute(blocks[-1].replace("-06-", "-07-")).fetchall()
    rolling, joined = (results[code] for code in blocks if "30 DAY" in code)
    assert [(day, *interval) for day, _, _, *interval in rolling] == close(joined)


def test_each_option_has_its_sentence():
    columns = {"tbl", "y", "p", "p1", "p2", "t", "risk", "risk1", "risk2", "c1", "c2", "se1", "se2"}
    assert {name for function in functions().values() for name in function.macro.parameters} - columns == {
        *COMMON,
        *OWN,
    }


@pytest.mark.slow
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
