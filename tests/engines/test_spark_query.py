"""duckconc.query on Spark, with strips forced down to a few rows."""

import datetime
import os
import sys

import pyarrow as pa
import pytest
from servers import free_port, spark
from support import close, load, run_code, sampled
from warehouse_cases import QUERIES, REFUSED, TABLE, ByQuery, check_query

import duckconc
from duckconc._strips import spark as strips
from duckconc._strips.pairs import Pairs

pytestmark = [pytest.mark.spark, pytest.mark.xdist_group(__name__)]


@pytest.fixture(scope="module")
def engine():
    with spark() as started, pytest.MonkeyPatch.context() as patch:
        patch.setattr(strips, "_MAX_STRIP_ROWS", 120)
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize("name", sampled(QUERIES, "cpa"))
def test_agrees_with_the_registered_functions(engine, registered, name):
    check_query(ByQuery(engine.handle), registered, QUERIES[name])


@pytest.mark.parametrize("query", [*REFUSED][:7])
def test_bad_input_raises_our_message(engine, query):
    with pytest.raises(Exception, match=r"\w+: ") as raised:
        ByQuery(engine.handle).answer(query)
    assert "EXCEPTION] " + REFUSED[query] in str(raised.value)


def test_other_functions_are_refused_by_name(engine):
    with pytest.raises(duckconc.Error, match=r"auc_kmeans: this function cannot run through duckconc\.query"):
        duckconc.query(engine.handle, "SELECT auc_kmeans(b, p) FROM d")


def test_dates_steps_that_read_each_other_and_braces(engine, registered):
    start = datetime.datetime(2020, 3, 29)
    times = [start + datetime.timedelta(microseconds=k * k % 7, days=k % 2) for k in range(12)]
    table = pa.table({"t": times, "day": [t.date() for t in times], "p": [k % 5 for k in range(12)]})
    engine.load("dated", table)
    load(registered, **dict(zip(table.column_names, table.columns, strict=True)))
    query = """
        WITH first AS (SELECT cindex(t, p) AS a FROM dated), second AS (SELECT p - 9 * a AS q, day FROM dated, first)
        SELECT '{x}', cpa(q * q, day) FROM second"""
    expected = registered.execute(query.replace("dated", "d")).fetchall()
    assert ByQuery(engine.handle).answer(query) == close(expected)
    with pytest.raises(duckconc.Error, match="cindex: nu has no unit"):
        duckconc.query(engine.handle, "SELECT cindex(day, p, 1) FROM dated")
    with pytest.raises(duckconc.Error, match="score_bands: p must be a number or a boolean, but has the type date"):
        duckconc.query(engine.handle, "SELECT * FROM score_bands(dated, p, day)")


@pytest.mark.parametrize(("server", "by_id"), [("4.0.1", False), ("4.1.0-preview2", True), ("4.10.0", True)])
def test_partition_ids_go_only_to_a_server_that_knows_them(engine, monkeypatch, server, by_id):
    """A Spark Connect client has the method whatever the server's version."""
    rows = engine.handle.sql("SELECT 1e0 AS y, 1e0 AS p")
    monkeypatch.setattr(type(engine.handle), "version", property(lambda _: server))  # The session caches its own.
    plan = strips.count(rows, 1, Pairs(False, False), 0)._jdf.queryExecution().logical().toString()
    assert ("direct_shuffle_partition_id" in plan) == by_id


CONNECT = """
import sys, duckconc, pyspark
from duckconc._strips import spark as strips
strips._MAX_STRIP_ROWS = 40
port = sys.argv[1]
settings = {
    "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin", "spark.connect.grpc.binding.port": port,
    "spark.connect.grpc.binding.address": "127.0.0.1", "spark.driver.host": "127.0.0.1", "spark.ui.enabled": "false",
    "spark.driver.bindAddress": "127.0.0.1", "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
}
server = pyspark.SparkContext("local[2]", "server", conf=pyspark.SparkConf().setAll(settings.items()))
from pyspark.sql.connect.session import SparkSession
client = SparkSession.builder.remote(f"sc://127.0.0.1:{port}").create()
client.range(100).createOrReplaceTempView("numbers")
print([tuple(row) for row in duckconc.query(client, sys.argv[2]).collect()])
"""


def test_through_spark_connect(registered, tmp_path):
    """The client runs in a new process, since one process cannot have both a classic and a Connect session."""
    query = "SELECT cindex(id % 7, id % 10, 1), '{' FROM numbers"
    environment = os.environ | {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    done = run_code(CONNECT, free_port(), query, cwd=tmp_path, env=environment, timeout=300)
    expected = registered.execute(query.replace("numbers", "range(100) AS r(id)")).fetchall()
    assert done.stdout.splitlines()[-1:] == [str(expected)], done.stderr[-3000:]
