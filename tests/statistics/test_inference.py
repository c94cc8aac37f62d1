"""Partial areas and the bootstrap; and, by simulation, that intervals cover and tests hold their size."""

import math

import numpy as np
import pytest
from support import CONFIG, close, load, one

import duckconc

SAMPLES, SIZE = 2000, 200


@pytest.fixture
def data(registered):
    random, n = np.random.default_rng(3), 120
    y = random.random(n) < 0.4
    columns = {"y": y, "p": np.round(y + random.normal(size=n), 1), "q": np.round(y + random.normal(0, 2, n))}
    columns["w"] = random.uniform(0.1, 3, n)
    load(registered, **columns)
    return columns


@pytest.mark.parametrize("limit", [0.03, 0.25, 0.7, 1.0])
def test_partial_auc(registered, data, limit):
    metrics = pytest.importorskip("sklearn.metrics")
    for score, weight in [("p", "1"), ("p", "w"), ("q", "w")]:
        expected = metrics.roc_auc_score(data["y"], data[score], sample_weight=data.get(weight), max_fpr=limit)
        area = limit**2 / 2 + (2 * expected - 1) * (limit - limit**2 / 2)
        start = f"partial_auc(y, {score}, {limit}, {weight}"
        assert one(registered, f"SELECT [{start}, true), {start})] FROM d") == close([float(expected), float(area)])


def test_perfect_partial_auc_is_exact(registered, data):
    calls = "partial_auc(y, 100 * y::INT + p, m, w, true), partial_auc(y, 100 * y::INT + p, m, w)"
    sql = f"SELECT m, {calls} FROM d, (SELECT range / 97 AS m FROM range(1, 98)) GROUP BY m"
    assert all((scaled, area) == (1, limit) for limit, scaled, area in registered.execute(sql).fetchall())
    assert one(registered, "SELECT partial_auc(y, p, 0.1) FROM d WHERE y") is None


@pytest.mark.slow
@pytest.mark.parametrize(("n", "weight"), [(150, "1"), (4000, "w")])
def test_bootstrap_ignores_row_order_and_threads(n, weight):
    random = np.random.default_rng(4)
    y = random.integers(0, 9, n)
    columns = {"y": y, "p": y + random.integers(0, 12, n), "w": random.uniform(0.5, 2, n)}
    sql, found = f"SELECT cindex_bootstrap(y, p, 1, {weight}, reps := 300, seed := ?) FROM d", []
    with duckconc.connect(config=CONFIG) as con:
        for threads in (1, 3):
            con.execute(f"SET threads = {threads}")
            order = random.permutation(n)
            load(con, **{name: values[order] for name, values in columns.items()})
            found.append(one(con, sql, [7]))
        assert found[0] == found[1] != one(con, sql, [8])
        jackknife = one(con, f"SELECT concordance(y, p, 1, {weight}) FROM d")
    assert found[0]["ci_low"] < found[0]["c"] == close(jackknife["c"])
    assert found[0]["c"] < found[0]["ci_high"]
    assert found[0]["se"] == pytest.approx(jackknife["se"], rel=0.15)


def share(con, record_property, rho, condition):
    """The share of normal samples that meet the condition. Both p and q have the correlation rho with y."""
    y, *noises = np.random.default_rng(5).normal(size=(3, SAMPLES * SIZE))
    p, q = (rho * y + math.sqrt(1 - rho**2) * noise for noise in noises)
    random = np.random.default_rng(6)
    censoring, w = random.normal(0.7, 1, len(y)), random.uniform(0.2, 3, len(y))
    load(con, y=y, p=p, q=q, t=np.minimum(y, censoring), event=y <= censoring, w=w, g=np.arange(len(y)) // SIZE)
    found = one(con, f"SELECT count_if(met) / {SAMPLES} FROM (SELECT {condition} AS met FROM d GROUP BY g)")
    record_property("share", found)
    return found


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rho", "nu", "population"), [(0.5, 0, 0.666667), (0.25, 0.3583, 0.597295), (0.75, 0.7416, 0.874781)]
)
def test_intervals_cover(registered, record_property, rho, nu, population):
    covers = f"{population} BETWEEN concordance(y, p, {nu}).ci_low AND concordance(y, p, {nu}).ci_high"
    assert 0.93 <= share(registered, record_property, rho, covers) <= 0.97


# With a correlation of 0.5, the AUC for y > 0 is 1/2 + 2 asin(0.5 / sqrt(2)) / pi, and the CPA is 1/2 + 3 asin(1/4) / pi.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "population"),
    [
        ("auc_ci(y > 0, p, weight := w)", 0.730053),
        ("time_auc_ci(t, event, -p, 0)", 0.730053),
        ("cpa_ci(y, p)", 0.741292),
    ],
)
def test_other_intervals_cover(registered, record_property, call, population):
    assert (
        0.93
        <= share(registered, record_property, 0.5, f"{population} BETWEEN {call}.ci_low AND {call}.ci_high")
        <= 0.97
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "test",
    [
        "concordance_test(y, p, q)",
        "concordance_test(y, p, q, 0.3583)",
        "auc_test(y > 0.5, p, q)",
        "auc_test(y > 0.5, p, q, weight := w)",
        "cpa_test(y, p, q)",
        "cpa_test(greatest(round(y), 0), p, q)",
        "time_auc_test(t, event, -p, -q, 0)",
    ],
)
def test_paired_tests_hold_their_size(registered, record_property, test):
    assert 0.035 <= share(registered, record_property, 0.5, f"{test}.p_value < 0.05") <= 0.065
