"""The AUC at a horizon, with competing risks."""

import math
from fractions import Fraction

import oracle
import pytest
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


def influences(t, e, p, w, horizon):
    """The AUC for the cause 1, and each row's influence on it; None where there are too few rows for that."""
    rows = range(len(t))

    def uncensored(times):
        def total(u, is_wanted):
            return sum(Fraction(w[k]) for k in rows if t[k] > u) + is_wanted * sum(
                Fraction(w[k]) for k in rows if (t[k], e[k]) == (u, 0)
            )

        return math.prod(total(u, False) / total(u, True) for u in times)

    censorings = {t[k] for k in rows if not e[k] and t[k] <= horizon}
    if not uncensored(censorings):
        return None, None
    a = [Fraction(w[k]) / uncensored(u for u in censorings if u < t[k]) * (t[k] > horizon or e[k] > 0) for k in rows]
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
        ("time_auc(t, e, p, 3)", "but has the value 2. For competing risks, name the kind of event, as in cause := 1"),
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
