"""Storing, upgrading and removing the functions in a database file."""

import gzip

import duckdb
import pytest
from data.make_installed import PREDS, QUERIES
from support import CONFIG, ROOT, cli, cli_process, close, one, run_code

import duckconc

pytestmark = pytest.mark.compat

AUC = "SELECT auc(y, p) FROM preds"
KILLED = """
import os, sys, duckdb, duckconc

class Dying:
    created = 0

    def execute(self, sql, *arguments):
        result = con.execute(sql, *arguments)
        self.created += "CREATE" in sql
        if self.created == 8:
            os._exit(9)
        return result

con = duckdb.connect(sys.argv[1], config={"autoinstall_known_extensions": False})
duckconc.install(Dying())
"""


def connect(path, **options):
    return duckdb.connect(str(path), config=CONFIG, **options)


def macros(con):
    return con.execute(
        "SELECT function_name, macro_definition, comment FROM duckdb_functions()"
        " WHERE NOT internal AND database_name = current_database() ORDER BY ALL"
    ).fetchall()


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "my scores.duckdb"
    with connect(path) as con:
        con.execute(PREDS)
    return path


@pytest.mark.sample
def test_repeats_and_keeps_views(file):
    with connect(file) as con:
        duckconc.install(con)
        first = macros(con)
        con.execute(f"CREATE VIEW mine AS {AUC}; CREATE VIEW my_table AS SELECT c FROM c_statistic('preds', y, p)")
        duckconc.install(con)
        assert macros(con) == first
    with connect(file, read_only=True) as con:
        assert one(con, "FROM mine") == one(con, "FROM my_table") == 0.8125


@pytest.mark.parametrize("macro", ["gini(x) AS 7", "GINI(x) AS 7", "roc_curve(x) AS TABLE SELECT 7"])
def test_refuses_a_users_macro(file, macro):
    with connect(file) as con:
        con.execute(f"CREATE MACRO {macro}")
        before = macros(con)
        with pytest.raises(duckconc.Error, match=f"(?i)your own macro {macro.split('(')[0]}"):
            duckconc.install(con)
        assert macros(con) == before


@pytest.mark.slow
@pytest.mark.upgrade
@pytest.mark.parametrize("is_upgrade", [True, False])
def test_leaves_a_users_macro_that_has_a_newer_name(file, is_upgrade):
    if is_upgrade:
        file.write_bytes(gzip.decompress((ROOT / "tests/data/installed-0.1.0.duckdb.gz").read_bytes()))
    with connect(file) as con:
        con.execute("CREATE MACRO KS(a, b) AS 7 * count(a + b); CREATE VIEW mine AS SELECT ks(y, p) FROM preds")
    done = cli("install", file)
    assert done.returncode == 0 and "your own macro ks, which stays in force" in done.stderr
    with connect(file, read_only=True) as con:
        assert one(con, "FROM mine") == 56
        assert one(con, "SELECT best_threshold(y, p).youden FROM preds") == 0.75
        with pytest.warns(UserWarning, match="your own macro ks"):
            assert duckconc.query(con, "SELECT ks(y, p), auc(y, p) FROM preds").fetchall() == [(56, 0.8125)]


@pytest.mark.slow
def test_a_users_python_function_stays_in_force():
    with connect(":memory:") as con:
        con.create_function("ks", lambda a, b: a + b, ["BIGINT", "BIGINT"], "BIGINT")
        for add in (duckconc.register, duckconc.install):
            with pytest.warns(UserWarning, match="your own macro ks"):
                add(con)
            assert one(con, "SELECT ks(3, 4)") == one(con.cursor(), "SELECT ks(3, 4)") == 7


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("end", ["COMMIT", "ROLLBACK"])
def test_joins_an_open_transaction(file, end):
    with connect(file) as con:
        con.execute("BEGIN; INSERT INTO preds VALUES (NULL, NULL, NULL)")
        duckconc.install(con)
        assert one(con, AUC) == 0.8125
        con.execute(end)
        assert (bool(macros(con)), one(con, "SELECT count(*) FROM preds")) == (
            (True, 9) if end == "COMMIT" else (False, 8)
        )


@pytest.mark.slow
def test_attached_under_other_names(file):
    with connect(":memory:") as con:
        con.execute(f"""ATTACH '{file}' AS "a.b"; USE "a.b" """)
        duckconc.install(con)
    with connect(":memory:") as con:
        con.execute(f"ATTACH '{file}' AS other (READ_ONLY)")
        assert one(con, "SELECT other.auc(y, p) FROM other.preds") == 0.8125
        assert one(con, "SELECT c FROM other.concordance_table('other.preds', y, p)") == 0.8125
        con.execute("USE other")
        assert all(con.execute(query).fetchall() for query in QUERIES.values())


@pytest.mark.slow
def test_beside_registered_functions(file):
    with duckconc.connect(str(file), config=CONFIG) as con:
        duckconc.install(con)
        assert one(con, AUC) == 0.8125
    with connect(file, read_only=True) as con:
        assert one(con, AUC) == 0.8125
    with duckconc.connect(str(file), config=CONFIG) as con:
        duckconc.uninstall(con)
        assert one(con, AUC) == 0.8125
    with connect(file, read_only=True) as con:
        assert macros(con) == []


@pytest.mark.slow
@pytest.mark.parametrize("version", [None, "v1.0.0", "v1.4.0"])
def test_keeps_the_storage_version(tmp_path, version):
    path = tmp_path / "versioned.duckdb"
    with connect(":memory:") as con:
        con.execute(f"ATTACH '{path}' AS v" + (f" (STORAGE_VERSION '{version}')" if version else ""))
        con.execute(f"USE v; {PREDS}")

    def storage():
        with connect(path, read_only=True) as con:
            tags = one(con, "SELECT tags FROM duckdb_databases() WHERE database_name = current_database()")
        return tags["storage_version"], path.read_bytes()[8:20]

    before = storage()
    assert cli("install", path).returncode == 0
    assert storage() == before
    with connect(path, read_only=True) as con:
        assert one(con, AUC) == 0.8125


def test_uninstall_leaves_a_users_macro(file):
    with connect(file) as con:
        duckconc.install(con)
        con.execute("CREATE OR REPLACE MACRO gini(x) AS 7; CREATE MACRO mine(x) AS 8")
        with pytest.warns(UserWarning, match="gini is your own macro"):
            duckconc.uninstall(con)
        assert [row[0] for row in macros(con)] == ["gini", "mine"]
        assert one(con, "SELECT gini(1) + count(*) FROM preds") == 15


@pytest.mark.slow
def test_command_line_round_trip(file):
    for action, words in [("install", "installed"), ("uninstall", "uninstalled"), ("uninstall", "duckconc was not")]:
        done = cli(action, file)
        assert done.returncode == 0 and done.stdout.startswith(words)
        with connect(file, read_only=True) as con:
            assert bool(macros(con)) == (action == "install")


def assert_refused(action, path, reason, run=cli):
    done = run(action, path)
    assert done.returncode == 1 and reason in done.stderr and "Traceback" not in done.stderr


@pytest.mark.parametrize("action", ["install", "uninstall"])
def test_command_line_leaves_unusable_files(file, action):
    text, empty = file.with_name("preds.csv"), file.with_name("empty.duckdb")
    text.write_text("y,p\n1,0.5\n0,0.25\n")
    empty.touch()
    before = {path: path.read_bytes() for path in file.parent.iterdir()}
    with connect(file):
        assert_refused(action, file, "locked", run=cli_process)
    file.chmod(0o444)
    assert_refused(action, file, "read-only")
    assert_refused(action, file.with_name("missing.duckdb"), "no file")
    assert_refused(action, text, "not a DuckDB database")
    assert_refused(action, empty, "not a DuckDB database")
    assert {path: path.read_bytes() for path in file.parent.iterdir()} == before


@pytest.mark.slow
def test_killed_half_way(file):
    done = run_code(KILLED, file)
    assert done.returncode == 9, done.stderr
    with connect(file) as con:
        assert macros(con) == []
        duckconc.install(con)
        assert one(con, AUC) == 0.8125


@pytest.mark.slow
def test_loads_no_numba(file):
    script = "import sys; from duckconc._cli import main; assert main() == 0; assert 'numba' not in sys.modules"
    done = run_code(script, "install", file)
    assert done.returncode == 0, done.stderr


@pytest.mark.slow
@pytest.mark.upgrade
@pytest.mark.parametrize("old", sorted(ROOT.glob("tests/data/*.duckdb.gz")), ids=lambda old: old.name)
def test_upgrade(tmp_path, old):
    path = tmp_path / "old.duckdb"
    path.write_bytes(gzip.decompress(old.read_bytes()))

    def answers():
        with connect(path, read_only=True) as con:
            views = con.execute("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()
            return {view: con.execute(f"FROM {view}").fetchall() for (view,) in views}

    before = answers()
    assert before["over_auc"] == [(0.8125,)] and all(before.values())
    assert before["over_duckconc_version"] == [(old.name.removeprefix("installed-").removesuffix(".duckdb.gz"),)]
    with connect(path) as con:
        duckconc.install(con)
    assert answers() == close(before | {"over_duckconc_version": [(duckconc.__version__,)]})
