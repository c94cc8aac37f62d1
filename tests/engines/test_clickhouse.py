"""What only ClickHouse has: its types of key, a profile's settings, and steps that are read anew for each use."""

import oracle
import pytest
from servers import clickhouse
from support import close
from warehouse_cases import QUERIES, TABLE, check_query

import duckconc

pytestmark = [pytest.mark.clickhouse, pytest.mark.xdist_group(__name__)]

# Each key has the values of number % 3, or two ways of writing one value in place of the first two.
KEYS = {
    "toDate('2026-01-01') + number % 3": [4, 4, 4],
    "toLowCardinality(nullIf(toString(number % 3), '1'))": [4, 4, 4],
    "CAST(number % 3, 'Enum8(''a'' = 0, ''b'' = 1, ''c'' = 2)')": [4, 4, 4],
    "[number % 3]": [4, 4, 4],
    "toFloat32([0., -0., 1.][1 + number % 3])": [4, 8],
    "toNullable([nan, -nan, 1.][1 + number % 3])": [4, 8],
}
PROFILE = {
    "prefer_column_name_to_alias": "0",
    "join_use_nulls": "0",
    "short_circuit_function_evaluation": "'disable'",
    "join_default_strictness": "'ANY'",
    "enable_positional_arguments": "0",
    "enable_global_with_statement": "0",
    "empty_result_for_aggregation_by_empty_set": "1",
    "aggregate_functions_null_for_empty": "0",
}


@pytest.fixture(scope="module")
def engine():
    with clickhouse() as started:
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize("key", KEYS)
def test_equal_keys_make_one_group(engine, key):
    engine.handle.query(
        f"CREATE OR REPLACE TABLE keyed ENGINE = MergeTree ORDER BY y AS SELECT {key} AS k, number > 5 AS y,"
        " CAST(number, 'SimpleAggregateFunction(sum, UInt64)') AS p FROM numbers(12)"
    )
    for query in "count(*), auc(y, p) FROM keyed GROUP BY k", "n, c FROM concordance_table(keyed, y, p, group_by := k)":
        assert sorted(engine.run(duckconc.transpile(f"SELECT {query}", "clickhouse"))) == [(n, 1) for n in KEYS[key]]


@pytest.mark.parametrize("name", ["clauses", "no rows", "table", "gain", "undefined groups stay"])
def test_a_profile_changes_no_result(engine, registered, name):
    engine.handle.query("SET " + ", ".join(f"{setting} = {value}" for setting, value in PROFILE.items()))
    try:
        check_query(engine, registered, QUERIES[name])
    finally:
        engine.handle.query("SET " + ", ".join(f"{setting} = DEFAULT" for setting in PROFILE))


@pytest.mark.parametrize(
    ("query", "reads"),
    [("auc(b, p) FROM d", 1), ("cindex(y, p, 0.3) FROM d", 5), ("* FROM cindex_bounds(d, y, p, 0.3)", 5)],
)
def test_the_table_is_read_as_often_as_the_manual_says(engine, query, reads):
    plan = engine.run("EXPLAIN " + duckconc.transpile(f"SELECT {query}", "clickhouse"))
    assert str(plan).count("ReadFromMergeTree") == reads


@pytest.mark.parametrize("scale", [1, 18, 22])
def test_wide_decimals_add_as_decimals(engine, scale):
    engine.handle.query(
        "CREATE OR REPLACE TABLE wide ENGINE = MergeTree ORDER BY y"
        f" AS SELECT CAST(toDecimal64(12340 + number, 1) / 10, 'Decimal(38, {scale})') AS y, number % 3 AS p FROM numbers(200)"
    )
    expected = oracle.counts([(k, k % 3, 1, True) for k in range(200)], 3)["c"]
    assert engine.run(duckconc.transpile("SELECT cindex(y, p, 0.3) FROM wide", "clickhouse")) == close([(expected,)])
