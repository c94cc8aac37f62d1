"""grouped_auc, against all-pairs counts within each key."""

import math
from collections import defaultdict
from fractions import Fraction

import numpy as np
import oracle
import pytest
from scipy import stats
from support import by_key, close, load, many_groups, needs_duckdb_2, one, refusal, some_scores

pytestmark = pytest.mark.compat

SIZES = {
    "rows": lambda positives, negatives: positives + negatives,
    "positives": lambda positives, negatives: positives,
    "groups": lambda positives, negatives: 1,
    "pairs": lambda positives, negatives: positives * negatives,
}


def keyed(random, n):
    weights = [[1.0], [0, 0.1, 2.5], [1e-30, 0.3, 1e17]][random.integers(0, 3)]
    return {
        "y": random.integers(0, 2, 2 * n).tolist(),
        "p": some_scores(random, 2 * n),
        "k": [[-1, 0, 7, None][at] for at in random.integers(0, 4, 2 * n)],
        "w": random.choice(weights, 2 * n).tolist(),
    }


def expected(group, average):
    keys = defaultdict(lambda: ([], []))
    for y, p, key, weight in zip(*group.values(), strict=True):
        if weight:
            keys[key][1 - y].append((p, Fraction(weight)))
    kept = [
        (oracle.auc(*classes), SIZES[average](*(sum(w for _, w in rows) for rows in classes)))
        for classes in keys.values()
        if all(classes)
    ]
    m, total = len(kept), sum(size for _, size in kept)
    mean = sum(auc * size for auc, size in kept) / total if m else None
    variance = sum((size * (auc - mean) / total) ** 2 for auc, size in kept) * m / (m - 1) if m > 1 else None
    return oracle.interval("auc", mean, variance) | {"n_groups": m, "n_skipped": len(keys) - m}


@pytest.mark.parametrize("average", SIZES)
def test_against_all_pairs(registered, average):
    groups, columns = many_groups(keyed, 40)
    load(registered, **columns)
    for group, found in zip(groups, by_key(registered, f"grouped_auc(y, p, k, '{average}', w)"), strict=True):
        assert found == close((expected(group, average),))


def test_pairs_is_the_stratified_concordance(registered):
    load(registered, **many_groups(keyed, 10)[1])
    ours, theirs = one(
        registered, "SELECT [grouped_auc(y, p, g, 'pairs').auc, concordance(y, p, strata := g).c] FROM d"
    )
    assert ours == close(theirs)


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "key",
    [
        "'user ' || k",
        "(if(p > 1, 'A', 'a') || k) COLLATE nocase",
        "k * if(p > 1, 0.0, -0.0)::DOUBLE + k",
        "{'a': k, 'b': [k]}",
        "DATE '2020-01-01' + k::INTEGER",
        "k::HUGEINT",
        "if(p > 1, to_days(k::INTEGER), to_hours(24 * k))",
    ],
)
def test_a_key_of_any_type(registered, key):
    load(registered, **many_groups(keyed, 5)[1])
    assert one(registered, f"SELECT grouped_auc(y, p, {key}) FROM d") == close(
        one(registered, "SELECT grouped_auc(y, p, k) FROM d")
    )


def test_no_rows_one_key_and_a_perfect_ranking(registered):
    query = "SELECT grouped_auc(i % 2, i % 2, {}, weight := 0.1 + i) FROM range({}) AS r(i)"
    undefined = dict.fromkeys(["auc", "se", "ci_low", "ci_high"])
    assert one(registered, query.format("i", 0)) == undefined | {"n_groups": 0, "n_skipped": 0}
    assert one(registered, query.format("NULL", 9)) == undefined | {"auc": 1, "n_groups": 1, "n_skipped": 0}
    perfect = {"auc": 1, "se": 0, "ci_low": 1, "ci_high": 1, "n_groups": 7, "n_skipped": 0}
    assert one(registered, query.format("i % 7", 99)) == perfect


@needs_duckdb_2
def test_as_a_window(registered):
    load(registered, **many_groups(keyed, 4)[1])
    windowed = registered.execute("SELECT DISTINCT g, grouped_auc(y, p, k) OVER (PARTITION BY g) FROM d ORDER BY g")
    assert [row[1:] for row in windowed.fetchall()] == close(by_key(registered, "grouped_auc(y, p, k)"))


@pytest.mark.parametrize(
    ("arguments", "fragment"),
    [
        (
            "i % 2, i, i % 3, 'macro'",
            "average must be 'rows', 'positives', 'groups' or 'pairs', but has the value macro",
        ),
        ("i % 2, i, i % 3, if(i > 2, 'rows', 'pairs')", "average must be the same in every row"),
        ("i % 2, i, i % 3, weight := if(i % 3 = 0, 1e-200, 1)", "the weights of a value of within are too small"),
        (
            "i % 3, i, i",
            "y must be boolean, 0/1 or -1/1, but has the value 2. Name the positive class: grouped_auc(y = 2",
        ),
    ],
)
def test_refusals(registered, arguments, fragment):
    assert f"grouped_auc: {fragment}" in refusal(registered, f"SELECT grouped_auc({arguments}) FROM range(12) AS r(i)")


@pytest.mark.slow
@pytest.mark.parametrize("average", SIZES)
def test_the_interval_covers_the_mean_over_users(registered, average):
    """1,000 samples of 200 users, each with 2 to 30 rows and a separation of its own, drawn from N(1, 0.5^2)."""
    random = np.random.default_rng(3)
    user = np.repeat(np.arange(200_000), random.integers(2, 31, 200_000))
    y = random.random(len(user)) < 0.3
    p = random.normal(size=len(user)) + y * random.normal(1, 0.5, 200_000)[user] + random.normal(0, 3, 200_000)[user]
    load(registered, y=y, p=p, k=user, g=user // 200)
    truth = stats.norm.cdf(1 / math.sqrt(2 + 0.5**2))
    found = by_key(registered, f"grouped_auc(y, p, k, '{average}')")
    assert 0.93 <= np.mean([fields["ci_low"] <= truth <= fields["ci_high"] for (fields,) in found]) <= 0.97
