"""On DuckDB, the rewrite leaves the user's expressions and clauses exactly as they are meant."""

import json

import duckdb
import pytest
from support import CONFIG, close, load

import duckconc
from duckconc._warehouse import builtins, parsing

pytestmark = pytest.mark.compat

EXPRESSIONS = r"""
log2(x) - log10(x) + log(x) * ln(x) / log(2, x)
-x ^ 2, -x ** 2, 2 ^ x ^ 2, - -x, -(-x), +x, ~i, @x, @x + 1, i // 2 * 3, i % 2, i << 1 + 1, i & 3 | 4, xor(i, 1), x*-1
i!, factorial(i)
1e3, 1E-3, 1_000, 1_0.2_5, 1., .5, 1.50, 007, 1e0 / 3, 9223372036854775808, -2147483648, 0.1 + 0.2
'it''s', 'a\b', 'a\\b', E'a\n\'b\x41', e'\\', $$it's$$, $q$a$$b$q$, X'41', B'01', N'a', '', ' -- no /* comment'
x::REAL, x::FLOAT4, x::FLOAT(20), x::DOUBLE PRECISION, x::DECIMAL, x::NUMERIC(5), x::DEC(9, 2), i::INT1, i::INT8, i::INT128
s::CHAR(1), s::CHARACTER VARYING(3), s::BPCHAR, s::BYTEA, s::BITSTRING, s::BIT, s::JSON, s::main.mood, s::"My Type"
t::TIMESTAMP(0), t::DATETIME, t::TIMESTAMP WITH TIME ZONE, t::TIME WITHOUT TIME ZONE, t::TIMETZ, t::TIMESTAMP_NS
l::INT[], l::INT[3], l::INT[][], l::INT ARRAY, r::STRUCT(a INT, "b c" REAL), r::MAP(TEXT, INT), s::ENUM('a', 'b')
CAST(x AS REAL), TRY_CAST(s AS DECIMAL(4, 1)), CAST(x + 1 AS DOUBLE PRECISION), TRY(ln(x)), -x::INT::TEXT, s::INTERVAL DAY
DATE '2020-01-01' + 1, TIMESTAMP '2020-01-01', TIMESTAMPTZ '2020-01-01', TIMESTAMP WITH TIME ZONE '2020-01-01', REAL '0.1'
INTERVAL 3 DAY, INTERVAL '3' DAYS, INTERVAL '1 day 2 hours', INTERVAL (i) DAY, INTERVAL (i + 1) MONTH * 2, t - INTERVAL 1 WEEK
t AT TIME ZONE 'UTC', extract(year FROM t), extract('dow' FROM t), extract(epoch FROM t - t), current_date, localtimestamp
date_diff('week', t, t), date_trunc('century', t), strftime(t, '%-d %e %f'), epoch_ms(t), make_timestamp(i), today(), now()
x IS NULL, x IS NOT NULL, x ISNULL, x NOTNULL, x NOT NULL, b IS NOT TRUE, b IS UNKNOWN, x IS NOT DISTINCT FROM i
b = x IS NOT NULL, b = i NOT IN (1, 2), NOT b = b, NOT NOT b, b AND NOT b OR b, x != 1, x <> 1, x == 1, x IS NULL IS NULL
i IN (1), i IN (i), i IN [1, 2], i IN l, 'a' IN s, (i, x) IN ((1, 2), (3, 4)), i NOT BETWEEN 1 AND x + 1 AND b
s LIKE 'a%' ESCAPE '$', s NOT ILIKE 'a', s SIMILAR TO 'a', s NOT SIMILAR TO 'a', s GLOB 'a*', s ^@ 'a', s || i || 'a'
s ~ 'a', s !~ 'a', s ~~ 'a', s !~~* 'a', s ~~~ 'a', l && l, l @> l, l <@ l, l <-> l, l <=> l
s COLLATE NOCASE, s COLLATE nocase.noaccent = 'a', s COLLATE "de" || s
l[1], l[-1], l[i], l[1:2], l[:2], l[2:], l[:], l[1:3:2], l[i:i + 1][1], s[2:3], [1, 2][1], [], [x, ], ARRAY[1, i]
r.a, r['a'], (r).a, d.r.a.b.c.d, r."b c", {'a': 1, b: x}, {'a': x}.a, struct_pack(a := x), row(1, x), (1, x), MAP {i: x}
s -> 'a', s ->> '$.a[0]', s -> 0 ->> 'b', upper(s -> 'a'), json_extract(s, 'a.b'), struct_extract(r, 'a'), map([1], [2])[1]
list_transform(l, v -> v + i), list_reduce(l, (u, v) -> u - v), list_filter(l, lambda v, k: v > k), [v * 2 FOR v IN l IF v > i]
CASE WHEN b THEN 1 WHEN NOT b THEN -1 ELSE x END + 1, CASE i WHEN 1 THEN CASE WHEN b THEN 'a' END END, CASE 'a' WHEN s THEN 1 END
if(b, 1, 2), ifnull(x, 0), nullif(x, 0), coalesce(x, 1), greatest(x, i), concat(s, i), concat_ws(',', s), left(s, 1)
substring(s FROM 2 FOR i), trim(BOTH 'a' FROM s), trim(LEADING FROM s), position('a' IN s), overlay(s PLACING 'a' FROM 1)
x.abs(), d.x.abs().sqrt(), (x + 1).round(2), s.upper().replace('a', 'b')[1], 'a'.upper(), [1].len(), main.abs(x), "abs"(x)
count(*), count(), count(DISTINCT i), sum(x ORDER BY i DESC NULLS LAST), first(x IGNORE NULLS) OVER (), any_value(x), x.sum()
sum(x) FILTER (b), sum(x) FILTER (WHERE b), quantile_cont(x, [0.5]), percentile_cont(0.5) WITHIN GROUP (ORDER BY x DESC)
sum(x) OVER (), sum(x) FILTER (b) OVER (PARTITION BY i, s ORDER BY x NULLS LAST ROWS 3 PRECEDING), lag(x, 1, 0) OVER (ORDER BY i)
sum(x) OVER (ORDER BY t RANGE BETWEEN INTERVAL 3 DAYS PRECEDING AND CURRENT ROW EXCLUDE TIES), rank(ORDER BY x) OVER ()
(SELECT log2(x)), EXISTS (FROM d), NOT EXISTS (SELECT 1), i IN (SELECT 1), i > ALL (SELECT 1), i = ANY (l), ARRAY(SELECT 1)
((SELECT 1) UNION (SELECT 2)), ((SELECT 1) + 1), i IN (VALUES (1e3)), unnest(l), unnest(r, recursive := true), unnest(r).a
$1, $2 + #1, é + "a ""b", x AS "from", x y, z: x + 1, 1 AS order, d.order, d.end, year, range, interval, filter, map
*, d.*, r.*, * EXCLUDE (x) REPLACE (log2(i) AS i), * RENAME (x AS y), COLUMNS('a.*') + 1, min(COLUMNS(* EXCLUDE (x)))
COLUMNS(c -> c LIKE 'a%'), coalesce(*COLUMNS(*)), * LIKE 'a%', x /* a /* nested */ comment */ + 1
""".strip().splitlines()

QUERIES = """
FROM d SELECT DISTINCT ON (log2(x), i) x ORDER BY x DESC NULLS LAST, log2(i) ASC NULLS FIRST LIMIT 10 OFFSET 1
FROM d ORDER BY ALL DESC NULLS LAST LIMIT 10%
SELECT ALL x, FROM d GROUP BY ALL HAVING log2(x) > 1 QUALIFY rank() OVER () = 1 FETCH FIRST 2 ROWS ONLY
SELECT sum(x) OVER w, sum(x) OVER (v ROWS 1 PRECEDING) FROM d WINDOW w AS (), v AS (PARTITION BY log2(i) ORDER BY x NULLS LAST)
SELECT grouping(i, s) FROM d GROUP BY ROLLUP (i, log2(x)), CUBE (s), GROUPING SETS ((i, -x ^ 2), ()), ()
FROM d JOIN e ON log2(d.x) = e.x, f LEFT JOIN (g CROSS JOIN h) USING (i) ASOF JOIN k ON d.t >= k.t POSITIONAL JOIN m
FROM d SEMI JOIN e ON true ANTI JOIN f USING (i) NATURAL FULL JOIN g, LATERAL (SELECT log2(x)) AS u(v)
FROM range(3), generate_series(1, 2) AS g(i), unnest([1e3]) WITH ORDINALITY AS u(v, k), LATERAL unnest(l), main.range(1)
FROM read_csv(['a.csv'], header = true, types := {'a': 'REAL'}), 'b.csv' AS b, "c.csv", d.csv, e: f
FROM (VALUES (1e3, log2(8)), (-1, NULL)) AS v(a, b)
FROM d, (FROM e WHERE x IS NOT NULL) WHERE x > 1e3 USING SAMPLE reservoir(10 ROWS) REPEATABLE (1)
FROM d TABLESAMPLE 10% (bernoulli, 1)
WITH RECURSIVE a(i) AS (SELECT 1), log2(x) AS MATERIALIZED (FROM a), c(i) USING KEY (i) AS (FROM a) FROM log2
(SELECT 1e3 LIMIT 1) UNION ALL BY NAME SELECT log2(8) EXCEPT ALL SELECT 1 INTERSECT FROM d ORDER BY 1 LIMIT (SELECT 1)
FROM d PIVOT (sum(log2(x)) AS a, count(*) FOR s IN ('a', 'b') GROUP BY i)
FROM d UNPIVOT INCLUDE NULLS (v FOR k IN (x, i))
FROM (PIVOT d ON s IN ('a') USING sum(log2(x)) GROUP BY i), (UNPIVOT d ON x, i INTO NAME k VALUE v)
FROM (DESCRIBE SELECT log2(x) FROM d), (SUMMARIZE d)
""".strip().splitlines()


@pytest.fixture(scope="module")
def plain():
    with duckdb.connect(config=CONFIG) as con:
        yield con


def syntax_tree(con, sql):
    """The tree that DuckDB's own parser gives, without the positions of its nodes."""

    def without_positions(fields):
        return {
            name: str(value).lower() if name in ("function_name", "qualified_name") else value
            for name, value in fields.items()
            if not name.startswith(("query_location", "stmt_"))
        }

    quoted = sql.replace("'", "''")
    return json.loads(
        con.execute(f"SELECT json_serialize_sql('{quoted}')").fetchall()[0][0], object_hook=without_positions
    )


@pytest.mark.quick_cases(15)
@pytest.mark.sample
@pytest.mark.parametrize("sql", [*(f"SELECT {line} FROM d" for line in EXPRESSIONS), *QUERIES])
def test_the_syntax_tree_is_unchanged(plain, sql):
    if (expected := syntax_tree(plain, sql))["error"]:
        pytest.skip("this version of DuckDB lacks the syntax")
    assert syntax_tree(plain, duckconc.transpile(sql, "duckdb")) == expected


@pytest.mark.slow
def test_every_function_is_called_as_it_was_written(plain):
    listed = plain.execute(
        """SELECT DISTINCT function_name, least(len(parameters), 4) FROM duckdb_functions()
           WHERE function_type IN ('scalar', 'aggregate', 'macro') AND regexp_matches(function_name, '^[a-z]\\w*$')
               AND function_name NOT IN (SELECT keyword_name FROM duckdb_keywords() WHERE keyword_category <> 'unreserved')
           ORDER BY ALL"""
    ).fetchall()
    calls = [f"{name}({', '.join(['x', '2', 's', 'i'][:count])})" for name, count in listed]
    sql = f"SELECT {', '.join(calls)} FROM d"
    assert len(calls) > 700 and not (expected := syntax_tree(plain, sql))["error"]
    assert syntax_tree(plain, duckconc.transpile(sql, "duckdb")) == expected


def test_every_aggregate_is_known():
    unknown = {name for name in builtins.listed_aggregates() if not builtins.is_aggregate_name(name)}
    assert unknown <= {"row_number"}  # DuckDB 1.5 lists the window functions too.


ROWS = {"y": [i % 2 for i in range(1, 101)], "a": list(range(1, 101)), "h": [i % 7 for i in range(100)]}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "sql",
    [
        "SELECT auc(y, log2(2 * a) - log2(a)) FROM d",
        "SELECT auc(y, -(a - 40) ^ 2), log2(auc(y, a)) ^ 2, cindex(a, h, nu => 2 ^ 2 // 2) FROM d",
        "SELECT y.cindex(a), d.h.cindex(a, 2), (h > 2).auc(a), main.auc(y, a) FROM d",
        "SELECT auc(y, (a - 40).abs()), y.auc(h.sqrt()), y.auc_ci(a).se.round(3), a.sum() FROM d",
        "SELECT h % 2 = 0 AS even, a.max(), y.auc(a).round(3) FROM d GROUP BY ALL ORDER BY even",
        "SELECT h + 1 AS k, auc(y, a) FROM d WHERE -k ^ 2 > 4 AND k.abs() < 7 GROUP BY k ORDER BY k",
        "SELECT h, list_transform([7], lambda h: h + 1), auc(y, a) FROM d GROUP BY h ORDER BY 1",
        "SELECT h IN (h), 1 IN (h), auc(y, a) AS v FROM d GROUP BY h ORDER BY h",
        "SELECT extract(year FROM DATE '2020-01-01' + 9 * a::INT) AS year, auc(y, a) FROM d GROUP BY ALL ORDER BY 1",
        "SELECT count(*), auc(y, a) FROM d GROUP BY upper(to_json({'k': h}) -> 'k') ORDER BY ALL",
        "SELECT count(*), auc(y, a) FROM (SELECT *, to_json([h]) AS j FROM d) GROUP BY CAST(j -> 0 AS INT) ORDER BY ALL",
        "WITH v AS (VALUES (0, 1e0), (1, 2e0)) SELECT auc(col0, col1) FROM v",
        "SELECT auc(y, a), sum(v) FROM d, unnest([1, 2]) AS u(v) WHERE a IS NOT NULL = true",
    ],
)
def test_values_are_those_of_the_registered_functions(registered, sql):
    load(registered, **ROWS)
    expected = registered.execute(sql).fetchall()
    assert duckconc.query(registered, sql).fetchall() == expected
    rows = registered.execute(duckconc.transpile(sql, "duckdb")).fetchall()
    assert rows == close(expected)


def test_a_stated_order_of_nulls_outlasts_the_default():
    sql = "SELECT g, auc(true, 1) FROM (VALUES (1), (NULL)) AS v(g) GROUP BY g ORDER BY g NULLS LAST"
    with duckdb.connect(config=CONFIG | {"default_null_order": "nulls_first"}) as con:
        assert con.execute(duckconc.transpile(sql, "duckdb")).fetchall() == [(1, None), (None, None)]


def test_a_clause_that_would_change_is_refused(monkeypatch):
    monkeypatch.setattr(parsing, "to_duckdb_sql", lambda tree: tree.sql("duckdb").replace("LEFT ", ""))
    with pytest.raises(duckconc.Error, match="the clause at FROM D LEFT JOIN E"):
        duckconc.transpile("SELECT x FROM d LEFT JOIN e USING (i)", "duckdb")
