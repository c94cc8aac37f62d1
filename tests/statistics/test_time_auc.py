"""The AUC and the ROC curve at a horizon, with competing risks."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from sklearn.metrics import roc_curve
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

pytestmark = pytest.mark.compat


def cohort(random, n):
    times, kinds = random.integers(1, 7, n).tolist(), random.choice([0, 1, 1, 2], n).tolist()
    return {
        "t": times,
        "e": kinds,
        "p": some_scores(random, n),
        "q": some_scores(random, n),
        "w": some_weights(random, n),
    }


GROUPS, COLUMNS = many_groups(cohort, 120)


def censoring_weights(t, e, w, horizon):
    """Each row's weight as a case or a control; None if no row can stand for those who outlive the horizon."""
    rows = range(len(t))

    def uncensored(times):
        def total(u, is_wanted):
            return sum(Fraction(w[k]) for k in rows if t[k] > u) + is_wanted * sum(
                Fraction(w[k]) for k in rows if (t[k], e[k]) == (u, 0)
            )

        return math.prod(total(u, False) / total(u, True) for u in times)

    censorings = {t[k] for k in rows if not e[k] and t[k] <= horizon}
    if not uncensored(censorings):
        return None
    return [Fraction(w[k]) / uncensored(u for u in censorings if u < t[k]) * (t[k] > horizon or e[k] > 0) for k in rows]


def influences(t, e, p, w, horizon):
    """The AUC for the cause 1, and each row's influence on it; None where there are too few rows for that."""
    if not (a := censoring_weights(t, e, w, horizon)):
        return None, None
    rows = range(len(t))
    censorings = {t[k] for k in rows if not e[k] and t[k] <= horizon}
    cases = [k for k in rows if t[k] <= horizon and e[k] == 1]
    controls = [k for k in rows if a[k] and k not in cases]
    auc = oracle.auc([(p[k], a[k]) for k in cases], [(p[k], a[k]) for k in controls])
    if min(len(cases), len(controls)) < 2:
        return auc, None
    pairs = [(i, j, a[i] * a[j]) for i in cases for j in controls]
    g = [
        sum(v * (oracle.credit(p[i], p[j]) - auc) for i, j, v in pairs if k in (i, j)) / sum(v for *_, v in pairs)
        for k in rows
    ]
    jump = {u: sum(g[k] for k in rows if t[k] > u) / Fraction(sum(x >= u for x in t)) for u in censorings}
    hazard = {u: Fraction(sum((t[k], e[k]) == (u, 0) for k in rows), sum(x >= u for x in t)) for u in censorings}
    return auc, [
        g[k] + (not e[k]) * jump.get(t[k], 0) - sum(jump[u] * hazard[u] for u in censorings if u <= t[k]) for k in rows
    ]


def variance(influence):
    return influence and Fraction(len(influence), len(influence) - 1) * sum(u * u for u in influence)


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("horizon", [3, 4.5, 6])
@pytest.mark.parametrize("competing", [True, False])
def test_against_all_pairs(registered, horizon, competing):
    load(registered, **COLUMNS)
    event, cause = ("e", ", cause := 1") if competing else ("e > 0", "")
    calls = f"time_auc(t, {event}, p, {horizon}, w{cause}), time_auc_ci(t, {event}, p, {horizon}{cause})"
    found = by_key(registered, f"{calls}, time_auc_test(t, {event}, p, q, {horizon}{cause})")
    for group, results in zip(GROUPS, found, strict=True):
        t, e = group["t"], [kind if competing else min(kind, 1) for kind in group["e"]]
        weighted, _ = influences(t, e, group["p"], group["w"], horizon)
        (c1, first), (c2, second) = (influences(t, e, group[name], [1] * len(t), horizon) for name in "pq")
        test = oracle.paired_test(c1, c2, variance(first and [a - b for a, b in zip(first, second, strict=True)]))
        assert results == close((weighted and float(weighted), oracle.interval("auc", c1, variance(first)), test)), (
            group
        )


def curves(con, arguments):
    """The points of each group's curve."""
    found = {}
    for key, *point in con.execute(f"FROM time_roc_curve(d, {arguments}, group_by := g)").fetchall():
        found.setdefault(key, []).append(point)
    assert list(found) == list(range(len(GROUPS)))
    return found.values()


@pytest.mark.parametrize("arguments", ["t, e > 0, p, 3", "t, e, p, 4.5, w, 1", "t, e, q, 6, cause := 1 + g % 2"])
def test_the_area_under_the_curve_is_the_auc(registered, arguments):
    load(registered, **COLUMNS)
    for points, (auc,) in zip(curves(registered, arguments), by_key(registered, f"time_auc({arguments})"), strict=True):
        _, fpr, tpr = np.array(points, float).T
        area = np.diff(fpr) @ (tpr[1:] + tpr[:-1]) / 2 + fpr[0]
        assert (None if np.isnan(area) else area) == close(auc)
        assert auc is None or (points[0], points[-1][1:]) == ([math.inf, 0, 0], [1, 1])


def test_the_curve_against_scikit_learn(registered):
    random = np.random.default_rng(5)
    t, e, w = random.integers(1, 9, 80), random.integers(0, 3, 80), random.choice([1e-9, 0.3, 2, 1e9], 80)
    p = np.round(random.normal(size=80) - t / 4, 1)
    load(registered, t=t, e=e, p=p, w=w)
    a = np.array(censoring_weights(t.tolist(), e.tolist(), w.tolist(), 5), float)
    fpr, tpr, thresholds = roc_curve(
        ((t <= 5) & (e == 1))[a > 0], p[a > 0], sample_weight=a[a > 0], drop_intermediate=False
    )
    found = registered.execute("FROM time_roc_curve(d, t, e, p, 5, w, cause := 1)").fetchnumpy()
    assert len(thresholds) <= len(set(p))  # Some risks belong to censored rows alone.
    np.testing.assert_array_equal(found["threshold"], thresholds)
    np.testing.assert_allclose([found["fpr"], found["tpr"]], [fpr, tpr], rtol=1e-9)


@pytest.mark.parametrize(
    "risk",
    ["p", "p::FLOAT / 3", "(t / 7)::DECIMAL(9, 4)", "e + 9007199254740992", "e > 0", "DATE '2020-01-01' + e::INTEGER"],
)
def test_without_censoring_the_curve_is_the_roc_curve(registered, risk):
    load(registered, **COLUMNS)
    options = "weight := nullif(w, 2) * (q <> 1)::INTEGER, group_by := nullif(g % 40, 3)"
    found = registered.execute(f"FROM time_roc_curve(d, t, true, {risk}, 2, {options})").fetchall()
    expected = registered.execute(f"FROM roc_curve(d, t <= 2, {risk}, {options})").fetchall()
    assert found == close(expected) and [row[1] for row in found] == [row[1] for row in expected]


@pytest.mark.parametrize(
    ("arguments", "points"),
    [
        ("t, e > 0, p, 0", [(math.inf, 0, None), (9, 0.25, None), (7, 0.5, None), (5, 0.75, None), (3, 1, None)]),
        ("t, e, p, 4, cause := 1", [(math.inf, None, 0), (9, None, 1), (5, None, 1)]),
        ("t, false, p, 4", [(math.inf, None, None)]),
        ("t, NULL, p, 2", []),
        ("t, e > 0, p, 2, weight := 0", []),
        ("(t / 10)::FLOAT, e > 0, p, 0.3", [(math.inf, 0, 0), (9, 0, 0.4), (5, 0, 1), (3, 1, 1)]),
    ],
    ids=["no case", "past the follow-up", "all censored", "no event flag", "no weight", "an event at the horizon"],
)
def test_curves_at_the_edges(registered, arguments, points):
    load(registered, t=[1, 2, 3, 4], e=[1, 0, 2, 0], p=[9, 7, 5, 3])
    found = registered.execute(f"SELECT threshold, fpr, tpr FROM time_roc_curve(d, {arguments})").fetchall()
    assert found == close(points)


@pytest.mark.parametrize(
    "arguments",
    [
        "t, e, p, 3",
        "t, e > 0, p, NULL",
        "t, e > 0, p, t",
        "t, e, p, 3, cause := 0",
        "t, e > 0, p, 3, -w",
        "t, e > 0, 'p', 3",
    ],
)
def test_the_curve_refuses_what_the_auc_refuses(registered, arguments):
    load(registered, **COLUMNS)
    reason = refusal(registered, f"SELECT time_auc({arguments}) FROM d").split("time_auc: ")[1].split(". ")[0]
    assert f"time_roc_curve: {reason}" in refusal(registered, f"SELECT count(*) FROM time_roc_curve(d, {arguments})")


@pytest.mark.slow
def test_without_censoring_it_is_the_auc(registered):
    rows = "SELECT hash(i) % 1000 AS t, hash(-i) % 700 + 1000 - t AS risk FROM range(300000) AS r(i)"
    found, plain = registered.execute(
        f"SELECT time_auc_ci(t, true, risk, 300), auc_ci(t <= 300, risk) FROM ({rows})"
    ).fetchall()[0]
    assert found["auc"] == plain["auc"] and found["se"] == pytest.approx(plain["se"], rel=1e-4)
    assert one(registered, f"SELECT time_auc(t, risk % 3 > 0, -t::INTEGER, 300, 0.1 + risk) FROM ({rows})") == 1


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            "time_auc(t, e, p, 3)",
            "but has the value 2. The order is time, event, risk. For competing risks, name the kind of event, as in cause := 1",
        ),
        (
            "time_auc(t, e - 1, p, 3, cause := 1)",
            "event must be a whole number >= 0 to go with cause, but has the value -1",
        ),
        ("time_auc_ci(t, e / 4, p, 3, cause := 1)", "event must be a whole number"),
        ("time_auc(INTERVAL (t) DAY, e > 0, p, INTERVAL 3 DAY)", "horizon has no unit, but t has the type INTERVAL"),
        ("time_auc_test(t, e > 0, p, 'nan'::DOUBLE, 3)", "risk2 has the value NaN"),
    ],
)
def test_refusals(registered, call, message):
    load(registered, **COLUMNS)
    assert message in refusal(registered, f"SELECT {call} FROM d")
