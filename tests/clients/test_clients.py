"""An installed file, queried read-only from clients that have no Python. `make test-clients` runs these."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import duckdb
import pytest
from data.make_installed import PREDS, QUERIES
from support import CONFIG, ROOT, cli, close, one

import duckconc

NODE = """
const [file, sql] = process.argv.slice(1);
require("@duckdb/node-api").DuckDBInstance
    .create(file, { access_mode: "READ_ONLY", autoinstall_known_extensions: "false" })
    .then((instance) => instance.connect())
    .then((con) => con.runAndReadAll(sql))
    .then((reader) => console.log(JSON.stringify(reader.getRowObjectsJson())))
    .catch((error) => { console.error(error.message); process.exitCode = 1; });
"""


@pytest.fixture(scope="module", params=["v1.0.0", "v1.4.0"])
def file(request, tmp_path_factory):
    path = str(tmp_path_factory.mktemp("clients") / "scores.duckdb")
    with duckdb.connect(path, config=CONFIG | {"storage_compatibility_version": request.param}) as con:
        duckconc.install(con)
        con.execute(PREDS)
    return path


@pytest.fixture(scope="module", params=["cli-1.5", "cli-2.0", "node"])
def client(request):
    """A function that runs SQL on a file, in the client's own process."""
    assert "DUCKCONC_CLIENTS" in os.environ, "run these tests with make test-clients"
    home = Path(os.environ["DUCKCONC_CLIENTS"], request.param).absolute()

    def run(*command):
        return subprocess.run(command, capture_output=True, text=True, cwd=home, stdin=subprocess.DEVNULL, timeout=120)

    if request.param == "node":
        assert shutil.which("node") and (home / "node_modules/@duckdb/node-api").is_dir(), f"no client in {home}"
        return lambda file, sql: run("node", "-e", NODE, file, sql)
    # The package's bin/duckdb is a Python launcher; the program itself is inside the package.
    programs = [path for path in home.glob("duckdb_cli/**/duckdb") if path.is_file()]
    assert programs, f"no client in {home}"
    assert run(programs[0], "-version").stdout.startswith(request.param.replace("cli-", "v"))
    options = ["-init", os.devnull, "-json", "-cmd", "SET autoinstall_known_extensions = false"]
    return lambda file, sql, mode=("-readonly",): run(programs[0], *options, *mode, file, "-c", sql)


def answer(client, file, sql):
    done = client(file, sql)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout[done.stdout.index("[{") :])  # The command line prints warnings first.


def parse(text):
    return json.loads(text, parse_constant=str)


@pytest.mark.parametrize("name", QUERIES)
def test_answers_as_in_python(client, file, name):
    sql = f"SELECT to_json(list(r))::VARCHAR AS found FROM ({QUERIES[name]}) AS r"
    with duckdb.connect(file, read_only=True, config=CONFIG) as con:
        expected = parse(one(con, sql))
    assert parse(answer(client, file, sql)[0]["found"]) == close(expected)


def test_known_answer_leaves_the_file_alone(client, file):
    before = Path(file).read_bytes()
    assert answer(client, file, "SELECT auc(y, p) AS c FROM preds") == [{"c": 0.8125}]
    assert Path(file).read_bytes() == before


def test_prints_no_warning(client, file, request):
    if request.node.callspec.params == {"client": "cli-2.0", "file": "v1.0.0"}:
        request.applymarker(pytest.mark.xfail(reason="DuckDB's gap: this format does not keep a lambda's syntax"))
    done = client(file, "SELECT auc(y, p) AS c FROM preds")
    assert (done.stdout.strip(), done.stderr) == ('[{"c":0.8125}]', "")


@pytest.mark.parametrize("client", ["cli-1.5", "cli-2.0"], indirect=True)
def test_the_monitoring_page(client, tmp_path):
    """As a user would try it: the file is made by the page's commands, and each example runs in a process of its own."""
    file = str(tmp_path / "monitoring.duckdb")
    assert client(file, "CHECKPOINT", mode=()).returncode == 0
    assert cli("install", file).returncode == 0
    blocks = re.findall(r"```sql\n(.*?)```", (ROOT / "docs/monitoring.md").read_text(), re.DOTALL)
    with duckconc.connect(config=CONFIG) as con:
        for sql in (sql for sql in blocks if not re.search(r"(rolling|grouped)_auc\(", sql)):
            rows, done = con.execute(sql).fetchall(), client(file, sql, mode=())
            assert done.returncode == 0 and "WARNING" not in done.stdout + done.stderr, (sql, done)
            if con.extract_statements(sql)[-1].type == duckdb.StatementType.SELECT:
                assert [[*row.values()][-1] for row in json.loads(done.stdout)] == close([row[-1] for row in rows])
    assert client(file, blocks[-1].replace("-06-", "-07-")).returncode != 0


def test_bad_input_is_explained(client, file):
    done = client(file, "SELECT auc(y + 1, p) FROM preds")
    assert done.returncode != 0 and "auc: y must be boolean" in done.stderr
