"""The queries that every engine runs, whose results are compared with those of the registered functions."""

import re
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest
from support import LEAD, close, load

import duckconc


def _table(n=300):
    random = np.random.default_rng(7)

    def with_nulls(values, kind=None):
        return pa.array(values, kind, mask=random.random(n) < 0.05)

    y = random.normal(size=n).round(1)
    p = (y + random.normal(size=n)).round(1)  # Rounding leaves both 0.0 and -0.0.
    return pa.table({
        "y": with_nulls(y),
        "p": with_nulls(np.where(np.arange(n) % 50 == 0, np.sign(p + 0.01) * np.inf, p)),
        "b": with_nulls(y > 0.3),
        "k": with_nulls((y > 0).astype(np.int32)),
        "f": pa.array(y.astype(np.float32)),
        "dec": pa.array([Decimal(str(value + 0)) for value in y], pa.decimal128(6, 1)),
        "small": pa.array([Decimal(str(value + 0)).scaleb(-5) for value in y], pa.decimal128(7, 6)),
        "e": with_nulls(random.random(n) < 0.7),
        "w": with_nulls(random.choice([0, 0.1, 1, 2.5], n)),
        "big": pa.array(random.integers(1, 5, n) * 10**10),
        "g": with_nulls(random.choice(["a", "b", "it's"], n)),
        "h": with_nulls(random.integers(0, 2, n).astype(np.int32)),
        "Odd Name": pa.array(p),
        "bad": pa.array(np.where(np.arange(n) == 9, np.nan, p)),
        "id": pa.array(np.arange(n, dtype=np.int32)),
        "near": pa.array((1 - random.integers(6, 10, n) / 1e7).astype(np.float32)),  # These agree to six digits.
        "fine": pa.array(0.3 + random.integers(0, 3, n) * 2.0**-54),  # These agree to fifteen digits.
        "light": pa.array(random.choice([1e-170, 1e-300, 1, 3], n)),
        "half": pa.array(random.integers(-9, 9, n) / 2),
    })  # fmt: skip


TABLE = _table()

QUERIES = {
    "unequal weights": """
        WITH v AS (SELECT *, CASE WHEN id = 7 THEN 1e17 WHEN id % 11 = 0 THEN 1e9 ELSE w END AS wide FROM d)
        SELECT kendall_tau(half, k, wide) * 1e3, normalized_gini(y + 1000.1, p, wide) FROM v""",
    "unequal weights, table": """
        WITH v AS (SELECT *, CASE WHEN id = 7 THEN 1e17 WHEN id % 11 = 0 THEN 1e9 ELSE w END AS wide FROM d)
        SELECT * FROM concordance_table('v', y, p, 0.3, wide, e, group_by := h) ORDER BY 1""",
    "binary": "SELECT auc(b, p), gini(2 * k - 1, p, w), count(*), 100 * auc(b, p) + 1 FROM d",
    "nu": "SELECT cindex(y, p, 0.3), cindex(dec, p, nu := 0.3, weight := w, ties := 'drop'), cindex(f, b, 0.3) FROM d",
    "ranks": "SELECT somers_d(y, p), kendall_tau(y, p, w), harrell_c(y, e, p) FROM d",
    "cpa": "SELECT g, cpa(y, p), cpa(y, p, w), cpa(y, y, w) = 1 FROM d GROUP BY g ORDER BY g",
    "thresholds": "SELECT k, h, average_precision(b, p), ks(2 * k - 1, p, w) FROM d GROUP BY k, h ORDER BY k, h",
    "thresholds, light weights": "SELECT average_precision(b, p, light), ks(b, -p, light), average_precision(b, b, w) = 1 FROM d",
    "losses": "SELECT g, normalized_gini(y, p, w), normalized_gini(dec, id + 1000 * dec / 0.1) = 1 FROM d GROUP BY g ORDER BY g",
    "losses, light weights": "SELECT normalized_gini(y * 1e300, p, light) FROM d",
    "interval": "SELECT g, unnest(auc_ci(b, p, 0.9, w)), auc_ci(k, near).se AS se FROM d GROUP BY g ORDER BY g",
    "interval, light weights": "SELECT unnest(auc_ci(b, p, weight := light)) FROM d",
    "test": "SELECT unnest(auc_test(b, p, f, weight := w)), auc_test(b, p, f, weight := w).p_value * 1e12 FROM d",
    "gini, interval": "SELECT g, unnest(gini_ci(b, p, 0.9, w, id % 4)), gini_ci(b, -y).ci_low AS l FROM d GROUP BY g ORDER BY g",
    "gini, test": "SELECT unnest(gini_test(b, p, half, weight := w)) FROM d",
    "test, by alias": """
        WITH found AS (SELECT h, auc_test(b, half, p) AS r FROM d GROUP BY h HAVING r['z'] < 0)
        SELECT h, r.se, unnest(r) FROM found ORDER BY r.z""",
    "jackknife": "SELECT unnest(cindex_ci(y, p)), harrell_c_ci(y, e, p, 0.9).ci_low AS low FROM d",
    "jackknife, weighted": "SELECT g, unnest(cindex_ci(dec, p, 0.3, 0.8, w, id % 3)) FROM d GROUP BY g ORDER BY g",
    "jackknife, light weights": "SELECT unnest(harrell_c_ci(y, e, p, weight := light)) FROM d",
    "jackknife, table": "SELECT * FROM cindex_ci_table(d, y, half, 0.2, event := e, reverse := true, group_by := k)",
    "jackknife, no pairs or no doubt": "SELECT * FROM cindex_ci_table(d, y * h, y, freq := big, group_by := h)",
    "frequencies": "SELECT g, unnest(auc_ci(b, p, freq := id % 4)), auc_ci(b, p, 0.9, w, h).se AS s FROM d GROUP BY g ORDER BY g",
    "frequencies, test": "SELECT unnest(auc_test(b, p, f, weight := w, freq := abs(round(dec)) + 1)) FROM d",
    "large frequencies": """
        WITH v AS (SELECT *, CASE WHEN id % 3 = 0 THEN 1000000000000000 ELSE big + id END AS n FROM d)
        SELECT auc_ci(b, p, freq := n).auc, auc_ci(b, p, freq := n).se * 1e9 AS s, auc_test(b, p, half, freq := n).z,
               auc_test(b, p, half, weight := w, freq := n).se * 1e9 AS t FROM v""",
    "frequencies, light weights": "SELECT auc_ci(b, p, weight := light, freq := big).se * 1e7, auc_ci(b, p, freq := 3).se FROM d",
    "difference": """
        SELECT id, unnest(difference_test(y, w, f, abs(dec), 1 - 0.1 / 2, 'less')), difference_test(id, 2, -1).z AS fixed
        FROM d WHERE id < 40 ORDER BY id""",
    "difference, far tail": """
        SELECT ln(difference_test(id + 30, 1, 0, alternative := 'greater').p_value), difference_test(1, 0, NULL).se,
               difference_test(id * 1e-200, 3e-200, 0, (id + 1) * 1e-200).z, difference_test(0.7, 0, 0.7).p_value
        FROM d WHERE id < 8 ORDER BY id""",
    "difference, of aggregates": """
        SELECT g, difference_test(auc(b, p), auc_ci(b, p).se, 0.8).p_value FROM d GROUP BY ALL
        HAVING difference_test(avg(half), 1, count(*)).z < 0 ORDER BY difference_test(auc(b, p), 1, 0).diff""",
    "difference, of windows": """
        WITH found AS (SELECT id // 60 AS part, auc_ci(b, p) AS r FROM d GROUP BY 1),
        tested AS (
            SELECT part, difference_test(r.auc, r.se, lag(r.auc) OVER (ORDER BY part), lag(r.se) OVER (ORDER BY part)) AS t
            FROM found)
        SELECT part, t.z, t.p_value FROM tested ORDER BY part""",
    "difference, with no row before": """
        SELECT difference_test(half, 1, lag(half) OVER (ORDER BY id)).z FROM d WHERE id < 3 ORDER BY id""",
    "difference, in other clauses": """
        SELECT id, difference_test(half, 2, 1).z AS z FROM d WHERE difference_test(y, 1, 0).p_value < 0.1
        QUALIFY difference_test(id, 1, max(id) OVER (PARTITION BY k)).z > -99 ORDER BY id""",
    "difference, by its own alias": """
        SELECT id, z FROM (SELECT id, difference_test(half, 2, 1) AS t, t['z'] AS z FROM d WHERE t['diff'] > 2) AS v
        ORDER BY id""",
    "difference, with no FROM": "SELECT unnest(difference_test(0.74, 0.02, 0.78, 0.01))",
    "bands": "SELECT * FROM score_bands(d, b, p, group_by := h)",
    "bands, weighted": "SELECT * FROM score_bands(d, abs(dec), f, 7, weight := w, reverse := true, group_by := k)",
    "bands, every row on an edge": """
        WITH v AS (SELECT id, CASE WHEN id < 150 THEN 0.1 ELSE 0.5 + id % 3 END + 0 * half AS amount FROM d)
        SELECT band, n, weight FROM score_bands(v, 1, id, 900, weight := amount, group_by := id // 150)""",
    "bands, unequal weights": """
        WITH v AS (SELECT *, CASE WHEN id = 7 THEN 1e17 WHEN id % 2 = 0 THEN light ELSE w END AS wide FROM d)
        SELECT * FROM score_bands(v, k, id, weight := wide)""",
    "bands, by breaks": """
        SELECT 1 AS part, band, n, ks FROM score_bands(d, 0, dec, breaks := [-0.3, 0, 0.7], weight := w, reverse := true)
        UNION ALL SELECT 2, band, n, ks FROM score_bands(d, b, p, breaks := [1 / 3, 'inf'::DOUBLE]) ORDER BY 1, 2""",
    "precision and recall": "SELECT * FROM pr_curve(d, b, p, w, group_by := k)",
    "lorenz": "SELECT * FROM lorenz_curve(d, abs(y) * h, p, w, group_by := h)",
    "pairs past 2^63": "SELECT auc(b, p, big), cindex(y, p, weight := big) FROM d",
    "undefined groups stay": "SELECT k, h, auc(b, p), max(y) AS y FROM d GROUP BY ALL ORDER BY k, h",
    "no rows": "SELECT auc(b, p), cindex(y, p) FROM d WHERE y > 99",
    "no rows, beside other aggregates": "SELECT auc(b, p), count(*), avg(half), max(id) FROM d WHERE y > 99",
    "clauses": """
        SELECT h + 1 AS j, auc(b, p) AS p, auc(b, p) FILTER (WHERE g = 'it''s') AS part, count(*) AS n
        FROM d WHERE w > 0 GROUP BY j HAVING auc(b, p) > 0.5 AND n > 1 ORDER BY p DESC LIMIT 2""",
    "joins and names": """
        WITH names AS (SELECT DISTINCT g FROM d WHERE g <> 'a')
        SELECT round(CAST(a AS DECIMAL(9, 6)), 3) FROM (
            SELECT names.g, auc(r.b, r."Odd Name") AS a FROM d AS r JOIN names ON r.g = names.g GROUP BY 1) AS found
        ORDER BY 1""",
    "table": "SELECT * FROM concordance_table(d, y, p, 0.3, w, e, true, group_by := g)",
    "table, unweighted": "SELECT * FROM concordance_table(d, dec, p, 0.2)",
    "table, two keys": "SELECT n, c FROM concordance_table('d', b, p, group_by := {'g': g, 'h': h}) ORDER BY n, c",
    "roc": "SELECT * FROM roc_curve(d, b, p, w, group_by := k)",
    "gain": "SELECT * FROM gain_lift(d, k, p, 7, group_by := h)",
    "bounds": "SELECT * FROM cindex_bounds(d, y, p, 0.3)",
    "coarse bounds": """
        SELECT low <= exact AND exact <= high AND low < high
        FROM cindex_bounds(d, y, p, boundaries := 5, weight := w) AS bounds, (SELECT cindex(y, p, 0, w) AS exact FROM d) AS e""",
    "close scores": "SELECT * FROM roc_curve(d, b, near) UNION ALL SELECT * FROM roc_curve(d, b, fine) ORDER BY 3, 4, 2",
    "close scores, gain": "SELECT * FROM gain_lift(d, b, near, 3)",
    "close outcomes": "SELECT cindex(near, p, 1.5e-7), cindex(fine, p, 6e-17), cindex(small, p, 0.000003) FROM d",
    "light weights": "SELECT auc(b, p, light), kendall_tau(y, p, light * 1e100), cpa(y, p, light) FROM d",
    "light weights, table": "SELECT * FROM concordance_table(d, y, p, 0.3, light)",
    "light weights, gain": "SELECT * FROM gain_lift(d, b, id, 4, CASE WHEN light < 1 THEN light ELSE 1e100 END)",
    "constant arguments": "SELECT auc(b, p, 2), auc(b, 0.5), harrell_c(y, 1, p) FROM d",
    "rows that a join drops are not checked": """
        SELECT auc(b, bad) FROM d JOIN (SELECT id AS kept FROM d WHERE id <> 9) ON id = kept""",
    "rows that WHERE drops are not checked": "SELECT auc(b, bad) FROM d WHERE id + 0 * half + 0 * f <> 9",
    "zero is one key": """
        SELECT round(half / 4), count(*), auc(b, p) FROM d GROUP BY round(half / 4) HAVING round(half / 4) < 1 ORDER BY 1""",
    "zero is one key, table": "SELECT group_key, n, c FROM concordance_table(d, b, p, group_by := round(half / 4))",
    "division": "SELECT cindex(dec / (h + 2), id / 7, 0.125), auc(b, id // 7), sum(dec) / 7, count(*) // 7 FROM d",
    "division by zero": "SELECT auc(b, (id + 1) / half), auc(b, (id - 99.5) / h) FROM d",
    "rounding": """
        SELECT round(half) AS r, round(auc(b, id), 3), auc(b, round(id / 64, 2)), CAST(sum(round(dec)) AS DOUBLE),
               max(log(id + 1)), CAST(sum(round(id, -1)) AS DOUBLE)
        FROM d GROUP BY r ORDER BY r""",
    "casts to integers": """
        SELECT CAST(y * 1.01 AS INTEGER) AS i, auc(k = h, CAST(dec AS BIGINT) + h) FROM d GROUP BY i ORDER BY i""",
    "an alias that is also a key's name": """
        SELECT g AS h, count(*), auc(b, p) FROM d GROUP BY h, g ORDER BY ALL""",
    "a label named as the column that it filters": "SELECT 'a' AS g, auc(b, p) FROM d WHERE g = 'b'",
    "aliases used again": """
        SELECT upper(g) AS u, mean(w) AS m, geomean(id + 1), main.auc(b, p) AS v, 2 * v - 1 AS again FROM d WHERE u <> 'A'
        GROUP BY ALL HAVING u <> 'B' AND v > 0.5 ORDER BY ALL""",
    "a constant key": """
        SELECT 2024 AS yr, auc(b, p) FROM d GROUP BY 1
        UNION ALL SELECT 2025 AS yr, auc(b, p) FROM d WHERE y > 99 GROUP BY yr""",
    "QUALIFY, then LIMIT": """
        SELECT g, h, auc(b, p) AS v FROM d GROUP BY g, h QUALIFY rank() OVER (PARTITION BY h ORDER BY v) = 1
        ORDER BY v DESC LIMIT 2""",
    "DISTINCT ON": "SELECT DISTINCT ON (h) h, g, auc(b, p) AS v FROM d GROUP BY g, h ORDER BY h, v DESC, g LIMIT 2",
    "the last row of each": """
        WITH last AS (SELECT *, row_number() OVER (PARTITION BY id // 3 ORDER BY id DESC) AS rn FROM d QUALIFY rn = 1)
        SELECT count(*), auc(b, p) FROM last""",
    "ORDER BY ALL over a curve": "SELECT * FROM roc_curve(d, b, half) ORDER BY ALL DESC",
}  # fmt: skip

FREQ = "freq must be a whole number from 0 to 1e15, but has the"
ESTIMATE = "must be a finite number from -1e140 to 1e140, but has the"
REFUSED = {
    "SELECT auc(b, bad) FROM d": "auc: p has the value NaN",
    "SELECT h, auc(2 * k, p) FROM d GROUP BY h": "auc: y must be boolean, 0/1 or -1/1, but has the value 2",
    "SELECT auc(k * 0.5, p) FROM d": "auc: y must be boolean, 0/1 or -1/1, but has the value 0.5. The outcome comes first",
    "SELECT auc(k - h, p) FROM d": "auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0",
    "SELECT harrell_c(y, k + 1, p) FROM d": "harrell_c: event must be boolean or 0/1, but has the value 2",
    "SELECT count(*) FROM roc_curve(d, b, p, -w)": "roc_curve: weight must be a finite number",
    "SELECT gini(CAST(k AS TEXT), p) FROM d": "gini: y must be boolean, 0/1 or -1/1, but has the type",
    "SELECT gini_ci(2 * k, p).se FROM d": "gini_ci: y must be boolean, 0/1 or -1/1, but has the value 2",
    "SELECT cpa(big * 1000000, p) FROM d": "cpa: y must be within 2^53",
    "SELECT count(*) FROM lorenz_curve(d, y, p)": "lorenz_curve: y must be a finite loss from 0 to 1e140, but has the value -",
    "SELECT auc(b, k / h) FROM d": "auc: p has the value NaN",
    "SELECT auc_ci(b, p, freq := abs(half)).se FROM d": f"auc_ci: {FREQ} value",
    "SELECT auc_ci(b, p, freq := -k).se FROM d": f"auc_ci: {FREQ} value -1",
    "SELECT auc_ci(b, p, freq := 10 * fine).se FROM d": "auc_ci: freq must be a whole number from 0 to 1e15",
    "SELECT auc_ci(b, p, freq := 1000000000000000 + k).se FROM d": "auc_ci: freq must be a whole number from 0 to 1e15",
    "SELECT auc_test(b, p, f, freq := bad * 0 * id).z FROM d WHERE id = 9": "auc_test: freq must be a whole number",
    "SELECT auc_test(b, p, f, freq := CAST(k AS TEXT)).z FROM d": f"auc_test: {FREQ} type",
    "SELECT auc_ci(b, p, weight := w * 1e135, freq := big).se FROM d": "auc_ci: weight must be at most 1e140 / freq",
    "SELECT difference_test(y, -k, 0).c1 FROM d": "difference_test: se1 must be a finite number from 0 to 1e140",
    "SELECT difference_test(bad, 1, 0).z FROM d WHERE id = 9": f"difference_test: c1 {ESTIMATE} value",
    "SELECT difference_test(y, 1, 0, bad).z FROM d WHERE id = 9": "difference_test: se2 must be a finite number",
    "SELECT difference_test(y, 1, p).p_value FROM d": f"difference_test: c2 {ESTIMATE} value",
    "SELECT difference_test(g, 1, 0).z FROM d": f"difference_test: c1 {ESTIMATE} type",
    "SELECT count(*) FROM score_bands(d, y, p)": "score_bands: y must be boolean or a finite number from 0 to 1e140",
    "SELECT count(*) FROM score_bands(d, b, bad, breaks := [0])": "score_bands: p has the value NaN",
    "SELECT auc(b, p) AS w, 2 * w FROM d GROUP BY ALL": "transpile: w is both a column and an alias",
    "SELECT 1 AS h, h + 1, auc(b, p) FROM d WHERE 1 = 0 GROUP BY ALL": "transpile: h is both a column and an alias",
}


class ByQuery:
    """An engine that runs a query through duckconc.query."""

    def __init__(self, handle):
        self.handle = handle

    def answer(self, query):
        result = duckconc.query(self.handle, query)
        return result.fetchall() if hasattr(result, "fetchall") else [tuple(row) for row in result.collect()]


def check_query(engine, registered, query):
    load(registered, **dict(zip(TABLE.column_names, TABLE.columns, strict=True)))
    # DuckDB takes no FILTER on a macro, but a NULL outcome skips the row.
    same = re.sub(r"auc\(b, p\) FILTER \(WHERE (.*?')\) AS", r"auc(CASE WHEN \1 THEN b END, p) AS", query)
    expected = registered.execute(same).fetchall()
    assert expected
    found = (
        engine.answer(query) if isinstance(engine, ByQuery) else engine.run(duckconc.transpile(query, engine.dialect))
    )
    assert found == close(expected)


def check_refusal(engine, query, message):
    sql = duckconc.transpile(query, engine.dialect)
    with pytest.raises(Exception, match=r"\w+: ") as raised:
        engine.run(sql)
    by_cast = engine.dialect == "duckdb" and message.startswith("difference_test")
    lead = "convert string '" if by_cast else LEAD[engine.dialect]
    assert lead + message in str(raised.value), str(raised.value)[:1000]
