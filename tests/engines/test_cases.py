"""The same cases on every real engine. One that cannot start is a failure."""

import pytest
from query_shapes import check_shapes
from servers import STARTERS
from support import sampled
from warehouse_cases import QUERIES, REFUSED, TABLE, check_query, check_refusal

# Spark takes seconds for any query.
SHAPES = {"postgres": 100, "clickhouse": 60, "spark": 5, "bigquery": 40, "trino": 40}
# With `--dist loadgroup`, the tests of one group go to one process, so that its engine starts once.
ENGINES = [
    pytest.param(dialect, marks=[getattr(pytest.mark, marker), pytest.mark.xdist_group(f"cases on {marker}")])
    for dialect, marker in zip(SHAPES, ["postgres", "clickhouse", "spark", "zetasql", "trino"], strict=True)
]
# The small ones are scaled up, to pass no test by an absolute tolerance.
OF_DECIMALS = [
    "avg(small) * 1e6", "avg(DISTINCT dec)", "avg(dec) FILTER (WHERE k = 1)", "avg(avg(id)) OVER ()", "stddev(small) * 1e6",
    "var_pop(small) * 1e12", "corr(small, id)", "max(sqrt(abs(small)))", "max(pow(small, 3)) * 1e15",
    "max(ln(small + 1)) * 1e6", "max(log(2, small + 1)) * 1e6", "max((id // 2) // 3)",
]  # fmt: skip
# From 2020-01-31 10:00:00, where id is 3.
MOVED = {
    "START + INTERVAL (id) DAY": "2020-02-03 10:00:00",
    "START - INTERVAL (id / 2) MONTHS": "2019-12-31 10:00:00",
    "START + INTERVAL (-id / 2) WEEK": "2020-01-24 10:00:00",
    "START + INTERVAL (id - 2) QUARTER": "2020-04-30 10:00:00",
    "START + INTERVAL (-2) YEAR + to_decades(id)": "2048-01-31 10:00:00",
    "to_days(id) + START - (to_minutes(id))": "2020-02-03 09:57:00",
    "START + INTERVAL (id / 2) SECOND + to_milliseconds(500 * id)": "2020-01-31 10:00:03",
    "START + (to_microseconds(id * 1000000) + to_seconds(id))": "2020-01-31 10:00:06",
    "date_add(START, INTERVAL (id) HOUR)": "2020-01-31 13:00:00",
    "DATE '2020-01-31' + to_hours(id)": "2020-01-31 03:00:00",
    "DATE '2020-01-31' - to_seconds(id)": "2020-01-30 23:59:57",
}


@pytest.fixture(scope="module", params=ENGINES)
def engine(request):
    with STARTERS[request.param]() as started:
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize("name", sampled(QUERIES, "binary", "roc", "table"))
def test_agrees_with_the_registered_functions(engine, registered, name):
    check_query(engine, registered, QUERIES[name])


@pytest.mark.parametrize("query", sampled(REFUSED, "SELECT auc(b, bad) FROM d"))
def test_bad_input_raises_our_message(engine, query):
    check_refusal(engine, query, REFUSED[query])


def test_whole_division_of_a_fraction_is_refused(engine):
    check_refusal(engine, "SELECT auc(b, dec // 2) FROM d", "transpile: // has an operand that is not an integer")


def test_functions_of_decimals_keep_their_digits(engine, registered):
    columns = ", ".join(f"CAST({value} AS DOUBLE)" for value in OF_DECIMALS)
    check_query(engine, registered, f"SELECT h, {columns} FROM d WHERE h >= 0 GROUP BY h ORDER BY h")


def test_a_mean_of_decimals_ties_with_what_it_equals(engine, registered):
    query = """
        SELECT count(*) FROM (SELECT x, avg(x) OVER (PARTITION BY id) AS mean
                              FROM (SELECT id, dec + CAST(id AS BIGINT) * 98765431 AS x FROM d) AS large) AS means
        WHERE x = mean"""
    if engine.dialect == "clickhouse":
        pytest.skip("its own mean is a double, and the manual says that it may differ in the last bit")
    check_query(engine, registered, query)


def test_a_float_meets_the_breaks_of_its_bands(engine, registered):
    if engine.dialect == "bigquery":
        pytest.skip("it has no 4-byte floats")
    check_query(engine, registered, "SELECT band, n FROM score_bands(d, k, f, breaks := [-0.3, 0.1, 0.7]) ORDER BY 1")


def test_an_interval_keeps_its_amount(engine, registered):
    query = f"SELECT {', '.join(f'{moved} = TIMESTAMP {time!r}' for moved, time in MOVED.items())} FROM d WHERE id = 3"
    query = query.replace("START", "TIMESTAMP '2020-01-31 10:00:00'")
    check_query(engine, registered, query)
    assert all(registered.execute(query).fetchall()[0])


def test_generated_queries(engine, registered):
    check_shapes(engine, registered, range(SHAPES[engine.dialect]))
