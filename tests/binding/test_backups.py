"""EXPORT DATABASE and COPY FROM DATABASE take our macros along; the tables must come back, and the functions be right."""

import gzip
import re
import shutil
from pathlib import Path

import duckdb
import pytest
from data.make_installed import PREDS, QUERIES
from support import CONFIG, ROOT, close, needs_duckdb_2, one, refusal

import duckconc

pytestmark = pytest.mark.compat

IS_DUCKDB_1 = duckdb.__version__.startswith("1.")
RELEASES = ["0.1.0", "0.2.0"]
UPGRADES = [pytest.param(release, marks=pytest.mark.upgrade) for release in RELEASES]
IMPORT = "IMPORT DATABASE 'backup'"
MACROS = "CREATE MACRO a_score(y, p) AS auc(y, p); CREATE MACRO a_curve() AS TABLE FROM uroc_curve('preds', y, p)"
VIEWS = """
CREATE VIEW a_view AS SELECT auc(y, p) FROM preds;
CREATE VIEW an_interval AS SELECT auc_ci(y, p).auc FROM preds;
CREATE VIEW a_count AS SELECT count(*) FROM uroc_curve('preds', y, p)
"""
# Release 0.1.0 ignored the collation, and found 2.
STRATIFIED = """SELECT concordance(y, y, strata := g COLLATE nocase).concordant
                FROM (VALUES ('a', 1), ('a', 2), ('A', 3), ('A', 4)) v(g, y)"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def answers(stored):
    with stored.cursor() as cursor:
        cursor.execute(PREDS.replace("TABLE", "TEMP TABLE")).fetchall()
        return close(answers_of(cursor))


def answers_of(con):
    return {name: con.execute(query).fetchall() for name, query in QUERIES.items()}


def plain(database=":memory:", **config):
    return duckdb.connect(database, config=CONFIG | config)


def source(*scripts):
    con = duckconc.connect(config=CONFIG)
    con.execute(";".join([PREDS, *scripts])).fetchall()
    return con


def export(con, options=""):
    con.execute(f"EXPORT DATABASE 'backup' {options}").fetchall()
    con.close()


def macro_names(con):
    sql = "SELECT DISTINCT function_name FROM duckdb_functions() WHERE database_name = current_database() ORDER BY 1"
    return [name for (name,) in con.execute(sql).fetchall()]


def write_old_backup(release):
    """tests/data has the schema.sql of an in-memory duckconc.connect() of each release, on DuckDB 1.4."""
    Path("backup").mkdir()
    schema = gzip.decompress((ROOT / f"tests/data/backup-{release}.sql.gz").read_bytes()).decode()
    Path("backup/schema.sql").write_text(f"{schema};{PREDS};{MACROS};{VIEWS}", encoding="utf-8")
    Path("backup/load.sql").touch()


def run_recipe(number):
    page = ROOT / "docs" / "stored.md"
    if not page.exists():
        pytest.skip("the tests run outside the checkout")
    recipes = re.findall(r"```python\n([^`]*IMPORT DATABASE[^`]*)```", page.read_text(encoding="utf-8"))
    names = {}
    exec(recipes[number], names)
    return names["con"]


def assert_registered(con, answers):
    assert answers_of(con) == answers
    assert one(con, STRATIFIED) == 6


def assert_views(con):
    assert [one(con, f"FROM {view}") for view in ("a_view", "an_interval", "a_count")] == [0.8125, 0.8125, 1001]
    assert one(con, "SELECT a_score(y, p) FROM preds") == 0.8125


@pytest.mark.slow
@pytest.mark.parametrize(("options", "target"), [("(FORMAT csv)", ":memory:"), ("(FORMAT parquet)", "new.duckdb")])
def test_restores_in_plain_duckdb(options, target, answers):
    export(source(MACROS), options)
    with plain(target, lock_configuration=True) as con:
        con.execute(IMPORT).fetchall()
        assert one(con, "SELECT count(*) FROM preds") == 8
        assert one(con, "SELECT c FROM c_statistic('preds', y, p)") == 0.8125
        assert "came with a backup" in refusal(con, "FROM concordance_table('preds', y, p)")
        message = refusal(con, "SELECT auc(y, p) FROM preds")
        assert IS_DUCKDB_1 or ("auc: this function came with a backup" in message and "duckconc.register" in message)
        duckconc.register(con)
        assert_registered(con, answers)
        assert_registered(con.cursor(), answers)
        assert one(con, "SELECT a_score(y, p) FROM preds") == 0.8125
        duckconc.install(con)
        assert answers_of(con.cursor()) == answers


@pytest.mark.slow
@needs_duckdb_2
def test_views_restore_in_plain_duckdb_time_after_time():
    export(source(MACROS, VIEWS))
    for _ in range(2):
        con = run_recipe(1)
        assert_views(con)
        assert_views(con.cursor())
        export(con)


@pytest.mark.slow
@pytest.mark.upgrade
@needs_duckdb_2
def test_a_backup_by_the_last_release_restores_into_memory(answers):
    write_old_backup(RELEASES[-1])
    con = run_recipe(1)
    for each in (con, con.cursor()):
        assert_views(each)
        assert_registered(each, answers)


def test_cursors_keep_windows_and_empty_groups():
    cursor = source().cursor()
    assert one(cursor, "SELECT pair_counts(y, p).n FROM preds WHERE false") == 0
    assert IS_DUCKDB_1 or one(cursor, "SELECT DISTINCT auc(y, p) OVER () FROM preds") == 0.8125


@pytest.mark.slow
@pytest.mark.parametrize("database", [":memory:", "old.duckdb"])
def test_stored_functions_restore_and_work_without_python(database, answers):
    con = duckconc.connect(database, config=CONFIG)
    duckconc.install(con)
    con.execute(f"{PREDS}; CREATE VIEW a_view AS SELECT auc(y, p) FROM preds").fetchall()
    export(con)
    with plain() as con:
        con.execute(IMPORT).fetchall()
        assert answers_of(con) == answers and one(con, "FROM a_view") == 0.8125
        assert_registered(duckconc.register(con).cursor(), answers)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["memory", "installed last", "file", *UPGRADES])
def test_the_recipe_restores_any_backup(kind, answers):
    if kind in RELEASES:
        write_old_backup(kind)
    else:
        con = duckconc.connect("old.duckdb" if kind == "file" else ":memory:", config=CONFIG)
        con.execute(f"{PREDS};{MACROS};{VIEWS}").fetchall()
        if kind == "installed last":
            duckconc.install(con)
        export(con)
    run_recipe(0)
    with plain("restored.duckdb") as con:
        assert answers_of(con) == answers and one(con, "FROM a_view") == 0.8125
        assert_views(duckconc.register(con))


@pytest.mark.slow
def test_the_recipe_restores_a_file_in_the_oldest_format(installed_file, answers):
    con = plain()
    con.execute(f"ATTACH '{shutil.copy(installed_file, 'old.duckdb')}'; USE old; {PREDS}").fetchall()
    export(con)
    run_recipe(0)
    with plain("restored.duckdb") as con:
        assert answers_of(con) == answers


@pytest.mark.slow
def test_an_import_beside_the_macros_is_refused(answers):
    export(source())
    with duckconc.connect(config=CONFIG) as con:
        assert "already exists" in refusal(con, IMPORT)
        assert one(con.cursor(), STRATIFIED) == 6
    assert_registered(run_recipe(1), answers)


@pytest.mark.slow
def test_registered_inside_a_transaction(answers):
    con = plain()
    con.execute(f"BEGIN; {PREDS}").fetchall()
    duckconc.register(con).execute("COMMIT").fetchall()
    export(con)
    with plain() as con:
        con.execute(f"BEGIN; {IMPORT}").fetchall()
        assert_registered(duckconc.register(con), answers)
        con.execute("COMMIT").fetchall()
        assert_registered(con.cursor(), answers)


def test_a_users_uncommitted_macro_stays():
    with plain() as con:
        con.execute("BEGIN; CREATE MACRO gini(x) AS 7").fetchall()
        with pytest.warns(UserWarning, match="gini"):
            duckconc.register(con).execute("COMMIT").fetchall()
        assert (one(con.cursor(), "SELECT gini(1)"), one(con.cursor(), STRATIFIED)) == (7, 6)


@pytest.fixture(params=["this release", *UPGRADES])
def copy(request):
    """A file that COPY FROM DATABASE wrote from an in-memory database with registered macros."""
    if request.param in RELEASES:
        write_old_backup(request.param)
        con = duckconc.connect(config=CONFIG)
        con.execute(f"ATTACH ':memory:' AS old; USE old; {IMPORT}").fetchall()
    else:
        con = source(MACROS, VIEWS)
    con.execute(f"ATTACH 'copy.duckdb' AS f; COPY FROM DATABASE {one(con, 'SELECT current_database()')} TO f")
    con.close()
    return "copy.duckdb"


@pytest.mark.slow
def test_a_copy_is_registered_installed_and_uninstalled(copy, answers):
    with duckconc.connect(copy, read_only=True, config=CONFIG) as con:
        assert_registered(con, answers)
        assert_views(con)
    Path("second.duckdb").write_bytes(Path(copy).read_bytes())
    with plain(copy) as con:
        duckconc.install(con)
        assert answers_of(con) == answers and one(con, "FROM a_view") == 0.8125
        assert one(con, "FROM an_interval") == 0.8125
        assert "has no stored form" in refusal(con, "SELECT uno_c(y, e, p) FROM preds")
        assert not [name for name in macro_names(con) if name.startswith("_")]
    with duckconc.connect(config=CONFIG) as con:
        con.execute("ATTACH 'second.duckdb' AS f; USE f").fetchall()
        duckconc.uninstall(con)
        assert macro_names(con) == ["a_curve", "a_score"]
        assert one(con.cursor(), STRATIFIED) == 6


@pytest.mark.slow
@pytest.mark.parametrize("release", UPGRADES)
def test_register_replaces_another_versions_macros(release, answers):
    write_old_backup(release)
    with duckconc.connect(config=CONFIG) as con:
        for name, kind in con.execute(
            "SELECT DISTINCT function_name, function_type FROM duckdb_functions() WHERE database_name = 'memory'"
        ).fetchall():
            con.execute(f"DROP MACRO {'TABLE' if kind == 'table_macro' else ''} memory.main.{name}").fetchall()
        con.execute(f"{IMPORT}; CREATE OR REPLACE MACRO memory.main.uno_c(x) AS 7").fetchall()
        assert one(con.cursor(), "SELECT duckconc_version()") == release
        assert "auc: this function came with a backup" in refusal(con.cursor(), "SELECT auc(y, p, 1) FROM preds")
        with pytest.warns(UserWarning, match="uno_c"):
            duckconc.register(con)
        assert_registered(con.cursor(), answers)
        assert one(con.cursor(), "SELECT uno_c(1)") == 7


def test_uninstall_keeps_the_order_that_a_backup_needs():
    con = source(MACROS)
    duckconc.uninstall(con)
    export(con)
    assert one(run_recipe(1), "SELECT a_score(y, p) FROM preds") == 0.8125


@pytest.mark.slow
@pytest.mark.parametrize("installed", [False, True])
def test_cursors_keep_the_functions_after_uninstall(installed, answers):
    def definitions():
        return con.execute(
            "SELECT macro_definition FROM duckdb_functions() WHERE function_name = 'auc' ORDER BY 1"
        ).fetchall()

    with source() as con:
        before = definitions()
        if installed:
            duckconc.install(con)
            assert_registered(con.cursor(), answers)
            assert definitions() != before
        duckconc.uninstall(con)
        assert_registered(con.cursor(), answers)
        assert definitions() == before


@pytest.mark.sample
def test_uninstall_empties_a_restored_database_in_memory():
    export(source())
    with plain() as con:
        con.execute(IMPORT).fetchall()
        duckconc.uninstall(con)
        assert macro_names(con) == []
