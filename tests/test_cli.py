import json

import duckdb
import pytest
from support import CONFIG, cli


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "preds.csv").write_text("y,p\n0,0.1\n1,0.4\n0,0.6\n1,0.9\n")
    return tmp_path


def test_a_file_named_in_the_sql(folder):
    assert "0.75" in cli("query", "SELECT auc(y, p) FROM 'preds.csv'", cwd=folder).stdout


def test_json_is_strict_and_keeps_structs(folder):
    sql = "SELECT pair_counts(y, p) AS r, 'inf'::DOUBLE AS a, NULL AS b, DATE '2024-01-02' AS c FROM 'preds.csv'"
    (row,) = json.loads(cli("query", sql, "--format", "json", cwd=folder).stdout, parse_constant=pytest.fail)
    assert (row["r"]["c"], row["a"], row["b"], row["c"]) == (0.75, "Infinity", None, "2024-01-02")


def test_csv_keeps_text_from_becoming_a_formula():
    done = cli("query", """SELECT '=1+1' AS "@name", -1.5 AS number, 'a,b' AS plain""", "--format", "csv")
    assert done.stdout == "'@name,number,plain\n'=1+1,-1.5,\"a,b\"\n"


def test_a_database_is_read_while_another_reader_has_it(folder):
    path = str(folder / "data.duckdb")
    duckdb.connect(path, config=CONFIG).close()
    assert cli("query", "CREATE TABLE t AS FROM 'preds.csv'", "--db", path, cwd=folder).returncode == 0
    with duckdb.connect(path, read_only=True, config=CONFIG):
        assert cli("query", "SELECT auc(y, p) AS a FROM t", "--db", path, "--format", "csv").stdout == "a\n0.75\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["SELECT auc(y + 1, p) FROM 'preds.csv'"], "auc: y must be"),
        (["SELEC 1"], "syntax error"),
        ([" "], "empty"),
        (["SELECT 1", "--db", "missing.duckdb"], "no file missing.duckdb"),
    ],
)
def test_errors_go_to_standard_error(folder, arguments, cause):
    done = cli("query", *arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr and "Traceback" not in done.stderr
    assert [path.name for path in folder.iterdir()] == ["preds.csv"]
