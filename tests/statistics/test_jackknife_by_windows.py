"""The C-index's interval where SQL counts it, against a sum over all pairs."""

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, records, refusal, some_scores, some_weights, strips_of
from test_ci_and_test import jackknife, usable
from test_unequal_weights import spread

import duckconc

pytestmark = pytest.mark.compat


def expected(group, nu=0, reverse=False):
    c, influences = jackknife(usable(group, "ypwe"), "p", nu, is_risk=True)
    if c is None:
        return oracle.interval("c", None, None)
    return oracle.interval("c", c if reverse else 1 - c, sum(x**2 for x in influences))


def censored(random, n):
    return {
        "y": some_scores(random, n),
        "p": some_scores(random, n),
        "w": some_weights(random, n),
        "e": (random.random(n) < 0.7).tolist(),
    }


GROUPS, COLUMNS = many_groups(censored)


def table(con, arguments):
    found = records(con, f"SELECT * FROM cindex_ci_table('d', {arguments}, group_by := g)")
    return [{name: row[name] for name in ("c", "se", "ci_low", "ci_high")} for row in found]


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(("nu", "weighted"), [(0.5, True), (0, True), (1, False), (0, False)])
def test_the_table(way, nu, weighted):
    load(way, **COLUMNS)
    groups = GROUPS if weighted else [group | {"w": [1] * len(group["w"])} for group in GROUPS]
    found = table(way, f"y, p, {nu}, event := e, reverse := {nu > 0}" + ", weight := w" * weighted)
    assert found == close([expected(group, nu=nu, reverse=nu > 0) for group in groups])


@pytest.mark.parametrize("way", ["transpiled", "query"], indirect=True)
def test_the_aggregates_equal_concordance(way, registered):
    load(way, **COLUMNS)
    calls = "cindex_ci(y, p, 0.5, 0.8, w, g % 3 + e::INTEGER), harrell_c_ci(y, e, p)"
    same = "concordance(y, p, 0.5, w, confidence := 0.8, freq := g % 3 + e::INTEGER), concordance(y, p, 0, 1, e, true)"
    with strips_of(50):
        found = by_key(way, calls)
    fields = ("c", "se", "ci_low", "ci_high")
    assert found == close([tuple({name: x[name] for name in fields} for x in row) for row in by_key(registered, same)])


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("way", ["stored", "transpiled"], indirect=True)
def test_unequal_weights(way):
    groups, columns = many_groups(spread, 80)
    load(way, **columns)
    assert table(way, "y, p, 0.25, weight := w, event := e") == close([expected(x, nu=0.25) for x in groups])


@pytest.mark.slow
def test_one_row_among_weights_whose_squares_underflow(way):
    group = {
        "y": [3, 1, 2, 4, 5, 6],
        "p": [3, 5, 1, 2, 4, 4],
        "w": [1e9, 1e-200, 2e-200, 3e-200, 1e-200, 5e-200],
        "e": [True] * 6,
    }
    load(way, **group, g=[0] * 6)
    assert table(way, "y, p, weight := w") == close([expected(group)])


@pytest.mark.quick_cases(2)
def test_freq_stands_for_copies(way):
    freq = np.arange(len(COLUMNS["g"])) % 3
    load(way, **{name: np.repeat(values, freq) for name, values in COLUMNS.items()})
    query = "SELECT * FROM cindex_ci_table('d', y, p, weight := w, freq := {}, event := e, group_by := g)"
    copies = records(way, query.format(1))
    load(way, **COLUMNS, f=freq)
    assert records(way, query.format("f")) == close(copies)


@pytest.mark.slow
def test_a_perfect_ranking_has_no_error_and_no_rows_give_no_result(way):
    load(way, y=np.arange(99) // 2, w=np.linspace(0.1, 7, 99), g=[0] * 99)
    assert table(way, "y, y, weight := w") == [{"c": 1, "se": 0, "ci_low": 1, "ci_high": 1}]
    assert table(way, "y, y, weight := 0 * w") == []


def test_registered_rows_that_do_not_fit_give_the_same(registered):
    load(registered, **COLUMNS)
    query = "SELECT * FROM cindex_ci_table('d', y, p, 0.5, 0.9, w, 2, e, true, g % 4)"
    in_memory, whole = records(registered, query), one(registered, "SELECT cindex_ci(y, p) FROM d")
    with strips_of(50):
        assert records(registered, query) == close(in_memory)
        assert duckconc.query(registered, "SELECT cindex_ci(y, p) FROM d").fetchall() == close([(whole,)])


@pytest.mark.parametrize("where", ["false", "y IS NULL"])
def test_query_gives_one_row_without_any_input(registered, where):
    load(registered, y=[1, None], p=[1, 2])
    found = duckconc.query(registered, f"SELECT unnest(cindex_ci(y, p)) FROM d WHERE {where}").fetchall()
    assert found == [(None,) * 4]


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "confidence := 0.5 + p / 10",
            "confidence must be the same in every row of a group, but has the values 0.6 and 0.7",
        ),
        ("confidence := 95", "confidence must be between 0 and 1, but has the value 95"),
        ("nu := p", "nu must be the same in every row of a group"),
        ("freq := p / 2", "freq must be a whole number from 0 to 1e15, but has the value 0.5"),
        ("weight := 1e-150", "the largest weight of a group must be at least 1e-140"),
        ("freq := 1e15", "freq may add up to at most 9e18 in a group"),
    ],
)
def test_refusals(con, arguments, message):
    load(con, y=np.arange(10_000) % 3, p=np.arange(10_000) % 2 + 1)
    assert f"cindex_ci_table: {message}" in refusal(con, f"FROM cindex_ci_table('d', y, p, {arguments})")
