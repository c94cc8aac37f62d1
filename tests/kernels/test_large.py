"""Sizes at which the kernels split their work, against other packages and closed forms."""

import shutil

import duckdb
import numpy as np
import pytest
from lifelines.utils import concordance_index
from scipy import stats
from sklearn.metrics import roc_auc_score
from support import CONFIG, close, load, one

import duckconc

N = 300_000
SHAPES = {
    "random": lambda x: x,
    "tied": lambda x: x.round(1),
    "mostly zero": lambda x: np.where(x < 1.5, 0, x),
    "close together": lambda x: 1.7e9 + x / 100,
    "close together, with outliers": lambda x: np.concatenate([[-1e300, np.inf], 1 + x[2:] * 1e-11]),
    "many short runs": lambda x: (x * 300).round() + np.random.default_rng(1).integers(0, 50, len(x)) * 1e-12,
    "whole 64-bit range": lambda x: (np.tanh(x).round(3) * 9e18).astype(np.int64) + (x * 1e6).astype(np.int64) % 1000,
}


@pytest.fixture(params=[1, 2, 5], scope="module")
def threaded(request):
    return duckconc.connect(config=CONFIG | {"threads": request.param})


def correlated(n, seed=0):
    y, noise = np.random.default_rng(seed).normal(size=(2, n))
    return y, 0.6 * y + 0.8 * noise


@pytest.mark.quick_cases(1)
@pytest.mark.sample
@pytest.mark.parametrize("shape", SHAPES)
def test_against_scipy_and_scikit_learn(threaded, shape):
    y, p = map(SHAPES[shape], correlated(N))
    label, w = y > np.median(y), np.random.default_rng(2).uniform(0.1, 3, N)
    load(threaded, y=y, p=p, b=label, w=w)
    y, p = stats.rankdata(y, "dense"), stats.rankdata(p, "dense")
    cpa = (np.cov(y, stats.rankdata(p))[0, 1] / np.cov(y, stats.rankdata(y))[0, 1] + 1) / 2
    weighted = roc_auc_score(label, p, sample_weight=w)
    expected = (stats.kendalltau(y, p).statistic, cpa, roc_auc_score(label, p), weighted, weighted, weighted)
    calls = "kendall_tau(y, p), cpa(y, p), auc(b, p), auc(b, p, w), cindex(b, p, 0, w), cpa(b, p, w)"
    assert threaded.execute(f"SELECT {calls} FROM d").fetchall() == [close(expected)]


@pytest.mark.slow
def test_nu_and_censoring_against_a_table_of_cells(threaded):
    y, p = (np.clip(x * 4 + 16, 0, 31).astype(int) for x in correlated(N))
    event = np.random.default_rng(3).random(N) < 0.6
    load(threaded, y=y / 4, p=p, e=event)
    events, censored = (np.histogram2d(y[m], p[m], [range(33)] * 2)[0] for m in (event, ~event))
    gap = np.arange(32)[None, :] - np.arange(32)[:, None]
    pairs = events.T @ (gap > 3) @ events + events.T @ (gap >= 3) @ censored
    found = one(threaded, "SELECT pair_counts(y, p, 0.75, event := e) FROM d")
    assert (found["concordant"], found["discordant"], found["tied_p"]) == tuple(
        pairs[m].sum() for m in (gap > 0, gap < 0, gap == 0)
    )
    assert found["concordant"] > 2**32


@pytest.mark.slow
def test_groups_of_mixed_sizes_agree_with_one_at_a_time(threaded):
    y, p = correlated(2 * N)
    load(threaded, y=y, p=p.round(3), g=np.minimum(np.random.default_rng(4).zipf(1.6, 2 * N), 5000))
    together = dict(threaded.execute("SELECT g, pair_counts(y, p, 0.3) FROM d GROUP BY g").fetchall())
    for g in (1, 2, 3, 50, 300, 5000):
        assert together[g] == one(
            threaded, f"SELECT pair_counts(y, p, 0.3) FROM (FROM d WHERE g = {g} ORDER BY p DESC)"
        )


@pytest.mark.slow
def test_against_lifelines(con):
    t, p = (x.round(2) for x in correlated(5000))
    event = np.random.default_rng(5).random(5000) < 0.7
    load(con, t=t, p=p, e=event)
    assert one(con, "SELECT harrell_c(t, e, -p) FROM d") == close(concordance_index(t, p, event))


@pytest.mark.slow
def test_cpa_sums_past_64_bits(registered):
    n, shift = 5_000_000, 1_000_000  # The sum over outcomes is about n^3 / 6.
    assert n**3 // 6 > 2**64
    spearman = 1 - 6 * shift * (n - shift) / (n * n - 1)
    assert one(registered, f"SELECT cpa(i, (i + {shift}) % {n}) FROM range({n}) r(i)") == close((spearman + 1) / 2)


@pytest.mark.slow
@pytest.mark.parametrize("outcome", ["y", "round(y)", "y > 0"])
def test_window_sums_keep_their_order(registered, installed_file, tmp_path, outcome):
    """The stored windows, and the strips, must agree with the kernels when DuckDB is free to reorder."""
    config = CONFIG | {"threads": 4, "preserve_insertion_order": False}
    y, p = correlated(N)
    load(registered, y=y, p=p.round(5))
    expected = {"group_key": None} | one(registered, f"SELECT pair_counts({outcome}, p) FROM d")
    with duckdb.connect(config=config) as stored, duckconc.connect(config=config) as by_strips:
        stored.execute(f"ATTACH '{shutil.copy(installed_file, tmp_path)}' AS functions (READ_ONLY)")
        for con, schema in [(stored, "functions."), (by_strips, "")]:
            load(con, y=y, p=p.round(5))
            assert one(con, f"SELECT r FROM {schema}concordance_table('d', {outcome}, p) AS r") == expected


@pytest.mark.slow
def test_a_lateral_call_with_a_double_weight(registered):
    y, p = correlated(N)
    load(registered, y=y.round(), p=p)
    lateral = "SELECT list(c ORDER BY nu) FROM (VALUES (0), (1)) v(nu), concordance_table(d, y, p, v.nu, weight := 1e0)"
    assert one(registered, lateral) == close(one(registered, "SELECT [cindex(y, p), cindex(y, p, 1)] FROM d"))
