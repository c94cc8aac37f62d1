"""Registering is safe wherever a connection comes from."""

import ctypes
import faulthandler
import gc
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import duckdb
import pytest
from support import AS_A_SCRIPT, CONFIG, one, run_code

import duckconc
from duckconc._binding import scripts
from duckconc._kernels import interrupts

pytestmark = pytest.mark.compat

QUERY = "SELECT cindex(y, p) FROM (VALUES (1, 2), (2, 1), (3, 5), (4, 5), (6, 4)) v(y, p)"


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "data.duckdb"
    with duckdb.connect(str(path), config=CONFIG) as con:
        con.execute("CREATE TABLE t AS SELECT 1 AS a").fetchall()
    return path


@pytest.mark.sample
def test_repeats_and_cursors():
    con = duckconc.connect(config=CONFIG)
    assert duckconc.register(con) is con
    assert one(con, QUERY) == one(con.cursor(), QUERY) == 0.65


def test_later_connections_get_the_same_macros_without_parsing(monkeypatch):
    def macros(**config):
        with duckconc.connect(config=CONFIG | config) as con:
            columns = "database_name, function_name, parameters, macro_definition, comment"
            return con.execute(f"SELECT {columns} FROM duckdb_functions() WHERE NOT internal ORDER BY ALL").fetchall()

    scripts._history.cache_clear()
    from_text = macros()
    assert macros() == from_text
    assert macros(integer_division=True) != from_text  # This setting changes how DuckDB parses a division.
    monkeypatch.delattr(scripts, "run_script")
    assert macros() == from_text


@pytest.mark.slow
def test_kept_statements_do_not_hold_their_file_open(file):
    scripts._history.cache_clear()
    for _ in range(2):
        duckconc.connect(file, config=CONFIG)
    gc.collect()
    with duckconc.connect(file, read_only=True, config=CONFIG) as con:
        assert one(con, QUERY) == 0.65


@pytest.mark.parametrize("read_only", [False, True])
def test_the_file_is_not_written(file, read_only):
    before = file.read_bytes()
    with duckconc.connect(file, read_only, CONFIG) as con:
        assert one(con, QUERY) == 0.65
    assert file.read_bytes() == before
    assert list(file.parent.iterdir()) == [file]


@pytest.mark.slow
@pytest.mark.parametrize("in_memory", [False, True])
def test_many_threads_and_a_first_connection_that_closes(file, in_memory):
    database = ":memory:pool" if in_memory else str(file)
    pool = [duckdb.connect(database, config=CONFIG) for _ in range(5)]
    with ThreadPoolExecutor(4) as threads:
        assert set(threads.map(lambda con: one(duckconc.register(con), QUERY), pool[:4])) == {0.65}
    for con in pool[:4]:
        con.close()
    gc.collect()
    with duckconc.register(pool[4]) as last:
        assert one(last, QUERY) == 0.65


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(("ending", "rows"), [("COMMIT", 2), ("ROLLBACK", 1)])
@pytest.mark.parametrize("in_memory", [False, True])
def test_inside_a_transaction(file, in_memory, ending, rows):
    with duckdb.connect(":memory:" if in_memory else str(file), config=CONFIG) as con:
        con.execute("CREATE OR REPLACE TABLE t AS SELECT 1 AS a; BEGIN; INSERT INTO t SELECT abs(2)").fetchall()
        assert one(duckconc.register(con), QUERY) == 0.65
        assert one(duckconc.register(con.cursor()), QUERY) == 0.65
        con.execute(ending).fetchall()
        assert one(con, "SELECT count(*) FROM t") == rows
        assert one(duckconc.register(con), QUERY) == 0.65


def test_functions_survive_use_of_another_database(file):
    with duckconc.connect(config=CONFIG) as con:
        con.execute(f"ATTACH '{file}' AS other; USE other").fetchall()
        assert one(duckconc.register(con), QUERY) == 0.65
        assert one(con, "SELECT count(*) FROM duckdb_functions() WHERE database_name = 'other'") == 0


def test_a_cursor_reaches_a_table_function_from_another_database(file):
    with duckconc.connect(config=CONFIG) as con, con.cursor() as cursor:
        cursor.execute(f"ATTACH '{file}' AS other; USE other").fetchall()
        assert one(cursor, "SELECT positives FROM memory.score_counts(t, a, a)") == 1


def test_a_macro_of_the_user_stays():
    con = duckdb.connect(config=CONFIG)
    con.execute("CREATE MACRO gini(x) AS x + 1").fetchall()
    with pytest.warns(UserWarning, match="gini"):
        duckconc.register(con)
    assert (one(con, "SELECT gini(1)"), one(con, QUERY)) == (2, 0.65)


def test_heavy_packages_load_only_for_a_query():
    code = "import sys, duckconc; duckconc.connect(); print([m for m in ('numba', 'matplotlib') if m in sys.modules])"
    assert run_code(code).stdout.strip() == "[]"


@pytest.mark.slow
def test_cached_kernels_load_without_the_compiler(tmp_path):
    code = f"""
import sys, duckconc
con = duckconc.connect(config={CONFIG!r})
con.execute("CREATE TABLE d AS SELECT sin(i) AS y, sin(i) + cos(i * i) AS p, i % 3 > 0 AS b FROM range(30000) r(i)")
print(con.sql("SELECT cindex(y, p, 0.3), auc(b, p, 2) FROM d").fetchall())
print("numba.np.linalg" in sys.modules)
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    first, second = (run_code(code, env=environment).stdout.splitlines() for _ in range(2))
    assert first[1] == "True" and second == [first[0], "False"]

    # Processes that compile side by side can file one signature's code under another's.
    one_kind, other_kind = tmp_path.rglob("*._gather_*.nbc")
    other_kind.write_bytes(one_kind.read_bytes())
    assert run_code(code, env=environment).stdout.splitlines() == first


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("threads", [1, 4])
def test_ctrl_c_stops_a_kernel(threads):
    """The kernel is swapped for one that never ends by itself, so that nothing depends on speed."""
    code = f"""
import signal, time, duckconc
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job starts with Ctrl-C ignored.
from duckconc._kernels import parallel
from duckconc._statistics import pairs
from duckconc._udfs.statistic import STATISTICS
PAIRS = STATISTICS["pairs.count_pairs"]
def endless(groups, **_):
    print("started", flush=True)
    parallel.parallel_map(time.sleep, [0.05] * 100000, 1)
real, PAIRS.count = PAIRS.count, endless
con = duckconc.connect(config={CONFIG | {"threads": threads}})
con.execute("CREATE TABLE t AS SELECT i FROM range(1000000) r(i)").fetchall()
try:
    try:
        con.execute("SELECT cindex(i, i) FROM t").fetchall()
    finally:
        time.sleep(0.2)  # Python's own KeyboardInterrupt may come just after the query has failed.
except BaseException:
    PAIRS.count = real
    print(con.execute("SELECT cindex(i, i) FROM t").fetchall())
"""
    with subprocess.Popen([sys.executable, "-c", AS_A_SCRIPT + code], stdout=subprocess.PIPE, text=True) as child:
        try:
            assert child.stdout.readline().strip() == "started"
            time.sleep(0.2)
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=90)[0].strip().endswith("[(1.0,)]"), child.returncode
        finally:
            child.kill()


@pytest.mark.skipif(os.name != "posix", reason="needs faulthandler.register")
def test_signals_are_left_alone_where_their_handlers_cannot_be_read(monkeypatch):
    registered = []
    monkeypatch.delattr(ctypes, "pythonapi")
    monkeypatch.setattr(signal, "getsignal", lambda _: signal.default_int_handler)
    monkeypatch.setattr(faulthandler, "register", lambda *arguments, **_: registered.append(arguments))
    with interrupts.listening() as is_interrupted:
        assert not is_interrupted() and not registered


@pytest.mark.slow
def test_many_interrupts_and_then_an_exit():
    code = f"""
import signal, threading, time, duckconc
signal.signal(signal.SIGINT, signal.default_int_handler)
from duckconc._kernels import parallel
from duckconc._statistics import pairs
from duckconc._udfs.statistic import STATISTICS
PAIRS = STATISTICS["pairs.count_pairs"]
def endless(groups, **_):
    signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
    parallel.parallel_map(time.sleep, [0.0001] * 100000, 1)
PAIRS.count = endless
con = duckconc.connect(config={CONFIG | {"threads": 4}})
con.execute("SET enable_progress_bar = false; CREATE TABLE t AS SELECT i FROM range(300000) r(i)").fetchall()
stopped = 0
for _ in range(10):
    try:
        try:
            con.execute("SELECT cindex(i, i) FROM t").fetchall()
        finally:
            time.sleep(0.03)
    except BaseException:
        stopped += 1
print(stopped)
"""
    done = run_code(code, timeout=120)
    assert (done.returncode, done.stdout.strip()) == (0, "10"), done.stderr


@pytest.mark.slow
@pytest.mark.skipif(os.name != "posix", reason="sends a signal")
@pytest.mark.parametrize("chain", [False, True])
@pytest.mark.parametrize("when", ["before", "between", "during"])
def test_the_programs_faulthandler_stays(when, chain):
    code = f"""
import faulthandler, signal, duckconc
from duckconc._statistics import pairs
from duckconc._udfs.statistic import STATISTICS
PAIRS = STATISTICS["pairs.count_pairs"]
signal.signal(signal.SIGINT, signal.default_int_handler)
def at(moment):
    if moment == {when!r}:
        faulthandler.register(signal.SIGINT, all_threads=False, chain={chain})
real = PAIRS.count
PAIRS.count = lambda *arguments, **options: at("during") or real(*arguments, **options)
at("before")
con = duckconc.connect(config={CONFIG})
for _ in range(2):
    at("between" if _ else "")
    print(con.execute("SELECT cindex(i, i) FROM range(20000) r(i)").fetchall())
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted")
print(faulthandler.unregister(signal.SIGINT))
"""
    done = run_code(code, timeout=120)
    assert done.stdout.split() == ["[(1.0,)]"] * 2 + (["interrupted"] if chain else []) + ["True"], done.stderr
    assert done.stderr.count("most recent call first") == 1
