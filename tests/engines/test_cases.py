"""The same cases on every real engine. One that cannot start is a failure."""

import pytest
from query_shapes import check_shapes
from servers import STARTERS, skip_if_slow
from warehouse_cases import QUERIES, REFUSED, TABLE, check_query, check_refusal

# Spark takes seconds for any query.
SHAPES = {"postgres": 100, "clickhouse": 60, "spark": 5, "bigquery": 40}
# What duckconc.query counts by strips on Spark, so that its tests do not cover the transpiled SQL.
COUNTED_DIFFERENTLY = {
    "binary", "nu", "ranks", "cpa", "pairs past 2^63", "undefined groups stay", "no rows", "table", "table, unweighted",
    "close outcomes", "light weights", "light weights, table", "constant arguments",
    "rows that a join drops are not checked", "zero is one key",
}  # fmt: skip
# Each takes this engine over ten seconds, and runs the steps of a case that stays.
SLOW = {
    "spark": {
        "ranks", "cpa", "pairs past 2^63", "no rows", "table, unweighted", "close outcomes", "light weights",
        "light weights, table", "constant arguments",
    },
    "bigquery": {
        "pairs past 2^63", "table, unweighted", "coarse bounds", "close outcomes", "light weights",
        "light weights, table", "constant arguments",
    },
}  # fmt: skip
assert QUERIES.keys() >= COUNTED_DIFFERENTLY | SLOW["spark"] | SLOW["bigquery"]


@pytest.fixture(scope="module", params=list(SHAPES))
def engine(request):
    with STARTERS[request.param]() as started:
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize("name", QUERIES)
def test_agrees_with_the_registered_functions(engine, registered, name):
    if engine.dialect == "spark" and name not in COUNTED_DIFFERENTLY:
        pytest.skip("test_spark_query.py runs the same curve or rewrite")
    skip_if_slow(name in SLOW.get(engine.dialect, ()))
    check_query(engine, registered, QUERIES[name])


@pytest.mark.parametrize("query", REFUSED)
def test_bad_input_raises_our_message(engine, query):
    check_refusal(engine, query, REFUSED[query])


def test_whole_division_of_a_fraction_is_refused(engine):
    check_refusal(engine, "SELECT auc(b, dec // 2) FROM d", "transpile: // has an operand that is not an integer")


def test_generated_queries(engine, registered):
    check_shapes(engine, registered, range(SHAPES[engine.dialect]))
