"""duckconc.query and concordance_table group the rows in a kernel, and agree with DuckDB's own GROUP BY."""

import numpy as np
import pytest
from support import CONFIG, close, load, one, refusal, strips_of

import duckconc
from duckconc._kernels.grouping import ByKey
from duckconc._kernels.parallel import Groups
from duckconc._udfs import statistic

pytestmark = pytest.mark.compat

KEYS = [
    "k", "k::TINYINT", "k::UINTEGER + 4000000000", "(k - 20) * 400000000000000000", "nullif(k, 3)", "k::UBIGINT", "k::HUGEINT",
    "NULL::INTEGER + k", "k > 9", "['0.0', '-0.0', 'nan', NULL, '1.5'][1 + k % 5]::DOUBLE", "'user ' || k",
    "DATE '2020-01-01' + k::INTEGER",
    "['a', 'A', 'b'][1 + k % 3] COLLATE NOCASE", "['1 month', '30 days', '1 day'][1 + k % 3]::INTERVAL", "[k % 4, NULL]",
    "{'a': k % 2, 'b': k % 3}", "(k % 3)::VARCHAR::ENUM('2', '1', '0')", "union_value(a := k % 3)",
]  # fmt: skip


@pytest.fixture
def d(registered):
    """All rows of the group 7 are skipped."""
    random = np.random.default_rng(0)
    k, y, noise = random.integers(0, 40, 900), random.integers(0, 6, 900), random.normal(size=900).round(1)
    load(registered, k=k, y=np.where(k == 7, None, y), p=y + 2 * noise, w=random.integers(0, 3, 900), e=noise < 0.5)
    return registered


@pytest.mark.quick_cases(2)
@pytest.mark.sample
@pytest.mark.parametrize("key", KEYS)
def test_keys_of_any_type(d, key):
    d.execute(f"CREATE OR REPLACE TEMP VIEW v AS SELECT *, {key} AS g FROM d").fetchall()
    sql = "SELECT typeof(g) AS kind, g IS NULL AS is_null, auc(y > 2, p) AS a FROM v GROUP BY g ORDER BY g"
    assert duckconc.query(d, sql).fetchall() == close(expected := d.sql(sql).fetchall())
    table = d.sql("SELECT typeof(group_key), group_key IS NULL, c FROM concordance_table(v, y > 2, p, group_by := g)")
    assert [row for row in table.fetchall() if row[2]] == close([row for row in expected if row[2]])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT k, cindex(y, p, k / 20, w), harrell_c(y, e, p), auc_ci(y > 2, p), cpa(y, p) FROM d GROUP BY k ORDER BY k",
        "SELECT k, ks(y > 2, p) AS a, normalized_gini(y, p) AS b FROM d GROUP BY ALL HAVING a > 0.5 ORDER BY b DESC, k",
        "SELECT k % 3 AS k, e, auc(y > 2, p) AS a FROM d GROUP BY 1, 2 ORDER BY k DESC, e",
        "SELECT -k AS k, auc(y > 2, p) AS a, rank() OVER (ORDER BY auc(y > 2, p)) AS r FROM d GROUP BY d.k ORDER BY k",
        "SELECT k % 2, count(*) AS n, gini(y > 2, p) AS a FROM d WHERE w > 0 GROUP BY k % 2 ORDER BY 1",
        "SELECT k % 2, auc(y > 2, p) AS a FROM d GROUP BY k % 2 ORDER BY 1",
        "SELECT k, auc(y > 2, p) AS a FROM d WHERE k > 99 GROUP BY k",
        "SELECT (SELECT max(a) FROM (SELECT auc(y > j, p) AS a FROM d GROUP BY k)) AS m FROM range(1, 3) r(j) ORDER BY j",
    ],
)
def test_query_shapes(d, sql):
    expected, found = d.sql(sql), duckconc.query(d, sql)
    assert found.fetchall() == close(expected.fetchall())
    assert [name for name in expected.columns if "(y" not in name] == [
        ours for ours, theirs in zip(found.columns, expected.columns, strict=True) if "(y" not in theirs
    ]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("key", ["k", "k::VARCHAR"])
def test_the_route_is_chosen_when_the_query_runs(d, key, monkeypatch):
    listed, real = [], statistic._count
    monkeypatch.setattr(statistic, "_count", lambda *arguments: listed.append(1) or real(*arguments))
    relations = [
        duckconc.query(d, f"SELECT {key} AS g, cindex(y, p) FROM d GROUP BY g ORDER BY g"),
        d.sql(f"FROM concordance_table(d, y, p, group_by := {key})"),
    ]
    in_memory = [d.execute(relation.sql_query()).fetchall() for relation in relations]
    with strips_of(50):
        assert [relation.fetchall() for relation in relations] == close(in_memory)
    assert len(listed) == 2


@pytest.mark.slow
def test_more_rows_than_the_limit_allows_go_by_strips(tmp_path):
    with duckconc.connect(config=CONFIG | {"memory_limit": "100MB", "temp_directory": str(tmp_path)}) as con:
        rows = "SELECT i % 1000 AS g, i // 1000 % 2 AS b, i // 2000 AS p FROM range(3000000) AS r(i)"
        sql = f"SELECT count(*), min(a), max(a) FROM (SELECT auc(b, p) AS a FROM ({rows}) GROUP BY g)"
        assert duckconc.query(con, sql).fetchall() == [(1000, 0.5, 0.5)]


def test_faults_are_found_group_by_group(d):
    sql = "SELECT min(a) FROM (SELECT auc(CASE WHEN y > 2 THEN 1 ELSE -({}) END, p) AS a FROM d GROUP BY k)"
    assert one(d, duckconc.query(d, sql.format("k % 2")).sql_query()) == one(d, sql.format(0))
    assert "auc: y must be boolean, 0/1 or -1/1, but has both" in refusal(
        d, duckconc.query(d, sql.format("w % 2")).sql_query()
    )
    assert "concordance_table: nu must be the same" in refusal(d, "FROM concordance_table(d, y, p, w, group_by := k)")


@pytest.mark.slow
@pytest.mark.parametrize("stride", [1, 2**50])
def test_the_kernel_splits_each_group(stride):
    random = np.random.default_rng(1)
    key, offsets = random.integers(-1500, 1500, 60_000) * stride, np.array([0, 0, 100, 60_000])
    is_null = None if stride == 1 else key == 0
    split = ByKey(Groups(offsets, 2), key, is_null)
    rows, sizes = split.arrange(np.arange(len(key))), np.diff(split.offsets)
    assert np.array_equal(key[rows], split.keys.repeat(sizes))
    assert np.array_equal(split.offsets[split.first_groups], offsets)
    assert np.diff(split.first_groups).tolist() == [0, len(set(key[:100])), len(set(key[100:]))]
    assert np.array_equal(np.sort(rows), np.arange(len(key))) and np.array_equal(
        split.is_null, (split.keys == 0) & (stride > 1)
    )
