"""nu_quantile, the UROC curve, the ROC movie and k-means; and what the registered-only functions refuse."""

import math
from decimal import Decimal
from itertools import combinations

import numpy as np
import pytest
from support import CONFIG, close, load, one, refusal

import duckconc

pytestmark = pytest.mark.compat

GRID = np.arange(1001) / 1000
RANDOM = np.random.default_rng(6)
OUTCOMES = {
    "ties": RANDOM.integers(0, 6, 60) / 2,
    "distinct": RANDOM.normal(size=60),
    "heavy": np.append(RANDOM.normal(size=40), [0.1, 0.7] * 10),
}
CALLS = [
    "concordance(y, p)", "concordance(y, p).c", "concordance_test(y, p, p)", "concordance_test(y, p, p).z",
    "uno_c(y, true, p)", "cpa_ci(y, p)", "cpa_ci(y, p).se", "cpa_test(y, p, p).p_value",
    "time_auc(p, y, p, 1)", "time_auc_ci(p, y, p, 1).se", "time_auc_test(p, y, p, p, 1)", "multiclass_auc(y, [p, p])",
    "partial_auc(y, p, 0.1)", "cindex_bootstrap(y, p)", "cindex_bootstrap(y, p).se", "cindex_kmeans(y, p)",
    "auc_kmeans(y, p)", "nu_quantile(y, 0.2)", "uroc_curve(d, y, p)", "roc_movie(d, y, p)",
]  # fmt: skip
# A call with a place for one option; its name; values out of range; and an expression that varies by row.
OPTIONS = [
    ("concordance(y, p, {})", "confidence", ["1", "95"], "0.5 + y / 4"),
    ("concordance(y, p, {})", "timewt", ["'uno'"], "['n', 'S'][y + 1]"),
    ("concordance(y, p, {})", "ymin", ["'nan'::DOUBLE"], "y"),
    ("concordance(y, p, {})", "timefix", ["2"], "y = 1"),
    ("concordance_test(y, p, p, {})", "ymax", ["'nan'::DOUBLE"], "nullif(y, 0)"),
    ("uno_c(y, true, p, {})", "tau", ["'nan'::DOUBLE"], "y"),
    ("auc_ci(y, p, {})", "confidence", ["0"], "0.5 + y / 4"),
    ("auc_test(y, p, p, {})", "confidence", ["NULL"], "0.5 + y / 4"),
    ("cpa_ci(y, p, {})", "confidence", ["0"], "0.5 + y / 4"),
    ("time_auc(p, y, p, {})", "horizon", ["NULL", "'inf'::DOUBLE"], "y"),
    ("time_auc_ci(p, y, p, 1, {})", "cause", ["0", "1.5"], "1 + y"),
    ("time_auc_test(p, y, p, p, 1, {})", "confidence", ["1"], "0.5 + y / 4"),
    ("multiclass_auc(y, [p, p], {})", "method", ["'ova'"], "['ovr', 'ovo'][y + 1]"),
    ("multiclass_auc(y, [p, p], {})", "average", ["'mean'"], "['macro', 'micro'][y + 1]"),
    ("multiclass_auc(y, [p, p], {})", "classes", ["[0, 0]", "[0, 1, 2]", "[0, NULL]", "'ovo'"], "[y, 1 - y]"),
    ("partial_auc(y, p, {})", "max_fpr", ["0", "1.5"], "0.5 + y / 4"),
    ("cindex_bootstrap(y, p, {})", "reps", ["1", "2.5"], "10 + y"),
    ("cindex_bootstrap(y, p, {})", "seed", ["-1"], "y"),
    ("cindex_kmeans(y, p, {})", "nu", ["-1"], "y"),
    ("auc_kmeans(y, p, {})", "clusters", ["0"], "2 + y"),
    ("nu_quantile(y, {})", "prob", ["-0.1", "20"], "y"),
    ("roc_movie(d, y, p, {})", "a", ["0"], "2 + y"),
    ("roc_movie(d, y, p, {})", "b", ["0"], "2 + y"),
]


@pytest.mark.parametrize(
    "values",
    [
        *(y.tolist() for y in OUTCOMES.values()),
        [-math.inf, -0.0, 0.0, 0.1, 0.4, 1e308, -1e308, math.inf, math.inf],
        [Decimal(k * k % 37) / 10 + 1234567 for k in range(25)],
        [3, 1, 4, 1, 5],
    ],
    ids=[*OUTCOMES, "infinities", "decimals", "integers"],
)
def test_nu_quantile(registered, values):
    load(registered, y=[*values, None])
    gaps = sorted(0 if a == b else abs(a - b) for a, b in combinations(values, 2))
    sql = "SELECT k, nu_quantile(y, k / 20) FROM d, range(21) AS r(k) GROUP BY k ORDER BY k"
    expected = [(k, float(gaps[max(1, -(-k * len(gaps) // 20)) - 1])) for k in range(21)]
    assert registered.execute(sql).fetchall() == expected
    assert one(registered, "SELECT nu_quantile(y, 0.5) FROM d WHERE rowid = 0") is None


def frames(y, p):
    """The threshold, weight, area and curve of every frame."""
    found = []
    for threshold in np.unique(y)[1:]:
        positive, cuts = y >= threshold, np.append(np.inf, np.unique(p)[::-1])
        fpr, tpr = ((p[side] >= cuts[:, None]).mean(axis=1) for side in (~positive, positive))
        at = np.searchsorted(fpr, GRID[:-1], "right") - 1
        curve = tpr[at] + (tpr[at + 1] - tpr[at]) * (GRID[:-1] - fpr[at]) / (fpr[at + 1] - fpr[at])
        area = np.diff(fpr) @ (tpr[1:] + tpr[:-1]) / 2
        found.append((threshold, positive.sum() * (~positive).sum(), area, np.append(curve, 1)))
    thresholds, weights, areas, curves = map(np.array, zip(*found, strict=True))
    return thresholds, weights / weights.sum(), areas, curves


@pytest.fixture(params=[0, 9], ids=["tied predictions", "distinct predictions"])
def groups(registered, request):
    random = np.random.default_rng(7)
    parts = [(y, np.round(y + random.normal(size=len(y)), request.param)) for y in OUTCOMES.values()]
    y, p = np.hstack(parts)
    load(registered, y=y, p=p, g=np.arange(len(y)) // 60)
    return parts


def test_uroc_curve(registered, groups):
    expected = []
    for key, part in enumerate(groups):
        _, weights, _, curves = frames(*part)
        expected += zip([key] * 1001, GRID, weights @ curves, strict=True)
    found = registered.execute("FROM uroc_curve(d, y, p, group_by := g)").fetchall()
    np.testing.assert_allclose(found, expected, atol=1e-12)


@pytest.mark.parametrize(("a", "b"), [(400, 100), (7, 6), (2, 1)])
def test_roc_movie(registered, groups, a, b):
    expected = []
    for key, (y, p) in enumerate(groups):
        thresholds, weights, areas, curves = frames(y, p)
        shown = range(len(weights))
        if len(shown) > a:
            heavy = np.flatnonzero(np.unique(y, return_counts=True)[1][:-1] * b >= len(y))
            shown = np.union1d(np.arange(a) * ((len(shown) - 1) // (a - 1)), heavy)
        for at in shown:
            head = (key, at + 1, thresholds[at], weights[at], weights[at] / weights.max(), areas[at])
            expected.append(np.broadcast_arrays(*head, GRID, curves[at]))
    found = registered.execute(f"FROM roc_movie(d, y, p, {a}, {b}, g)").fetchnumpy()
    np.testing.assert_allclose(np.array(list(found.values())), np.hstack(expected), atol=1e-12)


def test_one_class_and_no_rows(registered):
    load(registered, y=[1, 1, None], p=[1, 2, 3])
    assert registered.execute("FROM uroc_curve(d, y, p)").fetchall() == [(None, fpr, None) for fpr in GRID]
    assert registered.execute("FROM roc_movie(d, y, p)").fetchall() == []
    for name in ("uroc_curve", "roc_movie"):
        assert registered.execute(f"FROM {name}(d, nullif(y, 1), p)").fetchall() == []


@pytest.mark.slow
def test_kmeans_ignores_row_order_and_threads():
    random, found = np.random.default_rng(8), []
    y = random.normal(size=20_000)
    p = y + random.normal(size=len(y))
    with duckconc.connect(config=CONFIG) as con:
        for threads in (1, 3):
            con.execute(f"SET threads = {threads}")
            order = random.permutation(len(y))
            load(con, y=y[order], p=p[order])
            found.append(one(con, "SELECT [cindex_kmeans(y, p, 0.3, 500, 1), auc_kmeans(y > 0, p, seed := 1)] FROM d"))
        exact = one(con, "SELECT [cindex(y, p, 0.3), auc(y > 0, p)] FROM d")
    assert found[0] == found[1] == pytest.approx(exact, abs=0.01)


def test_kmeans_of_few_distinct_points_is_exact(registered):
    y, noise = np.random.default_rng(9).integers(0, 5, (2, 300))
    load(registered, y=y, p=y + noise)
    exact = one(registered, "SELECT [cindex(y, p, 1, ties := 'drop'), cindex(y > 2, p, ties := 'drop')] FROM d")
    assert one(registered, "SELECT [cindex_kmeans(y, p, 1), auc_kmeans(y > 2, p)] FROM d") == close(exact)


def query(call, rows=6):
    body = f"FROM {call}" if "(d, " in call else f"SELECT {call} FROM d"
    return f"WITH d AS (SELECT range % 2 AS y, range AS p FROM range({rows})) {body}"


@pytest.mark.quick_cases(8)
@pytest.mark.parametrize(("call", "option", "wrong", "varying"), OPTIONS)
def test_bad_options_are_refused_by_name(registered, call, option, wrong, varying):
    for value in [*wrong, varying]:
        message = refusal(registered, query(call.format(f"{option} := {value}")))
        assert f"{call.split('(')[0]}: {option} " in message


@pytest.mark.parametrize("rows", [6, 0])
@pytest.mark.parametrize("call", CALLS)
def test_stored_functions_point_to_the_way_that_has_them(stored, call, rows):
    message = refusal(stored, query(call, rows))
    assert call.split("(")[0] in message and "duckconc.connect" in message
