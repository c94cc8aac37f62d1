import gc
import math
from collections import defaultdict

import duckdb
import pytest
from hypothesis import HealthCheck, settings
from support import CONFIG, EXAMPLES, THOROUGH, Rewriting

import duckconc
from duckconc._kernels.compiler import UncompiledLimits

# The clock must not decide which tests run compiled kernels. A quick run compiles only for large inputs, since
# compiling every kernel takes minutes. kernels/test_uncompiled.py checks that the two forms give the same bits.
UncompiledLimits.seconds = 0 if THOROUGH else math.inf

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=EXAMPLES,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Apply `quick_cases(n)`, before pytest selects by marker: n evenly spaced cases stay, and the others are `slow`."""
    # A kernel that has been compiled stays so, and is compiled again for each new type. So these tests come last.
    items.sort(key=lambda item: item.path.parent.name == "kernels")
    cases_of = defaultdict(list)
    for item in items:
        if marker := item.get_closest_marker("quick_cases"):
            cases_of[item.function, marker.args[0]].append(item)
    for (_, count), cases in cases_of.items():
        quick = {round(k * (len(cases) - 1) / max(count - 1, 1)) for k in range(count)}
        for at, case in enumerate(cases):
            if at not in quick:
                case.add_marker(pytest.mark.slow)


def pytest_collection_finish():
    gc.freeze()  # sqlglot makes many objects, and each full collection would otherwise walk every imported library.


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
