"""The normalised Gini and the Lorenz curve."""

from fractions import Fraction
from itertools import combinations

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

pytestmark = pytest.mark.compat


def losses(random, n):
    y = random.choice([0, 0, 0.1, 7, 1e5, 2.5][: random.integers(1, 7)], n) * 1.0
    return {"y": y.tolist(), "p": some_scores(random, n), "w": some_weights(random, n)}


def gini(rows):
    """Each row is (y, p, weight)."""
    pairs = [
        (Fraction(a[2]) * Fraction(b[2]) * (Fraction(a[0]) - Fraction(b[0])), a[1], b[1])
        for a, b in combinations(rows, 2)
    ]
    return oracle.ratio(
        sum(gap * (2 * oracle.credit(p, q) - 1) for gap, p, q in pairs), sum(abs(gap) for gap, _, _ in pairs)
    )


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("weight", ["", ", w"])
def test_against_all_pairs(way, weight):
    groups, columns = many_groups(losses, 100)
    load(way, **columns)
    expected, curve = [], []
    for key, group in enumerate(groups):
        rows = [(y, p, w if weight else 1) for y, p, w in zip(*group.values(), strict=True)]
        expected.append((gini(rows),))
        exposure, loss = sum(w for _, _, w in rows), sum(w * y for y, _, w in rows)
        for cut, below in [
            (-np.inf, []),
            *((cut, [row for row in rows if row[1] <= cut]) for cut in sorted(set(group["p"]))),
        ]:
            shares = sum(w for _, _, w in below) / exposure, oracle.ratio(sum(w * y for y, _, w in below), loss)
            curve.append((key, cut, *shares))
    assert by_key(way, f"normalized_gini(y, p{weight})") == close(expected)
    assert way.execute(f"SELECT * FROM lorenz_curve(d, y, p{weight}, group_by := g)").fetchall() == close(curve)


@pytest.mark.quick_cases(1)
def test_a_shift_or_a_scale_changes_nothing(way):
    y, p, w = [-3.0, 1, 1, 4, 2], [1, 3, 2, 2, 5], [1e12, 1, 2, 1, 1e-3]
    load(way, y=y * 3, p=p * 3, w=w * 3, g=[0] * 5 + [1] * 5 + [2] * 5)
    changed = "CASE WHEN g = 0 THEN y + 1e15 WHEN g = 1 THEN y * 4e307 ELSE y * 1e-300 END"
    assert by_key(way, f"normalized_gini({changed}, p, w * 1e120)") == close(
        [(gini([*zip(y, p, w, strict=True)]),)] * 3
    )


@pytest.mark.quick_cases(1)
def test_a_perfect_ranking_gives_exactly_one(way):
    random = np.random.default_rng(3)
    y = random.choice([0, 0.1, 0.7, 33.3], 5000)
    load(way, y=y, p=y + random.random(5000) / 20, w=random.random(5000))
    assert way.execute("SELECT normalized_gini(y, p, w), normalized_gini(y, -p) FROM d").fetchall() == [(1, -1)]


def test_other_types_of_loss(con):
    load(con, y=[0, 3, 1, 7], p=[1, 2, 3, 4])
    expected = one(con, "SELECT normalized_gini(y, p) FROM d")
    assert one(con, "SELECT normalized_gini(INTERVAL (y) DAY, p) FROM d") == close(expected)
    assert one(con, "SELECT normalized_gini(y > 2, p) - gini(y > 2, p) FROM d") == 0


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("SELECT normalized_gini(1 / (y - 3), p) FROM d", "normalized_gini: y must be finite, but has the value inf"),
        ("SELECT normalized_gini(y + 9007199254740992, p) FROM d", "normalized_gini: y must be within 2^53"),
        ("SELECT * FROM lorenz_curve(d, y - 1, p)", "y must be a finite loss from 0 to 1e140, but has the value -1"),
        ("SELECT * FROM lorenz_curve(d, y::VARCHAR, p)", "lorenz_curve: y must be a number"),
    ],
)  # fmt: skip
def test_refusals(way, sql, message):
    load(way, y=[0, 3, 1, 7], p=[1, 2, 3, 4])
    assert message in refusal(way, sql)
