"""A count by strips that fails or is stopped leaves no file behind, and the connection works."""

import errno
import os
import signal
import stat
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from support import AS_A_SCRIPT, CONFIG, close, one, refusal

import duckconc
from duckconc._strips import keepalive, spill, udfs

pytestmark = pytest.mark.compat

pytestmark = pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="anonymous files are found through /proc")
ROWS = 1_000_000
COUNT = "WITH v AS (FROM range({rows}) AS r(i)) SELECT c FROM concordance_table(v, i, {p})"
GOOD = COUNT.format(rows=ROWS, p="i")


def spill_files(folder, process="self"):
    """The files without a name that the process has open in the folder. DuckDB's own spill files have names."""
    found = []
    for descriptor in Path(f"/proc/{process}/fd").iterdir():
        try:
            if (target := os.readlink(descriptor)).startswith(str(folder)) and target.endswith("(deleted)"):
                found.append(descriptor)
        except FileNotFoundError:
            continue
    return found


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return result


@pytest.fixture
def small(tmp_path, monkeypatch):
    """A connection on which the rows must spill. Afterwards nothing may be held."""
    monkeypatch.setattr(keepalive, "_TIMEOUT", 0.3)
    with duckconc.connect(config=CONFIG | {"memory_limit": "60MB", "temp_directory": str(tmp_path)}) as con:
        yield con
        wait_until(lambda: not (spill_files(tmp_path) or udfs.OPEN_JOBS), 10)
        assert not list(tmp_path.iterdir()) and not any(spill._BYTES_USED.values())
        assert one(con, COUNT.format(rows=9, p="-i")) == 0


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    ("last", "message"), [("'NaN'::DOUBLE", "concordance_table: p has the value NaN"), ("error('theirs')", "theirs")]
)
def test_a_bad_value_in_the_last_row(small, last, message):
    assert message in refusal(small, COUNT.format(rows=ROWS, p=f"CASE WHEN i = {ROWS - 1} THEN {last} ELSE i END"))


def test_max_temp_directory_size(small):
    small.execute("SET max_temp_directory_size = '2MB'").fetchall()
    assert "max_temp_directory_size" in refusal(small, GOOD)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("good_files", [0, 2])
def test_a_full_disk(small, monkeypatch, tmp_path, good_files):
    """The disk fills up while the rows arrive, or while they are counted."""
    real = iter([tempfile.TemporaryFile] * good_files)
    monkeypatch.setattr(tempfile, "TemporaryFile", lambda **options: next(real, full)(**options))

    def full(**_):
        return open("/dev/full", "r+b")

    message = refusal(small, GOOD)
    assert f"concordance_table: the rows could not be written to {tmp_path}: {os.strerror(errno.ENOSPC)}" in message


def test_no_temp_directory():
    with duckconc.connect(config=CONFIG | {"memory_limit": "100MB", "temp_directory": ""}) as con:
        assert "temp_directory" in refusal(con, GOOD).replace("temporary directory", "temp_directory")


@pytest.mark.slow
def test_two_queries_at_once(small):
    def count(shift):
        with small.cursor() as cursor:
            return one(cursor, COUNT.format(rows=ROWS, p=f"(i + {shift}) % {ROWS}"))

    small.execute("SET memory_limit = '100MB'").fetchall()
    shifts = [1000, 300_000]
    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(count, shifts)) == close([1 - 2 * k * (ROWS - k) / ROWS / (ROWS - 1) for k in shifts])


@pytest.mark.slow
def test_a_source_may_stall(small):
    def batches():
        for start in (0, 200_000):
            yield pa.record_batch({"i": np.arange(start, start + 200_000)})
            time.sleep(1)

    small.register("slow", pa.RecordBatchReader.from_batches(pa.schema({"i": pa.int64()}), batches()))
    assert one(small, "SELECT n FROM concordance_table(slow, i, i)") == 400_000


CHILD = """
import signal, sys, time, duckconc
from duckconc._strips import keepalive, progress
keepalive._TIMEOUT = 0.3
signal.alarm(120)  # A query that cannot be stopped is to fail the test, and not to fill the disk.
con = duckconc.connect(config={"memory_limit": "60MB", "temp_directory": sys.argv[1], "autoinstall_known_extensions": False})
with progress.reported_to(lambda share: (print("counting", flush=True), time.sleep(0.5))):
    try:
        con.execute(sys.argv[2]).fetchall()
    except BaseException as error:
        print("stopped:", repr(error).lower(), flush=True)
print("then", con.execute("SELECT 1").fetchall(), flush=True)
input()
"""


@pytest.fixture
def child(tmp_path):
    started = []

    def start(sql):
        options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(subprocess.Popen([sys.executable, "-c", AS_A_SCRIPT + CHILD, tmp_path, sql], **options))
        return started[0]

    yield start
    started[0].kill()
    started[0].communicate()


ENDLESS = COUNT.format(rows=10**11, p="i")


@pytest.mark.slow
@pytest.mark.parametrize("while_counting", [False, True])
def test_ctrl_c(child, tmp_path, while_counting):
    process = child(GOOD if while_counting else ENDLESS)
    assert (
        process.stdout.readline() == "counting\n"
        if while_counting
        else wait_until(lambda: spill_files(tmp_path, process.pid))
    )
    process.send_signal(signal.SIGINT)
    lines = (line for line in process.stdout if "counting" not in line)
    assert "interrupt" in next(lines) and next(lines) == "then [(1,)]\n"
    wait_until(lambda: not spill_files(tmp_path, process.pid), 10)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_files_are_private_and_die_with_the_process(child, tmp_path):
    process = child(ENDLESS)
    first, *_ = wait_until(lambda: spill_files(tmp_path, process.pid))
    assert stat.S_IMODE(first.stat().st_mode) == 0o600
    process.kill()
    process.wait()
    assert not list(tmp_path.iterdir())
