"""difference_test, against SciPy's normal distribution, in each place where a query can call it."""

import math

import duckdb
import numpy as np
import pytest
from scipy.stats import norm
from support import close, load, one, records, refusal

import duckconc

pytestmark = pytest.mark.compat


def expected(c1, se1, c2, se2=0.0, confidence=0.95, alternative="two-sided"):
    diff, se = c1 - c2, math.hypot(se1, se2)
    z, margin = diff / se, float(norm.isf((1 - confidence) / 2)) * se
    p_value = {"two-sided": 2 * norm.sf(abs(z)), "less": norm.cdf(z), "greater": norm.sf(z)}[alternative]
    return {
        "c1": c1, "c2": c2, "diff": diff, "se": se, "z": z, "p_value": float(p_value), "ci_low": diff - margin,
        "ci_high": diff + margin,
    }  # fmt: skip


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("alternative", ["two-sided", "less", "greater"])
def test_every_field_keeps_its_relative_accuracy(way, alternative):
    random = np.random.default_rng(1)
    rows = [tuple(row) for row in random.uniform(0.01, 1, (20, 4)).tolist()]
    rows += [(z, 0.6, 0.0, 0.8) for z in (-37.0, -20.0, -8.5, -1e-20, 0.0, 1e-9, 8.5, 20.0, 37.0, 1e3)]
    rows += [(3 * size, size, size, 2 * size) for size in (1e-300, 1e-150, 1e-20, 1e139)]
    load(way, id=range(len(rows)), **dict(zip("abcs", zip(*rows, strict=True), strict=True)))
    found = records(way, f"SELECT unnest(difference_test(a, b, c, s, 0.9, '{alternative}')) FROM d ORDER BY id")
    assert found == [pytest.approx(expected(*row, 0.9, alternative), rel=1e-10, abs=0) for row in rows]


def test_only_the_fields_that_need_a_null_are_null(way):
    load(way, a=[None, 0.7, 0.7], s=[0.1, None, 0.0], id=[1, 2, 3])
    found = records(way, "SELECT unnest(difference_test(a, s, 0.5)) FROM d ORDER BY id")
    assert [[name for name, value in row.items() if value is not None] for row in found] == [
        ["c2", "se"],
        ["c1", "c2", "diff"],
        ["c1", "c2", "diff", "se", "ci_low", "ci_high"],
    ]
    assert set(one(way, "SELECT difference_test(NULL, NULL, NULL, NULL)").values()) == {None}


MONTHS = "(SELECT g, auc_ci(y, p) AS r FROM d GROUP BY g)"
# Each query, and one without difference_test that must give the same rows.
Z = "(auc(y, p) - 0.6) / auc_ci(y, p).se"
CALL = "difference_test(auc(y, p), auc_ci(y, p).se, 0.6)"
STEP = "difference_test(r.auc, r.se, lag(r.auc) OVER w, lag(r.se) OVER w).z"
STEP_Z = "(r.auc - lag(r.auc) OVER w) / sqrt(r.se ^ 2 + (lag(r.se) OVER w) ^ 2)"
FORMS = {
    "on aggregates": (f"SELECT {CALL}.z FROM d", f"SELECT {Z} FROM d"),
    "on windows": ("SELECT {} FROM " + MONTHS + " WINDOW w AS (ORDER BY g) ORDER BY g", STEP, STEP_Z),
    "QUALIFY": ("SELECT g FROM " + MONTHS + " WINDOW w AS (ORDER BY g) QUALIFY {} > 0 ORDER BY g", STEP, STEP_Z),
    "HAVING": ("SELECT g FROM d GROUP BY g HAVING {} > 2 ORDER BY g", f"{CALL}['z']", Z),
    "GROUP BY ALL": ("SELECT g, {} FROM d GROUP BY ALL ORDER BY g", f"{CALL}.z", Z),
    "ORDER BY": ("SELECT g FROM d GROUP BY g ORDER BY {}", f"{CALL}.z", Z),
    "WHERE": ("SELECT auc(y, p) FROM d WHERE {} > 1", "difference_test(p, 0.5, 0).z", "p / 0.5"),
    "a key": ("SELECT {} > 1, auc(y, p) FROM d GROUP BY ALL ORDER BY 1", "difference_test(p, 0.5, 0).z", "p / 0.5"),
    "inside an aggregate": ("SELECT auc(y, {0}), sum({0}) FROM d", "difference_test(p, g + 1, 0).z", "p / (g + 1)"),
    "on subqueries": (
        "SELECT {} FROM " + MONTHS + " ORDER BY g",
        "difference_test(r.auc, r.se, (SELECT auc(y, p) FROM d)).z",
        "(r.auc - (SELECT auc(y, p) FROM d)) / r.se",
    ),
    "its own alias": (
        "SELECT z FROM (SELECT difference_test(p, 2, 0) AS t, t['z'] AS z FROM d WHERE t['z'] > 0) ORDER BY 1",
        "SELECT p / 2 FROM d WHERE p > 0 ORDER BY 1",
    ),
    "a subquery's alias": (f"SELECT t.z FROM (SELECT {CALL} AS t FROM d)", f"SELECT {Z} FROM d"),
    "by name, with no FROM": ("SELECT difference_test(c2 := 1, se1 := 2, c1 := 4).z", "SELECT 1.5e0"),
    "no rows": (f"SELECT {CALL}.c2 FROM d WHERE g < 0", "SELECT 0.6e0"),
    "ROLLUP": ("SELECT {} FROM d GROUP BY ROLLUP (g) ORDER BY 1", "difference_test(avg(p), 2, 0).z", "avg(p) / 2"),
    "beside a star": ("SELECT *, {} FROM d ORDER BY p", "difference_test(p, 2, 0).z", "p / 2"),
}


@pytest.mark.skipif(duckdb.__version__ in ("1.4.0", "1.4.1", "1.4.2"), reason="these misbind the arguments of a macro")
@pytest.mark.quick_cases(8)
@pytest.mark.parametrize("form", FORMS)
def test_it_serves_wherever_a_scalar_function_does(way, registered, form):
    random = np.random.default_rng(2)
    y = random.random(200) < 0.4
    columns = {"y": y, "p": y + random.normal(size=200), "g": np.arange(200) % 5}
    for each in (way, registered):
        load(each, **columns)
    first, *rest = FORMS[form]
    query, plain = [first.format(part) for part in rest] if len(rest) == 2 else (first, *rest)
    wanted = registered.execute(plain).fetchall()
    assert wanted and way.execute(query).fetchall() == close(wanted)


def test_parameters_views_and_options_that_vary(con):
    found = one(con, "SELECT difference_test(?, ?, ?, ?, ?, ?)", [0.8, 0.03, 0.7, 0.04, 0.99, "less"])
    assert found == close(expected(0.8, 0.03, 0.7, 0.04, 0.99, "less"))
    load(con, level=[0.5, 0.9], side=["less", "greater"])
    con.execute("CREATE TEMP VIEW tested AS SELECT difference_test(1, 2, 0, 0, level, side) AS t FROM d").fetchall()
    found = records(con, "SELECT unnest(t) FROM tested")
    con.execute("DROP VIEW tested").fetchall()
    assert found == close([expected(1.0, 2, 0.0, 0, 0.5, "less"), expected(1.0, 2, 0.0, 0, 0.9, "greater")])


REFUSED = {
    "x, -x, 0": "se1 must be a finite number from 0 to 1e140, but has the value -0.5",
    "x, x, x, nan": "se2 must be a finite number from 0 to 1e140, but has the value nan",
    "nan, x, x": "c1 must be a finite number from -1e140 to 1e140, but has the value nan",
    "x, x, -x / 0": "c2 must be a finite number from -1e140 to 1e140, but has the value -inf",
    "x::TEXT, x, x": "c1 must be a finite number from -1e140 to 1e140, but has the type VARCHAR. Use CAST(c1 AS",
    "x, x, x, 'less'": "se2 must be a finite number from 0 to 1e140, but has the type VARCHAR",
    "x, x > 0, x": "se1 must be a finite number from 0 to 1e140, but has the type BOOLEAN",
    "{'auc': x}, x, x": "c1 must be a finite number from -1e140 to 1e140, but has the type STRUCT",
    "x, x, x, confidence := 95": "confidence must be between 0 and 1, but has the value 95. For a 95% interval",
    "x, x, x, confidence := NULL": "confidence must be between 0 and 1, but has the value NULL",
    "x, x, x, confidence := '0.9'": "confidence must be between 0 and 1, but has the type VARCHAR",
    "x, x, x, alternative := 'lower'": "alternative must be 'two-sided', 'less' or 'greater', but has the value lower",
    "x, x, x, alternative := NULL": "alternative must be 'two-sided', 'less' or 'greater', but has the value NULL",
}


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("arguments", REFUSED)
def test_bad_input_is_refused_whichever_field_is_read(way, arguments):
    load(way, x=[0.5], nan=[math.nan])
    try:
        message = refusal(way, f"SELECT difference_test({arguments}).c2 FROM d")
    except duckconc.Error as error:  # The transpiler checks constants beforehand.
        message = str(error)
    assert f"difference_test: {REFUSED[arguments]}" in message
