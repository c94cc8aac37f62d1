"""On Spark no task gets all the rows, or all the distinct values: shown by the plan, and by two real executors."""

import json
import re
from collections import defaultdict

import numpy as np
import pyarrow as pa
import pytest
from servers import spark
from support import close, load

import duckconc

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
        "spark.sql.adaptive.enabled": "false",  # It would merge partitions as small as these.
        "spark.eventLog.enabled": "true",
        "spark.eventLog.compress": "false",
        "spark.eventLog.dir": log.as_uri(),
    }
    with spark("local-cluster[2,1,1024]", **settings) as engine:
        engine.load("d", TABLE)
        yield engine, log


@pytest.mark.parametrize("call", ["cpa(y, p) FROM d", "cindex(y, p, 0.3) FROM d", "* FROM roc_curve(d, b, p)"])
def test_every_window_is_within_a_range_or_over_the_ranges(cluster, call):
    plan = cluster[0].run("EXPLAIN " + duckconc.transpile(f"SELECT {call}", "spark"))[0][0]
    windows = re.findall(r"windowspecdefinition\((.*?), specifiedwindowframe", plan)
    assert windows and all("_duckconc_range" in window for window in windows)


@pytest.mark.parametrize(
    "query",
    ["SELECT auc(b, p) FROM d", "SELECT cindex(y, p, 0.3) FROM d", "SELECT g, auc(b, p) FROM d GROUP BY g ORDER BY g"],
)
def test_two_executors_share_every_large_step(cluster, registered, query):
    engine, log = cluster

    def tasks():
        engine.handle.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
        lines = [line for file in sorted(log.rglob("events_*")) for line in file.read_text().splitlines()]
        return [json.loads(line) for line in lines if line.startswith('{"Event":"SparkListenerTaskEnd"')]

    before = len(tasks())
    load(registered, **dict(zip(TABLE.column_names, TABLE.columns, strict=True)))
    assert engine.run(duckconc.transpile(query, "spark")) == close(registered.execute(query).fetchall())

    stages, executors = defaultdict(list), set()
    for task in tasks()[before:]:
        if read := task["Task Metrics"]["Shuffle Read Metrics"]["Total Records Read"]:
            stages[task["Stage ID"]].append(read)
            executors.add(task["Task Info"]["Executor ID"])
    large = [reads for reads in stages.values() if sum(reads) >= ROWS // 2]
    assert large and len(executors) == 2
    assert max(max(reads) / sum(reads) for reads in large) < 0.4
