"""On Spark no task gets all the rows, or all the distinct values: shown by the plan, and by two real executors."""

import os
import re
import signal
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from servers import finished_tasks, logging_to, spark
from support import close, load

import duckconc
from duckconc._strips import spark as strips

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group(__name__)]

ROWS = 20_000
_RANDOM = np.random.default_rng(3)
_Y = _RANDOM.normal(size=ROWS)
# Timestamp-like predictions would defeat ranges that ignore the data.
TABLE = pa.table(
    {"y": _Y.round(1), "p": 1.7e9 + _Y + _RANDOM.normal(size=ROWS), "b": _Y > 0, "g": np.arange(ROWS) % 500}
)


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    log = tmp_path_factory.mktemp("events")
    settings = {
        "spark.sql.shuffle.partitions": "6",
        "spark.sql.adaptive.enabled": "false",  # Adaptive execution would merge partitions as small as these.
        **logging_to(log),
    }
    with spark("local-cluster[2,1,1024]", **settings) as engine:
        engine.load("d", TABLE)
        yield engine, log


@pytest.mark.parametrize("call", ["cpa(y, p) FROM d", "cindex(y, p, 0.3) FROM d", "* FROM roc_curve(d, b, p)"])
def test_every_window_is_within_a_range_or_over_the_ranges(cluster, call):
    plan = cluster[0].run("EXPLAIN " + duckconc.transpile(f"SELECT {call}", "spark"))[0][0]
    windows = re.findall(r"windowspecdefinition\((.*?), specifiedwindowframe", plan)
    assert windows and all("_range#" in window for window in windows)


@pytest.mark.parametrize(
    "query",
    ["SELECT auc(b, p) FROM d", "SELECT cindex(y, p, 0.3) FROM d", "SELECT g, auc(b, p) FROM d GROUP BY g ORDER BY g"],
)
def test_two_executors_share_every_large_step(cluster, registered, query):
    engine, log = cluster
    before = len(finished_tasks(engine, log))
    load(registered, **dict(zip(TABLE.column_names, TABLE.columns, strict=True)))
    assert engine.run(duckconc.transpile(query, "spark")) == close(registered.execute(query).fetchall())

    stages, executors = defaultdict(list), set()
    for task in finished_tasks(engine, log)[before:]:
        if read := task["Task Metrics"]["Shuffle Read Metrics"]["Total Records Read"]:
            stages[task["Stage ID"]].append(read)
            executors.add(task["Task Info"]["Executor ID"])
    large = [reads for reads in stages.values() if sum(reads) >= ROWS // 2]
    assert large and len(executors) == 2
    assert max(max(reads) / sum(reads) for reads in large) < 0.4


BY_STRIPS = "SELECT cindex(y, greatest(p, 1.7e9), 0.3) FROM d"  # Half of the predictions are tied.


def test_strips_are_shared_out_and_few_rows_are_shuffled(cluster, registered, monkeypatch):
    engine, log = cluster
    monkeypatch.setattr(strips, "_MAX_STRIP_ROWS", 3000)
    monkeypatch.setattr(strips, "SAMPLE_ROWS", 500)
    load(registered, **dict(zip(TABLE.column_names, TABLE.columns, strict=True)))
    before = len(finished_tasks(engine, log))
    assert [tuple(duckconc.query(engine.handle, BY_STRIPS).first())] == registered.execute(BY_STRIPS).fetchall()
    tasks = finished_tasks(engine, log)[before:]
    assert sum(task["Task Metrics"]["Shuffle Write Metrics"]["Shuffle Records Written"] for task in tasks) < ROWS
    read = [task["Task Metrics"]["Shuffle Read Metrics"] for task in tasks]
    assert max(sizes := [x["Remote Bytes Read"] + x["Local Bytes Read"] for x in read]) < 0.3 * sum(sizes)


def test_executors_without_this_duckconc_say_how_to_get_it(cluster, monkeypatch):
    monkeypatch.setattr(strips, "__version__", "99")
    with pytest.raises(Exception, match=r"executors need duckconc 99.*pip install duckconc==99"):
        duckconc.query(cluster[0].handle, "SELECT auc(b, p) FROM d").collect()


def executors_of(process):
    """The executors that this process has started, through the driver."""
    found = []
    for children in Path(f"/proc/{process}/task").glob("*/children"):
        for child in children.read_text().split():
            is_executor = b"CoarseGrainedExecutorBackend" in Path(f"/proc/{child}/cmdline").read_bytes()
            found += [int(child)] if is_executor else executors_of(child)
    return found


def test_an_executor_is_killed_in_mid_query(cluster, registered, monkeypatch):
    """The kill comes after the rows are partitioned, so that the blocks which the executor holds are lost too."""
    engine, log = cluster
    monkeypatch.setattr(strips, "_MAX_STRIP_ROWS", 1000)
    load(registered, **dict(zip(TABLE.column_names, TABLE.columns, strict=True)))
    result, executors = duckconc.query(engine.handle, BY_STRIPS), executors_of(os.getpid())
    before = len(finished_tasks(engine, log))
    tracker = engine.handle.sparkContext.statusTracker()

    def is_counting():
        stages = map(tracker.getStageInfo, tracker.getActiveStageIds())
        return any(stage and stage.numTasks > 15 and stage.numCompletedTasks for stage in stages)

    with ThreadPoolExecutor(1) as pool:
        answer = pool.submit(result.first)
        while not (is_counting() or answer.done()):
            time.sleep(0.01)
        os.kill(executors[0], signal.SIGKILL)
        assert len(executors) == 2 and [tuple(answer.result())] == registered.execute(BY_STRIPS).fetchall()
    reasons = {task["Task End Reason"]["Reason"] for task in finished_tasks(engine, log)[before:]}
    assert reasons & {"ExecutorLostFailure", "FetchFailed", "Resubmitted"}
