"""Weights that lie many orders of magnitude apart. A count, and a share of counts, keeps nine digits however small it is."""

from fractions import Fraction

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, records, strips_of
from test_intervals import delong
from test_losses import gini

import duckconc

COUNTS = [
    "concordant",
    "discordant",
    "tied_p",
    "tied_y",
    "tied_both",
    "pct_concordant",
    "pct_discordant",
    "pct_tied",
    "c",
]


def spread(random, n):
    """One heavy row, a few, or weights of every size; on outcomes and predictions with many ties."""
    exponents = [
        random.integers(6, 60) * (np.arange(n) == 0),
        random.integers(6, 40) * (random.random(n) < 0.3),
        random.integers(-60, 60, n),
    ][random.integers(3)]
    return {
        "y": (random.integers(0, random.integers(2, 8), n) / 4).tolist(),
        "p": random.integers(0, random.integers(2, 8), n).tolist(),
        "w": random.permutation(random.uniform(0.1, 1, n) * 10.0**exponents).tolist(),
        "e": (random.random(n) < 0.8).tolist(),
    }


GROUPS, COLUMNS = many_groups(spread, 150)


def rows_of(group, censored=False):
    return [(y, p, w, e or not censored) for y, p, w, e in zip(*group.values(), strict=True)]


def digits(expected):
    return expected if expected is None else pytest.approx(float(expected), rel=1e-9, abs=0)


def counts(rows, nu):
    found = oracle.counts(rows, nu)
    return close(found) | {name: digits(found[name]) for name in COUNTS}


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("nu", [0, 0.5])
def test_the_table(way, nu):
    load(way, **COLUMNS)
    found = records(way, f"SELECT * FROM concordance_table(d, y, p, {nu}, w, e, group_by := g)")
    assert found == [{"group_key": key} | counts(rows_of(group, True), nu) for key, group in enumerate(GROUPS)]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("nu", [0, 0.5])
def test_pair_counts(con, nu):
    load(con, **COLUMNS)
    assert by_key(con, f"pair_counts(y, p, {nu}, w, e)") == [(counts(rows_of(group, True), nu),) for group in GROUPS]


def test_concordance(registered):
    load(registered, **COLUMNS)
    for (found,), group in zip(by_key(registered, "concordance(y, p, 0.5, w, e)"), GROUPS, strict=True):
        expected = counts(rows_of(group, True), 0.5)
        assert {name: found[name] for name in expected} == expected


@pytest.mark.slow
@pytest.mark.parametrize(("nu", "strip_rows"), [(0, 2), (0.25, 1), (0.5, 3), (1, 2)])
def test_strips(registered, nu, strip_rows):
    groups, columns = many_groups(spread, 40, seed=strip_rows)
    load(registered, **columns)
    with strips_of(strip_rows):
        found = records(registered, f"FROM concordance_table(d, y, p, {nu}, w, e, group_by := g)")
        classes = duckconc.query(registered, "SELECT cpa(y, p, w) FROM d GROUP BY g ORDER BY g").fetchall()
    assert found == [{"group_key": key} | counts(rows_of(group, True), nu) for key, group in enumerate(groups)]
    assert classes == [(close(oracle.cpa(rows_of(group))),) for group in groups]


@pytest.mark.quick_cases(1)
def test_ratios(way):
    load(way, **COLUMNS)
    found = by_key(way, "kendall_tau(y, p, w), cpa(y, p, w), normalized_gini(y + 1000.1, p, w), auc(e, p, w)")
    for values, group in zip(found, GROUPS, strict=True):
        rows, labelled = rows_of(group), [(e, p, w, True) for _, p, w, e in rows_of(group, True)]
        differences = oracle.counts(rows)["tau_b"], oracle.cpa(rows), gini([(y + 1000.1, p, w) for y, p, w, _ in rows])
        assert values == (*close(differences), digits(oracle.counts(labelled)["c"]))


@pytest.mark.quick_cases(1)
def test_the_bounds_hold(way):
    load(way, **COLUMNS)
    found = records(way, "SELECT * FROM cindex_bounds(d, y, p, 0.25, 2, w, g)")
    for bounds, group in zip(found, GROUPS, strict=True):
        exact = oracle.counts(rows_of(group), 0.25)["c"]
        assert exact is None or bounds["low"] <= exact <= bounds["high"]


@pytest.mark.quick_cases(2)
def test_delong(way):
    load(way, **COLUMNS)
    for (found,), group in zip(by_key(way, "auc_ci(e, p, weight := w)"), GROUPS, strict=True):
        auc, variance = delong(group | {"y": group["e"]}, "p")
        assert found == close(oracle.interval("auc", auc, variance)) | {"auc": digits(auc)}


def test_other_areas(registered):
    load(registered, **COLUMNS)
    calls = "partial_auc(e, p, 1, w), multiclass_auc(e, [-p, p], weight := w)"
    for found, group in zip(by_key(registered, calls), GROUPS, strict=True):
        auc = oracle.counts([(e, p, w, True) for _, p, w, e in rows_of(group, True)])["c"]
        assert found == (close(auc), digits(auc))


def test_a_narrow_part_of_the_curve(registered):
    load(registered, y=[1, 0, 1, 0], p=[4, 3, 2, 1], w=[1, 1, 1, 1e17])
    share = Fraction(1, 10**17 + 1)
    assert one(registered, "SELECT partial_auc(y, p, 2e-17, w) FROM d") == digits(Fraction(2e-17) - share / 2)


def test_a_small_specificity(con):
    load(con, y=[0, 1, 0], p=[3, 2, 1], w=[1e12, 1, 0.3])
    assert one(con, "SELECT best_threshold(y, p, w).specificity FROM d") == digits(0.3 / (1e12 + 0.3))


@pytest.mark.quick_cases(1)
def test_no_z_from_rounding_errors(way):
    """The two AUCs differ by 1e-20, which doubles near 1 cannot show."""
    load(way, y=[1, 0, 1, 0], p=[4, 1, 3, 2], q=[4, 1, 0, 2], w=[1e20, 1e20, 1, 1])
    found = one(way, "SELECT auc_test(y, p, q, weight := w) FROM d")
    assert (found["c1"], found["c2"], found["z"], found["p_value"]) == (1, 1, None, None)
