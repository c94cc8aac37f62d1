"""The jackknife's sweeps, however the threads cut the rows, against sums over all pairs."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import load, one

from duckconc._kernels import credits
from duckconc._kernels.close_pairs import count_close
from duckconc._kernels.ordering import distinct, order_by, ranks, rows_of
from duckconc._kernels.parallel import Groups
from duckconc._kernels.timeline import build_timeline


@pytest.mark.parametrize("threads", [1, 2, 7])
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("nu", [0.0, 2.0])
def test_credits_and_close_pairs(threads, weighted, nu):
    random, groups = np.random.default_rng(threads), Groups(np.array([0, 70, 71, 100]), threads)
    y, p = random.integers(0, [[8], [40]], (2, groups.rows)).astype(float)
    timeline = build_timeline(groups, y, (random.random(groups.rows) < 0.7).view(np.uint8))
    y, event, outlived = y[rows_of(timeline.order)], timeline.event, timeline.outlived(np.full(3, nu), False)
    w = random.choice([1e-20, 0.3, 2, 1e15], groups.rows) if weighted else np.ones(groups.rows)
    earlier, later = (w * event, w) if weighted else (event, None)
    order = order_by(groups, p)
    sums, each_row = credits.without_entries(groups, order, outlived, earlier, later)
    close = count_close(groups, ranks(groups, order), distinct(groups, order), outlived, earlier, earlier)

    group, reach, rise = groups.repeat(np.arange(3)), y[:, None] + nu, np.sign(p - p[:, None])
    weight = np.outer(w * event, w) * (group == group[:, None])
    outlives = (y > reach) | ((y == reach) & (event == 0))
    kinds = [weight * outlives * (rise == sign) for sign in (1, -1, 0)]
    kinds += [np.triu(weight * event * ~outlives, 1) * tie for tie in (rise != 0, rise == 0)]
    expected = np.column_stack([groups.sum(kind.sum(axis=1)) for kind in kinds])
    np.testing.assert_allclose(np.hstack([sums, close]), expected, rtol=1e-12)
    shares = [kind + kinds[2] / 2 for kind in kinds[:2]]
    np.testing.assert_allclose(each_row.T, [share.sum(axis=0) + share.sum(axis=1) for share in shares], rtol=1e-12)


def test_a_heavy_concordant_pair_leaves_the_standard_error_its_digits(registered):
    p, w = [0, 5, 3, 1, 4, 4, 9], [1e13, 0.3, 2.0, 0.7, 1.0, 0.1, 3e13]
    load(registered, y=list(range(len(p))), p=p, w=w)
    pairs = [
        (i, j, Fraction(w[i]) * Fraction(w[j]), Fraction(int(np.sign(p[j] - p[i])) + 1, 2))
        for j in range(len(p))
        for i in range(j)
    ]
    total = sum(weight for _, _, weight, _ in pairs)
    c = sum(weight * score for _, _, weight, score in pairs) / total
    influence = [sum(weight * (score - c) for i, j, weight, score in pairs if k in (i, j)) for k in range(len(p))]
    expected = math.sqrt(sum(u * u for u in influence) / total**2)
    assert one(registered, "SELECT cindex_ci(y, p, weight := w).se FROM d") == pytest.approx(expected, rel=1e-9, abs=0)
