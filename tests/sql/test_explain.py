"""`python -m duckconc._explain`: the macros in force, with their files, and the compiled SQL."""

import re
import subprocess
import sys
from pathlib import Path

import duckdb
import pytest
from support import CONFIG, one

from duckconc._explain import explain, main
from duckconc._sql import backends, statements
from duckconc._sql.lexer import lex

ROOT = Path(__file__).parents[2]
FOLDERS = {
    "registered": "registered",
    "stored": "stored",
    "transpiled": "transpiled",
    "transpiled-for-a-cluster": "transpiled",
    "query-on-duckdb": "query_duckdb",
    "query-on-spark": "query_spark",
}


def tree(output):
    """The depth, name, file and line of each macro."""
    rows = re.findall(r"^-- ( *)(\w+)[ *.]+ (sql/\S+):(\d+)$", output, re.MULTILINE)
    return [(len(indent) // 2, name, file, int(line)) for indent, name, file, line in rows]


def words(tokens):
    return [word for token in tokens for word in ([token.kind, *words(token.inner)] if token.inner else [token.text])]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(("backend", "folder"), FOLDERS.items())
def test_each_backend_shows_its_own_counting_step_and_true_lines(backend, folder, capsys):
    main(["cindex", backend])
    rows = tree(capsys.readouterr().out)
    assert rows[0][:3] == (0, "cindex", "sql/functions/aggregates/cindex.sql")
    assert any(row[:2] == (1, "_count_pairs") and row[2].startswith(f"sql/backends/{folder}/") for row in rows)
    for _, name, file, line in rows:
        assert (ROOT / file).read_text("utf-8").split("\n")[line - 1].startswith(f"CREATE MACRO {name}(")


def test_every_backend_is_tested():
    assert len(FOLDERS) == len(backends.BACKENDS)


def test_the_printed_sql_is_what_is_stored_and_runs():
    output = explain("auc", "stored")
    assert words(lex(output)) == words(lex(f"CREATE MACRO auc{statements.public_definition('auc', 'stored')};"))
    assert output.count("\n", output.index("CREATE MACRO")) > 100
    with duckdb.connect(config=CONFIG) as con:
        con.execute(output)
        assert one(con, "SELECT auc(y, p) FROM (VALUES (0, 1), (1, 2), (0, 3), (1, 4)) AS d(y, p)") == 0.75


def test_a_dropped_branch_is_not_in_the_tree():
    assert "_best_point" in explain("best_threshold", "stored")
    assert "_best_point" not in explain("ks", "stored")


def test_a_registered_function_comes_with_the_macros_that_it_calls():
    output = explain("auc", "registered")
    assert (0, "_binary_rows") in [row[:2] for row in tree(output)]
    assert "CREATE MACRO _duckconc_binary_rows(" in output


def test_query_on_duckdb_shows_the_counting_steps_of_both_its_macros():
    rows = tree(explain("auc", "query on DuckDB"))
    steps = [file.split("/")[2] for _, name, file, _ in rows if name == "_count_binary"]
    assert steps == ["query_duckdb", "registered"]
    assert "_fits_in_memory" in [row[1] for row in rows]


def test_the_query_that_a_table_function_keeps_as_a_string_is_laid_out_too():
    output = explain("roc_curve", "registered")
    assert tree(output)[0][:3] == (0, "roc_curve", "sql/functions/tables/roc_curve.sql")
    assert max(map(len, output.splitlines())) < 400


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["acu", "stored"], "there is no function acu"),
        (["auc", "kept"], "invalid choice"),
        (["uno_c", "stored"], "uno_c has no stored form. Its ways are registered"),
        (["uno_c", "query-on-spark"], "uno_c has no transpiled form"),
        (["roc_curve", "query-on-duckdb"], "Use the backend registered"),
    ],
)
def test_a_refusal_says_what_exists(arguments, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(arguments)
    assert message in capsys.readouterr().err


def test_the_module_runs_and_its_help_lists_the_backends():
    done = subprocess.run(
        [sys.executable, "-m", "duckconc._explain", "--help"], capture_output=True, text=True, check=True
    )
    assert all(backend in re.sub(r"\s+", "", done.stdout) for backend in FOLDERS)
