"""The normalised Gini's interval and paired test."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

pytestmark = pytest.mark.compat


def portfolio(random, n):
    """Half the groups have weights of every size."""
    return {
        "y": (random.choice([0, 0, 0.125, 7, 1e5, -2.5][: random.integers(1, 7)], n) * 1.0).tolist(),
        "p": some_scores(random, n),
        "q": some_scores(random, n),
        "w": some_weights(random, n) if random.random() < 0.5 else (10 ** random.uniform(-20, 20, n)).tolist(),
        "f": random.integers(1, 4, n).tolist(),
    }


GROUPS, COLUMNS = many_groups(portfolio, 80)
CALLS = "normalized_gini_ci({y}, p{more}), normalized_gini_test({y}, p, q{more})"


def influences(y, p, w):
    """The Gini and each row's influence on it, pair by pair."""
    rows = [(Fraction(loss), score, Fraction(weight)) for loss, score, weight in zip(y, p, w, strict=True)]
    by_p = [v * sum(u * (a - b) * (2 * oracle.credit(s, r) - 1) for b, r, u in rows) for a, s, v in rows]
    by_y = [v * sum(u * abs(a - b) for b, _, u in rows) for a, _, v in rows]
    if not any(by_y):
        return None, None
    gini, pairs = sum(by_p) / sum(by_y), sum(by_y) / 2
    return gini, [(a - gini * b) / pairs for a, b in zip(by_p, by_y, strict=True)]


def expected(y, p, q, w):
    (c1, first), (c2, second) = influences(y, p, w), influences(y, q, w)
    interval = oracle.interval("normalized_gini", c1, first and sum(u * u for u in first))
    if first:
        interval["ci_low"] = max(c1 - oracle.Z * interval["se"], -1.0)
    return interval, oracle.paired_test(c1, c2, first and sum((u - v) ** 2 for u, v in zip(first, second, strict=True)))


def without_noise(interval, test):
    """The estimates have an error of 1e-16, so z has nine digits only if the standard error is well above that."""
    return interval, test if (test["se"] or 0) > 1e-4 else test | {"z": None, "p_value": None}


@pytest.mark.parametrize(
    ("y", "more"),
    [
        ("y", ""),
        ("y + 1e15", ", weight := w"),
        ("y * 1.7e303", ", weight := w * 1e110"),
        ("y * 1e-300", ", weight := w"),
    ],
)
def test_against_all_pairs(registered, y, more):
    load(registered, **COLUMNS)
    for group, found in zip(GROUPS, by_key(registered, CALLS.format(y=y, more=more)), strict=True):
        wanted = expected(group["y"], group["p"], group["q"], group["w"] if more else [1] * len(group["y"]))
        assert without_noise(*found) == close(without_noise(*wanted)), group


def test_the_estimate_is_the_normalized_gini(registered):
    load(registered, **COLUMNS)
    calls = CALLS.format(y="y", more=", weight := w") + ", normalized_gini(y, p, w), normalized_gini(y, q, w)"
    for interval, test, c1, c2 in by_key(registered, calls):
        assert (interval["normalized_gini"], test["c1"], test["c2"]) == (c1, c1, c2)


@pytest.mark.parametrize("weight", ["", ", weight := 1 + abs(y) % 3"])
def test_a_frequency_stands_for_identical_rows(registered, weight):
    load(registered, **COLUMNS)
    found = by_key(registered, CALLS.format(y="y", more=f"{weight}, freq := f"))
    load(registered, **{name: np.repeat(column, COLUMNS["f"]) for name, column in COLUMNS.items()})
    assert found == close(by_key(registered, CALLS.format(y="y", more=weight)))


def test_a_binary_outcome_has_twice_the_standard_error_of_concordance(registered):
    load(registered, **COLUMNS)
    calls = "normalized_gini_ci(y > 0, p, weight := f).se, 2 * concordance(y > 0, p, weight := f).se"
    found, doubled = zip(*by_key(registered, calls), strict=True)
    assert found == close(doubled) and any(found)


def test_a_perfect_ranking_has_no_error(registered):
    random = np.random.default_rng(3)
    y = random.choice([0, 0.1, 0.7, 33.3], 500)
    load(registered, y=y, p=y + random.random(500) / 20, w=random.random(500))
    for p, gini in [("p", 1), ("-p", -1), ("0", 0)]:
        found = one(registered, f"SELECT normalized_gini_ci(y, {p}, weight := w) FROM d")
        assert list(found.values()) == [gini, 0, gini, gini]
    for models in ["p, y", "w, 2 * w", "p, 0"]:
        found = one(registered, f"SELECT normalized_gini_test(y, {models}, weight := w) FROM d")
        assert (found["se"], found["z"], found["p_value"]) == (0, None, None)


def test_a_difference_that_every_row_shares_has_no_error(registered):
    load(registered, y=[0.1, 0.7] * 3, p=[1, 2, 3, 4, 5, 6], q=[2, 1, 4, 3, 6, 5])
    found = one(registered, "SELECT normalized_gini_test(y, p, q, weight := 0.3) FROM d")
    assert (found["diff"], found["se"], found["z"]) == (close(2 / 3), 0, None)


def test_the_interval_covers_exponential_losses(registered):
    """Exponential losses whose mean is 1 or 3, each for half the rows, have the Gini 1 / 2.25."""
    random = np.random.default_rng(0)
    mean = random.choice([1, 3], 200_000)
    load(registered, y=random.exponential(mean), p=mean, g=np.arange(200_000) // 400)
    intervals = [found for (found,) in by_key(registered, "normalized_gini_ci(y, p, 0.9)")]
    covered = np.mean([found["ci_low"] <= 1 / 2.25 <= found["ci_high"] for found in intervals])
    assert covered == pytest.approx(0.9, abs=3 * math.sqrt(0.9 * 0.1 / len(intervals)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("normalized_gini_ci(1 / y, p)", "normalized_gini_ci: y must be finite, but has the value inf"),
        ("normalized_gini_ci(y, p, 1 + f)", "confidence must be between 0 and 1"),
        ("normalized_gini_ci(y, p, freq := f / 7)", "freq must be a whole number"),
        ("normalized_gini_test(y, p, 'nan'::DOUBLE)", "normalized_gini_test: p2 has the value NaN"),
        ("normalized_gini_test(y, p, q, weight := 1e140, freq := 2)", "weight must be at most 1e140 / freq"),
    ],
)
def test_refusals(registered, call, message):
    load(registered, **COLUMNS)
    assert message in refusal(registered, f"SELECT {call} FROM d")
