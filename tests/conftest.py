import os

import duckdb
import pytest
from hypothesis import HealthCheck, settings
from support import CONFIG, Rewriting

import duckconc
from duckconc._kernels.compiler import UncompiledLimits

# Otherwise the order of the tests would decide which run compiled. test_uncompiled.py covers the other way.
UncompiledLimits.seconds = 0

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", "40")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def registered():
    with duckconc.connect(config=CONFIG) as con:
        yield con


@pytest.fixture(scope="session")
def installed_file(tmp_path_factory):
    """In the oldest format that DuckDB writes, which is the default of 1.x."""
    path = str(tmp_path_factory.mktemp("stored") / "installed.duckdb")
    with duckdb.connect(path, config=CONFIG | {"storage_compatibility_version": "v1.0.0"}) as con:
        duckconc.install(con)
    return path


@pytest.fixture(scope="session")
def stored(installed_file):
    with duckdb.connect(installed_file, read_only=True, config=CONFIG) as con:
        yield con


@pytest.fixture(params=["registered", "stored"])
def con(request):
    """A connection for each way of running inside DuckDB."""
    return request.getfixturevalue(request.param)


@pytest.fixture(params=["registered", "stored", "transpiled", "query"])
def way(request, registered):
    """Like a connection, for each way of running: `load` fills its table, and `execute` runs a SELECT in that way."""
    if request.param == "transpiled":
        return Rewriting(registered, lambda sql: duckconc.transpile(sql, "duckdb"))
    if request.param == "query":
        return Rewriting(registered, lambda sql: duckconc.query(registered, sql).sql_query())
    return request.getfixturevalue(request.param)
