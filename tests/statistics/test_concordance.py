"""concordance, concordance_test and uno_c, against sums over all pairs."""

import math
from statistics import NormalDist

import numpy as np
import oracle
import pyarrow as pa
import pytest
from hypothesis import given
from support import CONFIG, NUS, by_group, close, load, load_rows, one, samples

import duckconc

pytestmark = pytest.mark.compat

SUMS = ["concordant", "discordant", "tied_p", "tied_y", "tied_both"]
CRITICAL = 1.959963984540054
SETTINGS = [
    {},
    {"nu": 1.0, "reverse": True},
    *({"timewt": name, "strata": "s"} for name in ["n", "S", "S/G", "n/G2", "I"]),
    {"timewt": "S", "nu": 0.5, "ymax": 3.0},
    {"timewt": "n/G2", "ymin": 1.5, "ymax": 4.0, "strata": "label", "cluster": "k"},
    {"nu": 1.0, "cluster": "k"},
    {"timewt": "I", "nu": 0.5, "strata": "s", "cluster": "label", "reverse": True},
]


@pytest.fixture
def groups(registered):
    """The rows of each group of the table d."""
    random, n = np.random.default_rng(1), 135
    y = random.integers(0, 11, n) / 2
    columns = {
        "y": y,
        "p": np.round(y / 2 + random.normal(size=n)),
        "q": y + random.normal(0, 4, n),
        "w": random.choice([0.3, 1.0, 2.5], n),
        "e": random.random(n) < 0.7,
        "s": pa.array([9, *random.choice([0, 1, None], n - 1)]),
        "label": pa.array(list(random.choice(["", "a", "a name that is not inlined", None], n))),
        "k": pa.array(list(random.choice([*range(8), None, None, None], n))),
        "g": np.arange(n) % 3,
    }
    load(registered, **columns)
    return [[row for row in pa.table(columns).to_pylist() if row["g"] == g] for g in range(3)]


def call(con, start, options):
    named = "".join(f", {name} := {repr(x) if name == 'timewt' else x}" for name, x in options.items())
    sql = f"SELECT {start}, weight := w, event := e{named}) FROM d GROUP BY g ORDER BY g"
    return [found for (found,) in con.execute(sql).fetchall()]


def time_weight(y, w, e, t, timewt):
    if e.sum() < 2:
        return 1
    surviving = uncensored = 1
    for u in np.unique(y[y < t]):
        at_risk, events, censored = w[y >= u].sum(), w[(y == u) & e].sum(), w[(y == u) & ~e].sum()
        surviving *= 1 - events / at_risk
        uncensored *= 1 - censored / (at_risk - events)
    at_risk = w[y >= t].sum()
    s = w.sum() * surviving / at_risk
    return {"n": 1, "S": s, "S/G": s / uncensored, "n/G2": uncensored**-2, "I": 1 / at_risk}[timewt]


def fit(rows, score="p", nu=0, reverse=False, strata=None, cluster=None, timewt="n", ymin=-np.inf, ymax=np.inf):
    """The five sums, c, and each cluster's influence by numerical derivatives with the time weights held fixed."""
    y, p, w, e = (np.array([row[name] for row in rows]) for name in ("y", score, "w", "e"))
    y, p = np.maximum(y, ymin), -p if reverse else p
    same = np.array([[a.get(strata) == b.get(strata) for b in rows] for a in rows])
    v = np.array([time_weight(y[s], w[s], e[s], t, timewt) * (t <= ymax) for s, t in zip(same, y, strict=True)])
    reach = y[:, None] + nu
    outlived = same & e[:, None] & ((y > reach) | ((y == reach) & ~e))
    near = np.triu(same & e[:, None] & e & ~outlived & ~outlived.T, 1) * np.where(y[:, None] < y, v[:, None], v)
    apart, tied = outlived * v[:, None], p == p[:, None]
    kinds = [apart * (p > p[:, None]), apart * (p < p[:, None]), apart * tied, near * ~tied, near * tied]

    def c(weights):
        return weights @ (kinds[0] + kinds[2] / 2) @ weights / (weights @ apart @ weights)

    influence = {}
    for at, (row, step) in enumerate(zip(rows, np.diag(w) * 1e-5, strict=True)):
        key = ("row", at) if row.get(cluster) is None else row[cluster]
        influence[key] = influence.get(key, 0) + (c(w + step) - c(w - step)) / 2e-5
    return [float(w @ kind @ w) for kind in kinds], float(c(w)), np.array(list(influence.values()))


@given(rows=samples(censored=True), nu=NUS)
def test_counts_of_awkward_values(registered, rows, nu):
    load_rows(registered, rows)
    found = registered.execute("SELECT concordance(y, p, ?, w, e) FROM d GROUP BY g ORDER BY g", [nu]).fetchall()
    for (got,), part in zip(found, by_group(rows).values(), strict=True):
        expected = oracle.counts(part, nu)
        assert {name: got[name] for name in expected} == close(expected)


@pytest.mark.sample
@pytest.mark.parametrize("options", SETTINGS, ids=str)
def test_counts_and_standard_error(registered, groups, options):
    for got, rows in zip(call(registered, "concordance(y, p", options), groups, strict=True):
        sums, c, influence = fit(rows, **options)
        assert [got[name] for name in [*SUMS, "c", "n"]] == close([*sums, c, len(rows)])
        assert got["se"] == pytest.approx(np.linalg.norm(influence), rel=1e-6)
        margin = CRITICAL * got["se"]
        assert (got["ci_low"], got["ci_high"]) == close((max(0.0, c - margin), min(1.0, c + margin)))


@pytest.mark.parametrize("options", [SETTINGS[0], *SETTINGS[-3:]], ids=str)
def test_paired_test(registered, groups, options):
    found = call(registered, "concordance_test(y, p, q", options | {"confidence": 0.8})
    for got, rows in zip(found, groups, strict=True):
        (_, c1, first), (_, c2, second) = fit(rows, "p", **options), fit(rows, "q", **options)
        diff, se, normal = c1 - c2, np.linalg.norm(first - second), NormalDist()
        margin = normal.inv_cdf(0.9) * se
        expected = [c1, c2, diff, se, diff / se, 2 * normal.cdf(-abs(diff / se)), diff - margin, diff + margin]
        assert list(got) == ["c1", "c2", "diff", "se", "z", "p_value", "ci_low", "ci_high"]
        assert list(got.values()) == pytest.approx(expected, rel=1e-6, abs=1e-8)


@pytest.mark.parametrize("tau", [None, 3.0])
def test_uno_c(registered, groups, tau):
    found = registered.execute("SELECT uno_c(y, e, p, ?, w) FROM d GROUP BY g ORDER BY g", [tau]).fetchall()
    assert found == [close((fit(rows, reverse=True, timewt="n/G2", ymax=tau or math.inf)[1],)) for rows in groups]


@pytest.mark.parametrize(("scale", "jitter"), [(1e-3, 1e-8), (1e6, 1e-2)], ids=["absolute", "relative"])
def test_timefix_merges_chains_of_near_times(registered, groups, scale, jitter):
    blurred = f"concordance(y * {scale} + rowid % 4 * {jitter / 3}, p"
    exact = call(registered, "concordance(y, p", {"strata": "s"})
    assert call(registered, blurred, {"strata": "s", "timefix": True}) == close(exact)
    assert call(registered, blurred, {"strata": "s"}) != close(exact)
    load(registered, y=[0, 1e-8, 2e-8, 3e-8, 5e-8], p=range(5))
    assert one(registered, "SELECT concordance(y, p, timefix := true).tied_y FROM d") == 6


@pytest.mark.parametrize(("where", "n"), [("false", 0), ("rowid = 0", 1), ("NOT e", None), ("y = 1 AND e", None)])
def test_undefined_is_null(registered, groups, where, n):
    calls = "concordance(y, p, event := e), concordance_test(y, p, q, event := e), uno_c(y, e, p), count(*)"
    ((got, test, uno, rows),) = registered.execute(f"SELECT {calls} FROM d WHERE {where}").fetchall()
    assert got["n"] == rows and n in (None, rows) and got["concordant"] == 0
    assert {got["c"], got["se"], got["ci_low"], got["ci_high"], uno, *test.values()} == {None}


@pytest.mark.parametrize("models", ["p, p", "p, 2 * p", "y, -y", "y, 0", "-y, 0"])
@pytest.mark.parametrize("timewt", ["n", "S"])
def test_no_z_without_spread(registered, groups, models, timewt):
    registered.execute("UPDATE d SET y = y + rowid / 1e3, w = w + rowid / 7").fetchall()
    for got in call(registered, f"concordance_test(y, {models}", {"timewt": timewt}):
        assert (got["se"], got["z"], got["p_value"]) == (0, None, None)
        assert got["ci_low"] == got["diff"] == got["ci_high"]


@pytest.mark.slow
def test_large_group_on_any_thread_count():
    random, n = np.random.default_rng(2), 320_000
    y = random.integers(0, 5000, n)
    columns = {"y": y, "p": y + random.normal(0, 3000, n), "e": random.random(n) < 0.7, "s": random.integers(0, 7, n)}
    found = []
    with duckconc.connect(config=CONFIG) as con:
        load(con, **columns)
        for threads in (1, 3):
            con.execute(f"SET threads = {threads}")
            found.append(one(con, "SELECT concordance(y, p, 5, event := e, strata := s) FROM d"))
        parts = con.execute("SELECT pair_counts(y, p, 5, event := e) FROM d GROUP BY s").fetchall()
    assert found[0] == close(found[1])
    for name in SUMS:
        assert found[0][name] == found[1][name] == sum(part[name] for (part,) in parts)
