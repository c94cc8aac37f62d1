"""uno_c with a cause, against a sum over all pairs."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

pytestmark = pytest.mark.compat


def cohort(random, n):
    return {
        "t": random.integers(1, 7, n).tolist(),
        "e": random.choice([0, 1, 1, 2, 3], n).tolist(),
        "p": some_scores(random, n),
        "w": some_weights(random, n),
        "unequal": random.choice([1e-30, 1e-9, 0.3, 1e12, 1e17], n).tolist(),
        "one": [1] * n,
    }


GROUPS, COLUMNS = many_groups(cohort, 80)


def by_all_pairs(group, weight, cause, tau=math.inf):
    rows = [*zip(group["t"], group["e"], group["p"], map(Fraction, group[weight]), strict=True)]

    def stays(time):
        beyond = sum(w for t, _, _, w in rows if t > time)
        return beyond / (beyond + sum(w for t, e, _, w in rows if (t, e) == (time, 0)))

    censorings = {t for t, e, _, _ in rows if not e}
    uncensored = {t: math.prod(stays(u) for u in censorings if u < t) for t in set(group["t"])}
    pairs = []
    for t, _, p, w in (row for row in rows if row[1] == cause and row[0] <= tau):
        for other_t, other_e, other_p, other_w in rows:
            if other_t > t or (other_t, other_e) == (t, 0):
                pairs.append((w * other_w / uncensored[t] ** 2, oracle.credit(p, other_p)))
            elif other_e not in (0, cause):
                pairs.append((w * other_w / (uncensored[t] * uncensored[other_t]), oracle.credit(p, other_p)))
    return oracle.ratio(sum(w * credit for w, credit in pairs), sum(w for w, _ in pairs))


@pytest.mark.parametrize("weight", ["one", "w", "unequal"])
def test_against_all_pairs(registered, weight):
    load(registered, **COLUMNS)
    found = by_key(registered, f"uno_c(t, e, p, weight := {weight}, cause := 1), uno_c(t, e, p, 4, {weight}, 2)")
    expected = [(by_all_pairs(group, weight, 1), by_all_pairs(group, weight, 2, 4)) for group in GROUPS]
    assert found == [tuple(c and pytest.approx(c, rel=1e-9, abs=0) for c in pair) for pair in expected]


def test_each_group_has_its_own_cause_and_tau(registered):
    load(registered, **COLUMNS)
    call = "uno_c(t, CASE WHEN g % 3 = 0 THEN least(e, 1) ELSE e END, p, nullif(g % 5, 0), w, nullif(g % 3, 0))"
    expected = [
        (by_all_pairs(group if g % 3 else group | {"e": np.sign(group["e"])}, "w", g % 3 or 1, g % 5 or math.inf),)
        for g, group in enumerate(GROUPS)
    ]
    assert by_key(registered, call) == close(expected)


def test_with_one_cause_it_is_unos_c(registered):
    load(registered, **COLUMNS)
    uno = "concordance(t, p, weight := w, event := e > 0, reverse := true, timewt := 'n/G2', ymax := 5).c"
    found = by_key(registered, f"uno_c(t, 7 * sign(e), p, 5, w, 7), uno_c(t, e > 0, p, 5, w, 1), {uno}")
    assert found == close([(c, c, c) for *_, c in found])


def test_a_perfect_ranking_gives_1_and_an_absent_cause_null(registered):
    load(registered, **COLUMNS)
    risk = "CASE WHEN e = 1 THEN -t ELSE -9 END"
    calls = f"[uno_c(t, e, {risk}, weight := w, cause := 1), uno_c(t, e, p, cause := 4), uno_c(t, e, p, 0, cause := 1)]"
    assert one(registered, f"SELECT {calls} FROM d") == [1, None, None]


def test_times_may_be_dates(registered):
    load(registered, **COLUMNS)
    found = one(registered, "SELECT uno_c(DATE '2020-01-01' + t::INTEGER, e, p, cause := 2) FROM d WHERE g < 6")
    rows = COLUMNS["g"].index(6)
    assert found == close(by_all_pairs({name: values[:rows] for name, values in COLUMNS.items()}, "one", 2))


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("t, e, p", ["event must be boolean or 0/1", "cause := 1"]),
        ("t, e, p, cause := 0", ["cause must be a whole number", "the value 0"]),
        ("t, e, p, cause := 1.5", ["cause must be a whole number", "the value 1.5"]),
        ("t, e, p, cause := 'death'", ["cause must be", "VARCHAR"]),
        ("t, e, p, cause := e + 1", ["cause must be the same in every row"]),
        ("t, e - 1, p, cause := 1", ["event must be a whole number >= 0", "the value -1"]),
        ("t, e / 2, p, cause := 1", ["event must be a whole number >= 0", ".5"]),
        ("DATE '2020-01-01' + t::INTEGER, e, p, 3, cause := 1", ["tau has no unit"]),
    ],
)
def test_bad_input_is_refused(registered, arguments, words):
    load(registered, **COLUMNS)
    message = refusal(registered, f"SELECT uno_c({arguments}) FROM d")
    assert all(part in message for part in ["uno_c: ", *words]), message


@pytest.mark.parametrize("call", ["uno_c_ci(t, e, p)", "uno_c_test(t, e, p, w)"])
def test_a_function_without_a_cause_does_not_advise_one(registered, call):
    load(registered, **COLUMNS)
    message = refusal(registered, f"SELECT {call} FROM d")
    assert "event must be boolean or 0/1" in message and "cause :=" not in message
