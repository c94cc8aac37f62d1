"""Average precision, KS, the best threshold and the precision-recall curve."""

from fractions import Fraction

import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

pytestmark = pytest.mark.compat


def labelled(random, n):
    return {"y": random.integers(0, 2, n).tolist(), "p": some_scores(random, n), "w": some_weights(random, n)}


GROUPS, COLUMNS = many_groups(labelled, 150)


def points(group, weight):
    """Each threshold from the highest down, with its true and its false positives. A weight is the decimal that it prints as."""
    weights = [Fraction(str(w)) if weight else 1 for w in group["w"]]
    rows = list(zip(group["y"], group["p"], weights, strict=True))
    return [
        (cut, *(Fraction(sum(w for y, p, w in rows if y == kind and p >= cut)) for kind in (1, 0)))
        for cut in sorted(set(group["p"]), reverse=True)
    ]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("weight", ["", ", w"])
def test_average_precision_ks_and_the_curve(way, weight):
    load(way, **COLUMNS)
    expected, curve = [], []
    for key, group in enumerate(GROUPS):
        found = points(group, weight)
        _, positives, negatives = found[-1]
        curve += [
            (key, cut, float(tp / positives) if positives else None, float(tp / (tp + fp))) for cut, tp, fp in found
        ]
        if not (positives and negatives):
            expected.append((None, None))
            continue
        area = sum(
            (tp - above) * tp / (tp + fp)
            for (_, tp, fp), (_, above, _) in zip(found, [(0, 0, 0), *found], strict=False)
        )
        expected.append(
            (float(area / positives), float(max(abs(tp / positives - fp / negatives) for _, tp, fp in found)))
        )
    assert by_key(way, f"average_precision(y, p{weight}), ks(y, p{weight})") == close(expected)
    assert way.execute(f"SELECT * FROM pr_curve(d, y, p{weight}, group_by := g)").fetchall() == close(curve)


@pytest.mark.parametrize("weight", ["", ", w"])
def test_the_best_threshold_is_the_highest_of_equals(con, weight):
    load(con, **COLUMNS)
    for group, (found,) in zip(GROUPS, by_key(con, f"best_threshold(y, p{weight})"), strict=True):
        *_, (_, positives, negatives) = cuts = points(group, weight)
        if not (positives and negatives):
            assert set(found.values()) == {None}
            continue
        youden, cut, tp, fp = max((tp / positives - fp / negatives, cut, tp, fp) for cut, tp, fp in cuts)
        assert [*found.values()] == close([cut, float(tp / positives), float(1 - fp / negatives), float(youden)]), group


@pytest.mark.quick_cases(2)
def test_against_scikit_learn_and_scipy(way):
    random = np.random.default_rng(2)
    y = random.random(20_000) < 0.1
    p, w = (y + random.normal(size=len(y))).round(3), random.random(len(y))
    load(way, y=y, p=p, w=w)
    expected = metrics.average_precision_score(y, p, sample_weight=w), stats.ks_2samp(p[y], p[~y]).statistic
    calls = "average_precision(y, p, w), ks(y, -p), average_precision(y, 99 * y::INTEGER + p, w), ks(y, 99 * y::INTEGER + p, w)"
    assert way.execute(f"SELECT {calls} FROM d").fetchall() == [(*close(tuple(map(float, expected))), 1, 1)]


@pytest.mark.parametrize(
    ("score", "threshold"),
    [
        ("p::DECIMAL(30, 2) / 1", 3),
        ("p::DECIMAL(30, 20)", 3),
        ("p - 9", -6),
        ("DATE '1970-01-01' + p::INTEGER", 3 * 86400),
    ],
)
def test_a_threshold_is_in_the_unit_of_the_curves(con, score, threshold):
    load(con, y=[0, 0, 1, 1, 0], p=[1, 2, 3, 5, 4])
    assert one(con, f"SELECT best_threshold(y, {score}).threshold FROM d") == threshold


def test_a_class_may_be_very_light(con):
    load(con, y=[0, 0, 1, 1, 0], p=[1, 2, 3, 5, 4])
    light = "CASE WHEN y = 1 THEN 1e-300 ELSE 1e-100 END"
    found = con.execute(f"SELECT ks(y, p, {light}), best_threshold(y, p, {light}).threshold FROM d").fetchall()
    assert found == close([(2 / 3, 3)])


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("call", ["average_precision", "ks", "auc_ci"])
def test_labels_are_checked(way, call):
    load(way, y=[-1, 0, 1], p=[1, 2, 3])
    assert f"{call}: y must be boolean, 0/1 or -1/1, but has both" in refusal(way, f"SELECT {call}(y, p) FROM d")
