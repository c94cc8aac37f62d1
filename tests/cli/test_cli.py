import gzip
import json
import os
import re
import subprocess
import sys
import threading

import duckdb
import pytest
from support import CONFIG, cli, cli_process, run_code

from duckconc._cli import main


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


@pytest.mark.slow
def test_a_database_is_read_while_another_reader_has_it(folder):
    path = str(folder / "data.duckdb")
    duckdb.connect(path, config=CONFIG).close()
    assert cli("query", "CREATE TABLE t AS FROM 'preds.csv'", "--db", path, cwd=folder).returncode == 0
    with duckdb.connect(path, read_only=True, config=CONFIG):
        done = cli_process("query", "SELECT auc(y, p) AS a FROM t", "--db", path, "--format", "csv")
    assert done.stdout == "a\n0.75\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["SELECT auc(y + 1, p) FROM 'preds.csv'"], "auc: y must be"),
        (["SELEC 1"], "syntax error"),
        (["FROM con"], "Table with name con does not exist"),
        ([" "], "empty"),
        (["SELECT 1", "--db", "missing.duckdb"], "no file missing.duckdb"),
        (["preds.csv"], "FROM 'preds.csv'"),
    ],
)
def test_errors_go_to_standard_error(folder, arguments, cause):
    done = cli("query", *arguments, cwd=folder)
    assert (done.returncode, done.stdout) == (1, "")
    assert cause in done.stderr and "Traceback" not in done.stderr
    assert [path.name for path in folder.iterdir()] == ["preds.csv"]


# The bar appears once a statement has run for two seconds, so this fails any statement that could draw it.
WITH_THE_BAR_WATCHED = """
import sys, duckdb
from duckconc._cli import main
class Watched:
    def __init__(self, *arguments, real=duckdb.connect, **options):
        self.con = real(*arguments, **options)
        self.con.execute("SET enable_progress_bar = true").fetchall()
    def execute(self, sql, *parameters):
        if not str(sql).lower().startswith("set enable_progress_bar = false"):
            assert self.con.execute("SELECT current_setting('enable_progress_bar')").fetchall() == [(False,)], sql
        return self.con.execute(sql, *parameters)
    def __getattr__(self, name): return getattr(self.con, name)
    def __enter__(self): return self
    def __exit__(self, *_): self.con.close()
duckdb.connect = Watched
sys.exit(main())
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["install", "data.duckdb"],
        ["uninstall", "data.duckdb"],
        ["query", "SELECT auc(y, p) FROM 'preds.csv'", "--db", "data.duckdb"],
        ["transpile", "SELECT cindex(y, p, 0.3), max(y) FROM t", "--dialect", "postgres"],
        ["report", "preds.csv", "--outcome", "y", "--prediction", "p"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_no_progress_bar_is_drawn_into_a_pipe(folder, arguments):
    duckdb.connect(folder / "data.duckdb", config=CONFIG).close()
    done = run_code(WITH_THE_BAR_WATCHED, *arguments, cwd=folder)
    assert (done.returncode, done.stderr) == (0, "")


PIPED = "y,p\n0,0.1\n1,0.4\n0,0.6\n1,0.9\n"
needs_pipes = pytest.mark.skipif(os.name != "posix", reason="pipes have no file names here")


@pytest.mark.quick_cases(1)
@needs_pipes
@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_piped_rows(form):
    done = cli_process("query", "SELECT count(*) + 1000 FROM read_csv('/dev/stdin')", "--format", form, input=PIPED)
    assert "1004" in done.stdout.replace(",", "")


@pytest.mark.slow
@needs_pipes
def test_piped_json_read_by_two_statements():
    sql = "CREATE TABLE t AS FROM read_json('/dev/stdin'); SELECT sum(a) AS s FROM (FROM t UNION ALL FROM read_json('/dev/fd/0'))"
    assert cli_process("query", sql, "--format", "csv", input='{"a": 1}\n' * 50_000).stdout == "s\n100000\n"


@pytest.mark.slow
@needs_pipes
def test_process_substitution_and_a_named_pipe(folder):
    reading, writing = os.pipe()
    os.write(writing, PIPED.encode())
    os.close(writing)
    os.mkfifo(folder / "in.csv.gz")
    packed = gzip.compress(PIPED.encode())
    threading.Thread(target=(folder / "in.csv.gz").write_bytes, args=[packed], daemon=True).start()
    sql = f"""SELECT 'in.csv.gz' AS é, count(*) AS n, auc(y, p) AS a -- it's read twice
              FROM (FROM 'in.csv.gz' UNION ALL FROM read_csv(['preds.csv', 'in.csv.gz', '/dev/fd/{reading}']))"""
    done = cli_process("query", sql, "--format", "json", cwd=folder, pass_fds=[reading], timeout=100)
    os.close(reading)
    assert json.loads(done.stdout) == [{"é": "in.csv.gz", "n": 16, "a": 0.75}]


@pytest.mark.slow
@needs_pipes
def test_a_pipe_that_is_written_or_not_named_is_left_alone():
    reading, writing = os.pipe()  # Standard input stays open, so reading it would never end.
    sql = "COPY (SELECT 1 AS a) TO '/dev/stdout' /* not '/dev/stdin' */"
    done = cli_process("query", sql, stdin=reading, timeout=100)
    os.close(reading)
    os.close(writing)
    assert done.returncode == 0 and done.stdout == "a\n1\n"


@pytest.mark.slow
@needs_pipes
def test_a_stored_view_of_standard_input(folder):
    path = str(folder / "data.duckdb")
    duckdb.connect(path, config=CONFIG).close()
    cli_process("query", "CREATE VIEW piped AS FROM read_csv('/dev/stdin')", "--db", path, input=PIPED)
    done = cli_process("query", "SELECT auc(y, p) AS a FROM piped", "--db", path, "--format", "csv", input=PIPED)
    assert done.stdout == "a\n0.75\n"


def test_the_sample_is_the_same_in_both_formats_and_overwrites_nothing(folder, capsys):
    paths = [str(folder / name) for name in ("a.csv", "a.parquet")]
    assert [main(["sample", path]) for path in paths] == [0, 0]
    with duckdb.connect(config=CONFIG) as con:
        as_csv, as_parquet = (con.execute(f"FROM '{path}'").fetchall() for path in paths)
    assert as_csv == as_parquet and len(as_csv) == 1000
    for name, cause in [("preds.csv", "already exists"), ("a.xlsx", ".csv or .parquet"), ("no/a.csv", "no folder")]:
        assert main(["sample", str(folder / name)]) == 1 and cause in capsys.readouterr().err
    assert (folder / "preds.csv").read_text() == PIPED and len(list(folder.iterdir())) == 3


SCRIPT = """SELECT 11 AS a; CREATE TABLE t AS SELECT 'x' AS k; PIVOT t ON k USING count(*);
            SELECT 22 AS b, {'c': 33, 'd': {'e': 44}} AS s"""


def test_a_table_for_each_result_up_to_an_error(capsys):
    assert main(["query", f"{SCRIPT}; SELECT error('stop')"]) == 1
    cells = [re.findall(r"[\w.]+", table) for table in capsys.readouterr().out.split("\n\n")]
    assert [[cell for cell in table if not cell.startswith("int")] for table in cells] == [
        ["a", "11"],
        ["x", "1"],
        ["b", "c", "d.e", "22", "33", "44"],
    ]


@pytest.mark.compat
@pytest.mark.sample
def test_a_comment_may_follow_any_statement(capsys):
    script = """CREATE TABLE t AS SELECT 'é;' AS k; -- one
                PIVOT t ON k USING count(*); /* two */ ;
                SELECT k, {'a': 1} AS s FROM t; -- SELECT 3;"""
    assert main(["query", script, "--format", "csv", "--each", "--spread"]) == 0
    assert capsys.readouterr().out == "é;\n1\n\nk,a\né;,1\n"
    assert main(["query", "PIVOT (SELECT 'x' AS k) ON k USING count(*); -- end", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == [{"x": 1}]


def test_a_plan_is_printed_as_it_is_drawn(capsys):
    main(["query", "EXPLAIN SELECT 1"])
    out = capsys.readouterr().out
    assert "projection" in out.lower() and "\\n" not in out


def test_the_advice_for_a_csv_column_of_text_works(tmp_path, capsys):
    (path := tmp_path / "a.csv").write_text("y,p\n0,1\n1,NA\n1,\n1,2\n")
    assert main(["query", f"SELECT auc(y, p) FROM '{path}'"]) == 1
    reader = re.search(r"read_csv\(.*?\)", capsys.readouterr().err)[0].replace("FILE", str(path))
    main(["query", f"SELECT auc(y, p) AS auc FROM {reader}", "--format", "csv"])
    assert capsys.readouterr().out == "auc\n1.0\n"


def test_csv_and_json_keep_their_shape_unless_asked(capsys):
    with pytest.warns(UserWarning, match="last of 3 results.*--each"):
        main(["query", SCRIPT, "--format", "json"])
    assert json.loads(capsys.readouterr().out) == [{"b": 22, "s": {"c": 33, "d": {"e": 44}}}]
    main(["query", f"{SCRIPT}, 55 AS c", "--format", "csv", "--each", "--spread"])
    assert capsys.readouterr().out == "a\n11\n\nx\n1\n\nb,s.c,s.d.e,c\n22,33,44,55\n"


@pytest.mark.slow
@needs_pipes
def test_a_terminal_is_told_of_compiling_only_when_it_happens(folder):
    def shown():
        ours, theirs = os.openpty()
        command = [sys.executable, "-c", "from duckconc._cli import main; main()", "query"]
        command.append("SELECT auc(y, p) FROM 'preds.csv', range(10000)")
        environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
        subprocess.run(command, stdout=theirs, stderr=theirs, cwd=folder, env=environment, timeout=100, check=True)
        os.close(theirs)
        with open(ours, "rb", buffering=0) as terminal:
            return terminal.read(1 << 16).decode()

    first, second = shown(), shown()
    assert (first.count("compiling"), second.count("compiling")) == (1, 0) and "0.75" in second


@pytest.mark.slow
def test_a_carriage_return_stays_in_its_cell(tmp_path, capfdbinary):
    assert main(["query", "SELECT e'a\\r=2+2' AS \"b\r=1\", chr(0) AS c", "--format", "csv"]) == 0
    assert capfdbinary.readouterr().out == b'"b\r=1",c\n"a\r=2+2",\0\n'
    rows = "SELECT e'a\\r=2+2' AS g, i % 2 AS y, i AS p FROM range(9) AS r(i)"
    duckdb.connect(config=CONFIG).execute(f"COPY ({rows}) TO '{tmp_path / 'a.parquet'}'")
    options = ["--outcome", "y", "--prediction", "p", "--group-by", "g", "--format", "csv"]
    assert main(["report", str(tmp_path / "a.parquet"), *options]) == 0
    assert b'\n"a\r=2+2",p,' in capfdbinary.readouterr().out


def test_any_memory_limit_is_left_as_it_was(capsys):
    shown, auc = "SELECT current_setting('memory_limit') AS v", "SELECT auc(i % 2, i) AS v FROM range(4) AS r(i)"
    limits = ["'-1'", "'none'", "'2000TB'", "'1.5GB'", "'977MB'", "'1GB'; SET lock_configuration = true"]
    sql = ";".join(f"SET memory_limit = {limit}; {shown}; {auc}; {shown}" for limit in limits)
    assert main(["query", sql, "--format", "json", "--each"]) == 0
    values = [row["v"] for line in capsys.readouterr().out.splitlines() for row in json.loads(line)]
    assert values[1::3] == [0.75] * len(limits) and values[::3] == values[2::3]
