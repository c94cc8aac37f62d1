"""Start each real engine, privately, behind one small interface. The benchmarks use these too."""

import glob
import json
import os
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow.csv
import pyarrow.parquet


class Engine:
    def __init__(self, dialect, run, load, handle=None):
        self.dialect = dialect
        self.run = run
        """SQL in, a list of tuples out."""
        self.load = load
        """load(name, table) makes a table from an Arrow table."""
        self.handle = handle


@contextmanager
def bare_duckdb():
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as con:
        con.execute("SET enable_progress_bar = false").fetchall()

        def load(name, table):
            con.register("incoming", table)
            con.execute(f"CREATE OR REPLACE TABLE {name} AS FROM incoming").fetchall()

        yield Engine("duckdb", lambda sql: con.execute(sql).fetchall(), load, con)


@contextmanager
def postgres():
    """On a socket in a private folder, with no TCP port. It prints floats short, as some hosted servers do."""
    import psycopg

    found = [*sorted(glob.glob("/usr/lib/postgresql/*/bin/initdb")), shutil.which("initdb")]
    assert found[0], "PostgreSQL's server is not installed"
    programs = Path(found[0]).parent
    owner = "nobody" if os.geteuid() == 0 else None  # The server refuses to run as root.
    kinds = {"double": "float8", "float": "float4", "int32": "int", "int64": "bigint", "bool": "bool", "string": "text"}
    with tempfile.TemporaryDirectory() as folder:
        if owner:
            shutil.chown(folder, owner)

        def call(program, *arguments):
            command = [programs / program, "-D", f"{folder}/data", *arguments]
            subprocess.run(command, check=True, user=owner, cwd=folder, stdout=subprocess.DEVNULL)

        call("initdb", "-U", "tester", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync")
        options = (
            f"-c listen_addresses='' -k {folder} -c fsync=off -c work_mem=256MB -c jit=off -c extra_float_digits=0"
        )
        call("pg_ctl", "-w", "-l", f"{folder}/log", "-o", options, "start")
        try:
            with psycopg.connect(host=folder, user="tester", dbname="postgres", autocommit=True) as con:

                def load(name, table):
                    columns = ", ".join(f'"{f.name}" {kinds.get(str(f.type), "numeric")}' for f in table.schema)
                    con.execute(f"DROP TABLE IF EXISTS {name}; CREATE TABLE {name} ({columns})")
                    pyarrow.csv.write_csv(table, f"{folder}/rows.csv")
                    os.chmod(f"{folder}/rows.csv", 0o644)
                    con.execute(f"COPY {name} FROM '{folder}/rows.csv' (FORMAT csv, HEADER); ANALYZE {name}")

                yield Engine("postgres", lambda sql: con.execute(sql).fetchall(), load, con)
        finally:
            call("pg_ctl", "-m", "immediate", "stop")


@contextmanager
def clickhouse():
    """With MergeTree tables, in which only a column that holds a NULL is Nullable."""
    from chdb.session import Session

    with tempfile.TemporaryDirectory() as folder:
        session = Session(f"{folder}/data")

        def run(sql):
            table = session.query(sql, "ArrowTable")
            return list(zip(*(column.to_pylist() for column in table.columns), strict=True))

        def load(name, table):
            fields = [field.with_nullable(table[field.name].null_count > 0) for field in table.schema]
            pyarrow.parquet.write_table(table.cast(pyarrow.schema(fields)), f"{folder}/rows.parquet")
            session.query(
                f"CREATE OR REPLACE TABLE {name} ENGINE = MergeTree ORDER BY tuple()"
                f" AS SELECT * FROM file('{folder}/rows.parquet') SETTINGS schema_inference_make_columns_nullable = 'auto'"
            )

        try:
            yield Engine("clickhouse", run, load, session)
        finally:
            session.close()


@contextmanager
def spark(master="local[2]", java="-XX:TieredStopAtLevel=1 -XX:+UseSerialGC", **settings):
    """On small tables most of the time would go to Java's optimising compiler, which `java` switches off."""
    import pyspark

    os.environ.update(SPARK_LOCAL_IP="127.0.0.1", SPARK_HOME=os.path.dirname(pyspark.__file__))
    os.environ["PYSPARK_PYTHON"] = sys.executable
    with tempfile.TemporaryDirectory() as folder:
        builder = pyspark.sql.SparkSession.builder.master(master)
        for name, value in {
            "spark.driver.host": "127.0.0.1",
            "spark.driver.bindAddress": "127.0.0.1",
            "spark.driver.memory": "4g",
            "spark.driver.extraJavaOptions": java,
            "spark.executor.extraJavaOptions": java,
            "spark.ui.enabled": "false",
            "spark.ui.showConsoleProgress": "false",
            "spark.sql.shuffle.partitions": "2",
            "spark.sql.warehouse.dir": f"{folder}/warehouse",
            **settings,
        }.items():
            builder = builder.config(name, value)
        session = builder.getOrCreate()
        session.sparkContext.setLogLevel("OFF")

        def load(name, table):
            path = tempfile.mkdtemp(dir=folder)
            for part, batch in enumerate(table.to_batches(max(1000, -(-len(table) // 8)))):
                pyarrow.parquet.write_table(pyarrow.table(batch), f"{path}/{part}.parquet")
            session.read.parquet(path).createOrReplaceTempView(name)

        try:
            yield Engine("spark", lambda sql: [tuple(row) for row in session.sql(sql).collect()], load, session)
        finally:
            session.stop()


def logging_to(folder):
    """The settings for Spark that `finished_tasks` needs."""
    return {"spark.eventLog.enabled": "true", "spark.eventLog.compress": "false", "spark.eventLog.dir": folder.as_uri()}


def finished_tasks(engine, folder):
    engine.handle.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    lines = [line for file in sorted(folder.rglob("events_*")) for line in file.read_text().splitlines()]
    return [json.loads(line) for line in lines if line.startswith('{"Event":"SparkListenerTaskEnd"')]


@contextmanager
def zetasql():
    from zeta import Evaluator

    evaluator = Evaluator()
    yield Engine("bigquery", evaluator.run, evaluator.load)


@contextmanager
def trino():
    """From the server's folder that TRINO_HOME names, on loopback, with its tables in memory."""
    from trino.dbapi import connect

    home = Path(os.environ.get("TRINO_HOME", "")).resolve()
    assert (home / "plugin" / "memory").is_dir(), "Set TRINO_HOME, or let `make test-all-engines` fetch Trino"
    kinds = {
        "double": "DOUBLE",
        "float": "REAL",
        "int32": "INTEGER",
        "int64": "BIGINT",
        "bool": "BOOLEAN",
        "string": "VARCHAR",
    }
    port = free_port()
    settings = {
        "node.environment": "tests",
        **dict.fromkeys(["node.bind-ip", "node.internal-address", "node.external-address"], "127.0.0.1"),
        "http-server.http.port": port,
        "discovery.uri": f"http://127.0.0.1:{port}",
    }
    java = "java -Xmx3g -XX:TieredStopAtLevel=1 -Djdk.attach.allowAttachSelf=true -Dconfig=etc/config.properties"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "etc/catalog").mkdir(parents=True)
        (folder / "etc/catalog/memory.properties").write_text("connector.name=memory")
        (folder / "etc/config.properties").write_text("\n".join(f"{key}={value}" for key, value in settings.items()))
        (folder / "plugin").mkdir()
        (folder / "plugin/memory").symlink_to(home / "plugin/memory")
        with (folder / "log").open("w") as log:
            command = [*java.split(), "-cp", f"{home}/lib/*", "io.trino.server.TrinoServer"]
            server = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log)
        try:
            deadline = time.monotonic() + 300
            while "SERVER STARTED" not in (said := (folder / "log").read_text()):
                assert server.poll() is None and time.monotonic() < deadline, said[-3000:]
                time.sleep(0.5)
            with connect("127.0.0.1", port, "tester", catalog="memory", schema="default", timezone="UTC") as con:

                def run(sql):
                    return [tuple(row) for row in con.cursor().execute(sql).fetchall()]

                def cell(value):
                    text = str(value).replace("'", "''")
                    return "NULL" if value is None else f"'{_IN_JAVA.get(text, text)}'"

                def load(name, table):
                    """The rows go in as text, and Trino's own casts give them their types."""
                    types = (kinds.get(str(kind), str(kind).replace("128", "")) for kind in table.schema.types)
                    casts = ", ".join(f"CAST(c{at} AS {kind})" for at, kind in enumerate(types))
                    rows = ", ".join(f"({', '.join(map(cell, row.values()))})" for row in table.to_pylist())
                    given = ", ".join(f"c{at}" for at in range(table.num_columns))
                    names = ", ".join(f'"{column}"' for column in table.column_names)
                    run(f"DROP TABLE IF EXISTS {name}")
                    run(f"CREATE TABLE {name} ({names}) AS SELECT {casts} FROM (VALUES {rows}) AS given({given})")

                yield Engine("trino", run, load, con)
        finally:
            server.kill()
            server.wait()


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


_IN_JAVA = {"nan": "NaN", "inf": "Infinity", "-inf": "-Infinity"}
STARTERS = {
    "duckdb": bare_duckdb,
    "postgres": postgres,
    "clickhouse": clickhouse,
    "spark": spark,
    "bigquery": zetasql,
    "trino": trino,
}
