"""DeLong's method with weights, in every way; the normal distribution in SQL; and the jackknife of the CPA."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from scipy import stats
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

import duckconc
from duckconc._sql.backends import private_macros
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.tokens import render, tokenize

pytestmark = pytest.mark.compat


def labelled(random, n):
    p = some_scores(random, n)
    q = p if random.random() < 0.2 else some_scores(random, n)
    return {"y": random.integers(0, 2, n).tolist(), "p": p, "q": q, "w": some_weights(random, n)}


def delong(group, *models):
    """Each model's AUC, and the variance of the first, or of the difference."""
    y, w = group["y"], list(map(Fraction, group["w"]))
    rows = [[at for at in range(len(y)) if y[at] == kind] for kind in (0, 1)]

    def auc(model, positives, negatives):
        return oracle.auc(*([(group[model][at], w[at]) for at in side] for side in (positives, negatives)))

    aucs = [auc(model, rows[1], rows[0]) for model in models]
    if min(map(len, rows)) < 2:
        return *aucs, None
    variance = 0
    for own in rows:
        for at in own:
            own_aucs = [auc(model, [at], rows[0]) if y[at] else auc(model, rows[1], [at]) for model in models]
            deviation = sum(sign * (v - a) for sign, v, a in zip((1, -1), own_aucs, aucs, strict=False))
            variance += Fraction(len(own), len(own) - 1) * (w[at] * deviation / sum(w[k] for k in own)) ** 2
    return *aucs, variance


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("weight", ["", ", weight := w"])
def test_delong(way, weight):
    groups, columns = many_groups(labelled, 150)
    groups = groups if weight else [group | {"w": [1] * len(group["y"])} for group in groups]
    load(way, **columns)
    found = by_key(way, f"auc_ci(y, p{weight}), auc_test(y, p, q{weight})")
    for group, (interval, test) in zip(groups, found, strict=True):
        expected = oracle.paired_test(*delong(group, "p", "q"))
        if expected["se"] and expected["se"] < 1e-5:  # A weight of a million leaves z fewer digits.
            test, expected = (fields | {"z": None, "p_value": None} for fields in (test, expected))
        assert (interval, test) == close((oracle.interval("auc", *delong(group, "p")), expected)), group


@pytest.fixture
def many(way):
    random = np.random.default_rng(1)
    y, p = random.random(5000) < 0.4, random.random(5000)
    load(way, y=y, p=p, w=random.choice([0.1, 0.7, 1 / 3], 5000))
    return way


@pytest.mark.quick_cases(1)
def test_rounding_makes_no_spread(many):
    # The second prediction shuffles the rows within each class's stretches, and so ranks every pair alike.
    stretches = "floor(4 * p) + y::INTEGER / 2"
    calls = [f"{stretches}, {stretches} + p / 9", "y::INTEGER + p / 2, 0"]
    perfect, *tests = many.execute(
        f"SELECT auc_ci(y, y::INTEGER + p / 2, 0.9, w), {', '.join(f'auc_test(y, {c}, 0.9, w)' for c in calls)} FROM d"
    ).fetchall()[0]
    assert perfect == {"auc": 1, "se": 0, "ci_low": 1, "ci_high": 1}
    assert [(test["se"], test["z"], test["p_value"]) for test in tests] == [(0, None, None)] * 2


@pytest.mark.quick_cases(1)
def test_each_class_may_have_its_own_scale(many):
    scaled = "SELECT auc_ci(y, p, weight := w * CASE WHEN y THEN {} ELSE 1e139 END) FROM d"
    assert one(many, scaled.format("1e-138")) == close(one(many, "SELECT auc_ci(y, p, weight := w) FROM d"))
    assert "auc_ci: the largest weight of a class must be at least 1e-140" in refusal(many, scaled.format("1e-170"))


@pytest.mark.quick_cases(1)
def test_a_p_value_far_into_the_tail(many):
    found = one(many, "SELECT auc_test(y, p + y::INTEGER / 3, w) FROM d")
    assert 1e-300 < found["p_value"] < 1e-100
    assert found["p_value"] == pytest.approx(2 * stats.norm.sf(found["z"]), rel=1e-9, abs=0)


def test_confidence_must_not_vary(con):
    load(con, y=[0, 1, 0, 1], p=[1, 2, 3, 4])
    sql = "SELECT auc_ci(y, p, 0.5 + y / 4) FROM d"
    assert "auc_ci: confidence must be the same in every row of a group, but has the values 0.5 and 0.75" in refusal(
        con, sql
    )


def test_confidence_may_differ_between_groups_in_a_query(registered):
    load(registered, y=[0, 1, 0, 1] * 2, p=[1, 2, 3, 4] * 2, g=[0] * 4 + [1] * 4)
    sql = "SELECT g, auc_ci(y, p, 0.2 + g / 4) FROM d GROUP BY g ORDER BY g"
    assert duckconc.query(registered, sql).fetchall() == close(registered.execute(sql).fetchall())
    varying = duckconc.query(registered, "SELECT auc_ci(y, p, 0.2 + g / 4) FROM d").sql_query()
    assert "confidence must be the same in every row" in refusal(registered, varying)


@pytest.mark.parametrize(
    ("call", "values", "expected"),
    [
        ("_two_sided_p(x)", np.append(np.linspace(0, 37.5, 3001), [1e-30, 1e-12, 50, 1e200]), lambda x: 2 * stats.norm.sf(x)),
        ("_critical(x)", np.append(np.linspace(0.001, 0.999, 999), 1 - 0.5 ** np.arange(10, 54)),
         lambda x: stats.norm.isf((1 - x) / 2)),
    ],
)  # fmt: skip
def test_the_normal_distribution_in_sql(registered, call, values, expected):
    load(registered, x=values)
    sql = render(Inliner(private_macros("stored")).compile(Macro("f", {}, tokenize(call))))
    np.testing.assert_allclose(
        one(registered, f"SELECT list({sql} ORDER BY rowid) FROM d"), expected(values), rtol=1e-10
    )


def jackknife(group, *models):
    """By deleting each row in turn."""
    n = len(group["y"])

    def cpas(left_out):
        rows = [at for at in range(n) if at != left_out]
        return [
            oracle.cpa([(group["y"][at], group[model][at], 1, True) for at in rows], exact=True) for model in models
        ]

    without = [cpas(at) for at in range(n)]
    if any(None in values for values in without):
        return *cpas(None), None
    values = [first - sum(rest) for first, *rest in without]
    return *cpas(None), Fraction(n - 1, n) * sum((value - sum(values) / n) ** 2 for value in values)


@pytest.mark.slow
def test_the_jackknife_of_the_cpa(registered):
    groups, columns = many_groups(lambda random, n: labelled(random, n) | {"y": some_scores(random, n)}, 150)
    load(registered, **columns)
    expected = [
        (oracle.interval("cpa", *jackknife(group, "p")), oracle.paired_test(*jackknife(group, "p", "q")))
        for group in groups
    ]
    assert by_key(registered, "cpa_ci(y, p), cpa_test(y, p, q)") == close(expected)


@pytest.mark.slow
def test_a_large_jackknife_starts_from_the_cpa(registered):
    rows = "SELECT hash(i) % 200000 AS y, hash(i) % 200000 + hash(-i) % 90000 AS p FROM range(300000) AS r(i)"
    cpa, found, perfect = registered.execute(f"SELECT cpa(y, p), cpa_ci(y, p), cpa_ci(y, y) FROM ({rows})").fetchall()[
        0
    ]
    in_one_thread = one(registered, f"SELECT cpa_ci(y, p) FROM ({rows}), range(3) AS r(g) GROUP BY g LIMIT 1")
    assert found["cpa"] == cpa and found == close(in_one_thread) and (perfect["cpa"], perfect["se"]) == (1, 0)
