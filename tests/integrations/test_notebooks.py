"""The example notebook and the Python recipes of docs/tools.md, run by the real tools."""

import os
import re
import subprocess
import sys
import textwrap
from pathlib import Path

import duckdb
import nbformat
import pytest
from nbclient import NotebookClient
from nbformat.v4 import new_code_cell, new_notebook
from support import CONFIG

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/tools.md").read_text()
# The Python block of each section, by its heading.
RECIPES = dict(re.findall(r"^##+ ([^\n]*)\n(?:(?!\n#).)*?```python\n(.*?)\n```", PAGE, re.DOTALL | re.MULTILINE))
LINES = dict(re.findall(r"^\| (\w+) \| `(.*)` \|$", PAGE, re.MULTILINE))
AUC = "0.875"

# Whichever tool opens the connection, it installs no extensions.
PRELUDE = """
import duckdb
def connect(*args, config=None, _connect=duckdb.connect, **options):
    return _connect(*args, config={**(config or {}), "autoinstall_known_extensions": False}, **options)
duckdb.connect = connect
import duckconc
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """The files that the page assumes, and tools that neither report home nor read the user's settings."""
    monkeypatch.setenv("PLOOMBER_STATS_ENABLED", "false")
    monkeypatch.setenv("PLOOMBER_VERSION_CHECK_DISABLED", "true")
    monkeypatch.setenv("MARIMO_SKIP_UPDATE_CHECK", "1")
    monkeypatch.delenv("MPLBACKEND", raising=False)
    for name in ("PLOOMBER_HOME_DIR", "IPYTHONDIR", "JUPYTER_DATA_DIR"):
        monkeypatch.setenv(name, os.fspath(tmp_path))
    monkeypatch.chdir(tmp_path)
    with duckdb.connect("preds.duckdb", config=CONFIG) as con:
        con.execute("CREATE TABLE preds AS FROM (VALUES (0, 0.1), (0, 0.4), (1, 0.4), (1, 0.8)) t(label, p)").fetchall()
        con.execute("COPY preds TO 'preds.parquet'; COPY preds TO 'preds.csv'").fetchall()
    return tmp_path


def execute(cells, folder):
    """Run the cells in a new kernel, and return what each one shows, as a list of {MIME type: content}."""
    notebook = new_notebook(cells=[new_code_cell(PRELUDE), *cells])
    NotebookClient(notebook, timeout=300, kernel_name="python3", resources={"metadata": {"path": folder}}).execute()
    return [[output.get("data") or {output.name: output.text} for output in cell.outputs] for cell in cells]


def test_the_page_has_every_recipe():
    """tests/docs runs the recipe for scikit-learn, since the page shows its output."""
    jupysql = ["JupySQL", "A data frame in JupySQL", "A plot from JupySQL"]
    assert list(RECIPES) == [*jupysql, "magic-duckdb", "Data frames and marimo", "scikit-learn"]
    assert PAGE.count("```python") == len(RECIPES)
    assert all(len(RECIPES[tool].splitlines()) <= 3 for tool in ("JupySQL", "magic-duckdb"))
    assert list(LINES) == ["pandas", "Polars", "Ibis", "marimo"]


@pytest.mark.parametrize(
    ("magic", "close"),
    [("%sql", "import sql.connection; sql.connection.ConnectionManager.close_all()"), ("%dql", "con.close()")],
    ids=["JupySQL", "magic-duckdb"],
)
def test_magic(magic, close, folder):
    """The recipe in memory, on a file and read-only. They share a kernel, to start fewer, and each closes its connection."""
    (on_file,) = [recipe for recipe in RECIPES.values() if "%load_ext" in recipe and magic in recipe]
    read_only = on_file.replace('duckdb")', 'duckdb", read_only=True)').replace(
        "duckdb\n%sql", "duckdb?access_mode=read_only\n%sql"
    )
    in_memory = on_file.replace("preds.duckdb", ":memory:").replace("FROM preds", "FROM 'preds.parquet'")
    recipes = [in_memory, on_file, read_only]
    before = Path("preds.duckdb").read_bytes()
    cells = []
    for recipe in recipes:
        table = recipe.split()[-1]
        cells += [
            recipe,
            f"%{magic}\nSELECT auc(label, p, weight := 2) FROM {table}",
            f"%{magic}\nSELECT c FROM concordance_table({table}, label, p)",
            f"{magic} SELECT concat_ws('_', database_name, readonly) FROM duckdb_databases() WHERE NOT internal",
            close,
        ]
    shown = iter(execute([new_code_cell(cell) for cell in cells], folder))
    for database in ("memory_false", "preds_false", "preds_true"):
        for expected in (AUC, AUC, AUC, database):
            assert expected in next(shown)[-1]["text/plain"]
        next(shown)
    assert Path("preds.duckdb").read_bytes() == before


def test_jupysql_goes_on_after_an_error_sees_a_data_frame_and_feeds_a_plot(folder):
    failing = "try:\n    %sql SELECT auc(p, label) FROM preds\nexcept Exception as error:\n    print(error)"
    # JupySQL fetches rows lazily, and both results share one DuckDB connection.
    two_models = """
        reverse = %sql FROM roc_curve('preds', label, -p, group_by := 'all')
        figure = duckconc.plot.roc({"up": curve, "down": reverse})
        print([text.get_text() for text in figure.axes[0].get_legend().get_texts()])
    """
    cells = [
        RECIPES["JupySQL"],
        failing,
        RECIPES["A data frame in JupySQL"],
        RECIPES["A plot from JupySQL"],
        textwrap.dedent(two_models),
        "%sql ROLLBACK",
        "%sql CREATE TABLE kept AS SELECT auc(label, p) FROM preds",
    ]
    _, error, from_frame, picture, legend, *_ = execute([new_code_cell(cell) for cell in cells], folder)
    assert "auc: y must be" in str(error)
    assert AUC in from_frame[-1]["text/plain"]
    assert "image/png" in picture[-1]
    assert {"stdout": f"['up: AUC {AUC}', 'down, all: AUC 0.125']\n"} in legend
    with duckdb.connect("preds.duckdb", config=CONFIG) as con:
        assert con.execute("FROM kept").fetchall() == [(float(AUC),)]


def test_flights_notebook():
    cells = [cell for cell in nbformat.read(ROOT / "examples/flights.ipynb", 4).cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells), "store the notebook without outputs"
    shown = execute(cells, ROOT / "examples")
    for cell, outputs in zip(cells, shown, strict=True):
        if cell.source.startswith("%%sql"):
            assert re.search(r"\b0\.\d{4}", outputs[-1]["text/plain"]), cell.source
        if cell.source.count("figure = plot."):
            assert sum("image/png" in output for output in outputs) == 1, cell.source
    (movie,) = shown[-1]
    assert movie.keys() & {"text/html", "image/gif"}


@pytest.mark.parametrize(
    ("tool", "setup"),
    [
        ("pandas", "import pandas; df = pandas.read_parquet('preds.parquet')"),
        ("Polars", "import polars; df = polars.read_parquet('preds.parquet')"),
        ("Ibis", f"import pandas; df = pandas.read_parquet('preds.parquet')\n{RECIPES['Data frames and marimo']}"),
    ],
    ids=["pandas", "Polars", "Ibis"],
)
def test_data_frame(tool, setup, registered):
    names = {"con": registered}
    exec(f"{setup}\nresult = {LINES[tool]}", names)
    assert names["result"].to_numpy().tolist() == [[float(AUC)]]


def test_marimo():
    Path("app.py").write_text(f"""{PRELUDE}
import marimo

app = marimo.App()

@app.cell
def _():
    import duckconc
    import marimo as mo
    import polars
    con = duckconc.connect()
    df = polars.read_parquet("preds.parquet")
    return con, df, mo

@app.cell
def _(con, df, mo):
    result = {LINES["marimo"]}
    print(result.item())

app.run()
""")
    done = subprocess.run([sys.executable, "app.py"], capture_output=True, text=True, timeout=120)
    assert done.stdout.split() == [AUC], done.stderr
