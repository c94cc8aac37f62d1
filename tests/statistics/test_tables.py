"""The table functions, against the oracle, scikit-learn and their definitions."""

import math
from bisect import bisect_right
from itertools import permutations

import numpy as np
import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sklearn.metrics import roc_curve
from support import EXAMPLES, NUS, by_group, close, load, load_rows, one, records, refusal, samples

from duckconc._sql.backends import private_macros
from duckconc._sql.catalog import functions
from duckconc._sql.inliner import Inliner

pytestmark = pytest.mark.compat

BINARY = ["score_counts", "c_statistic", "roc_curve", "gain_lift", "marginal_auc"]
ALL = [*BINARY, "concordance_table", "marginal_cindex", "cindex_bounds"]
LABELS = st.sampled_from([0.0, 1.0, 0.0, 1.0, None])
EIGHTHS = st.integers(-12, 12).map(lambda k: k / 8)
Y, P = [1, 1, 1, 1, 0, 0, 0, 0], [3.0, 3.0, 3.0, 1.0, 2.0, 2.0, 2.0, 0.0]
few = settings(max_examples=min(EXAMPLES, 15))


@pytest.mark.parametrize("name", ALL)
def test_only_concordance_table_has_other_steps_when_stored(name):
    """This is why the results of the others are checked only registered. How a call reaches its steps does differ."""
    macro = functions()[name].macro
    registered, stored = (Inliner(private_macros(way)).compile(macro) for way in ("registered", "stored"))
    assert (registered == stored) == (name != "concordance_table")


def groups(rows):
    return by_group(oracle.usable(rows)).items()


def plain(y, weight=1):
    """Finite rows, on which quantiles at multiples of 1/8 are exact."""
    weights = st.just(1.0) if weight else st.sampled_from([0.0, 0.1, 1.0, 7.3])
    return st.lists(st.tuples(y, EIGHTHS, weights, st.just(True), st.sampled_from([0, None])), min_size=8, max_size=30)


def mass(rows, label):
    return float(sum(row[2] for row in rows if row[0] == label))


@pytest.mark.sample
@given(rows=samples(censored=True) | samples(y=LABELS) | samples(), nu=NUS, reverse=st.booleans())
def test_concordance_table(con, rows, nu, reverse):
    load_rows(con, rows)
    found = records(con, "FROM concordance_table('d', y, p, ?, w, e, ?, g)", [nu, reverse])
    assert found == [close({"group_key": key, **oracle.counts(part, nu, reverse)}) for key, part in groups(rows)]


@pytest.mark.quick_cases(1)
@few
@given(rows=samples(censored=True, weights=[st.integers(0, 5), st.sampled_from([1, 2_000_000_000])]))
def test_integer_weights(con, rows):
    load_rows(con, rows)
    found = records(con, "FROM concordance_table('d', y, p, weight := w::INTEGER, event := e)")
    assert found == ([close({"group_key": None, **oracle.counts(rows)})] if oracle.usable(rows) else [])


@few
@given(rows=samples(y=LABELS))
def test_c_statistic(registered, rows):
    load_rows(registered, rows)
    found = registered.execute("FROM c_statistic('d', y, p, weight := w, group_by := g)").fetchall()
    names = ["concordant", "discordant", "tied_p", "c"]
    assert found == [close((key, *map(oracle.counts(part).get, names))) for key, part in groups(rows)]


@few
@given(rows=plain(LABELS, weight=None), digits=st.sampled_from([None, 0, 1]))
def test_score_counts_and_digits(registered, rows, digits):
    load_rows(registered, rows)
    if digits is not None:
        rows = registered.execute(f"SELECT y, round(p, {digits}), w, e, g FROM d").fetchall()
    arguments = f"'d', y, p, {'NULL' if digits is None else digits}, w, g"
    expected = []
    for key, part in groups(rows):
        for score in sorted({row[1] for row in part}):
            here = [row for row in part if row[1] == score]
            expected.append((key, score, mass(here, 1), mass(here, 0)))
    assert registered.execute(f"FROM score_counts({arguments})").fetchall() == close(expected)
    found = registered.execute(f"SELECT c FROM c_statistic({arguments})").fetchall()
    assert found == [close((oracle.counts(part)["c"],)) for _, part in groups(rows)]


def test_digits_round_a_decimal_score(con):
    """DuckDB rounds a DECIMAL only to a constant number of digits."""
    con.execute("CREATE OR REPLACE TEMP TABLE d AS FROM (VALUES (0, 0.14), (1, 0.15), (0, 0.24), (1, 0.25)) AS v(y, p)")
    found = con.execute("SELECT score, positives, negatives FROM score_counts(d, y, p, digits := 1)").fetchall()
    assert found == [(0.1, 0, 1), (0.2, 1, 1), (0.3, 1, 0)]
    assert one(con, "SELECT c FROM c_statistic(d, y, p, digits := 1)") == 0.875


def test_c_statistic_refuses_a_huge_join(registered):
    load(registered, y=np.arange(44_722) % 2, p=np.arange(44_722) / 44_722)  # 22,361 squared is just past the limit.
    message = refusal(registered, "FROM c_statistic('d', y, p)")
    assert "c_statistic:" in message and "500,000,000" in message and "digits" in message
    assert one(registered, "SELECT c FROM c_statistic('d', y, p, digits := 2)") == pytest.approx(0.5, abs=1e-3)


@pytest.mark.sample
@few
@given(rows=plain(LABELS, weight=None))
def test_roc_curve(registered, rows):
    rows = [*rows, *((y, 0.5, 1.0, True, g) for y in (0.0, 1.0) for g in (0, None))]
    load_rows(registered, rows)
    expected = []
    for key, part in groups(rows):
        y, p, w, *_ = zip(*part, strict=True)
        fpr, tpr, thresholds = roc_curve(y, p, sample_weight=w, drop_intermediate=False)
        expected += [(key, *point) for point in zip(thresholds, fpr, tpr, strict=True)]
    assert registered.execute("FROM roc_curve('d', y, p, w, g)").fetchall() == close(expected)


@few
@given(rows=samples(y=LABELS), bins=st.sampled_from([1, 3, 10, 49]))
def test_gain_lift(registered, rows, bins):
    load_rows(registered, rows)
    expected = []
    for key, part in groups(rows):
        tops = [[row for row in part if row[1] >= t] for t in sorted({row[1] for row in part}, reverse=True)]
        depths = [0, *(sum(row[2] for row in top) for top in tops)]
        hits = [0, *(mass(top, 1) for top in tops)]
        reached = [float(np.interp(k / bins * depths[-1], depths, hits)) for k in range(bins + 1)]
        for k in range(1, bins + 1):
            amounts = reached[k], reached[k] * bins / k, (reached[k] - reached[k - 1]) * bins
            expected.append((key, k, k / bins, *(oracle.ratio(amount, hits[-1]) for amount in amounts)))
    assert registered.execute("FROM gain_lift('d', y, p, ?, w, g)", [bins]).fetchall() == close(expected)


def edges(values, q):
    return sorted(set(np.quantile(values, np.arange(1, q + 1) / (q + 1)).tolist()))


def marginal(steps):
    """From the step in the prediction's cell, for each comparable pair."""
    c, d = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    return oracle.ratio(c, c + d), c, d


@few
@given(rows=plain(LABELS), q=st.sampled_from([1, 3, 7, 63]))
def test_marginal_auc(registered, rows, q):
    load_rows(registered, rows)
    expected = []
    for key, part in groups(rows):
        b = edges([row[1] for row in part], q)
        cells = [(row[0], bisect_right(b, row[1])) for row in part]
        expected.append((key, *marginal([c2 - c1 for (y1, c1), (y2, c2) in permutations(cells, 2) if y1 < y2])))
    assert registered.execute("FROM marginal_auc('d', y, p, ?, g)", [q]).fetchall() == close(expected)


@few
@given(rows=plain(EIGHTHS | st.none()), q=st.sampled_from([1, 3, 7, 63]), nu=NUS)
def test_marginal_cindex(registered, rows, q, nu):
    load_rows(registered, rows)
    expected = []
    for key, part in groups(rows):
        b = edges([row[0] for row in part], q)
        pairs = permutations([(bisect_right(b, row[0]), bisect_right(b, row[1])) for row in part], 2)
        steps = [c2 - c1 for (r1, c1), (r2, c2) in pairs if r1 < r2 and b[r2 - 1] >= b[r1] + nu]
        expected.append((key, *marginal(steps)))
    assert registered.execute("FROM marginal_cindex('d', y, p, ?, ?, g)", [nu, q]).fetchall() == close(expected)


@given(rows=samples(), nu=NUS, q=st.sampled_from([1, 2, 3, 10, 1000]))
def test_bounds_always_hold(registered, rows, nu, q):
    load_rows(registered, rows)
    found = registered.execute("FROM cindex_bounds('d', y, p, ?, ?, w, g)", [nu, q]).fetchall()
    for (got, estimate, low, high), (key, part) in zip(found, groups(rows), strict=True):
        c = oracle.counts(part, nu)["c"]
        assert got == key
        if c is None:
            assert (estimate, low, high) == (None, None, None)
        else:
            assert 0 <= low <= c <= high <= 1 and estimate == close((low + high) / 2)


@pytest.mark.slow
@pytest.mark.parametrize("shape", ["mostly zero", "nearly equal", "one outlier"])
def test_bounds_are_tight(registered, shape):
    y, noise = np.random.default_rng(1).normal(size=(2, 20_000))
    change = {
        "mostly zero": lambda x: np.maximum(x - 2, 0),
        "nearly equal": lambda x: 1 + x * 1e-11,
        "one outlier": lambda x: np.append(x, 1e300),
    }[shape]
    load(registered, y=change(y), p=change(y + noise))
    ((low, high),) = registered.execute("SELECT low, high FROM cindex_bounds('d', y, p)").fetchall()
    assert low <= one(registered, "SELECT cindex(y, p) FROM d") <= high < low + 0.02


@pytest.mark.quick_cases(1)
@pytest.mark.sample
@pytest.mark.parametrize("name", ALL)
def test_sources(con, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    load(con, y=Y, p=P)
    con.execute("CREATE OR REPLACE TEMP VIEW d_view AS FROM d; COPY d TO 'x.csv'; COPY d TO 'a.b.csv'")
    expected = con.execute(f"FROM {name}('d', y, p)").fetchall()
    assert expected
    for source in ["d", "d_view", "'temp.main.d'", "'main.d'", "'./x.csv'", "'a.b.csv'", f"'{tmp_path / 'x.csv'}'"]:
        assert con.execute(f"FROM {name}({source}, y, p)").fetchall() == expected, source
    assert con.execute(f"WITH mine AS (FROM d) FROM {name}(mine, y, p)").fetchall() == expected


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("name", ALL)
def test_columns_named_like_parameters(con, name):
    load(con, y=Y, p=P)
    expected = con.execute(f"FROM {name}('d', y, p)").fetchall()
    others = ["tbl", "nu", "weight", "event", "reverse", "group_by", "digits", "bins", "boundaries", "group_key"]
    load(con, p=Y, y=P, **{other: range(8) for other in [*others, "score", "_g", "_y", "_p", "_w", "_k"]})
    assert con.execute(f"FROM {name}('d', p, y)").fetchall() == expected


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("name", ALL)
def test_no_usable_rows(con, name):
    for rows in [[], [(None, 1.0, 1.0, True, 0), (1.0, None, 1.0, True, 0)]]:
        load_rows(con, rows)
        assert con.execute(f"FROM {name}('d', y, p)").fetchall() == []


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("name", ALL)
def test_one_class_groups(con, name):
    load(con, y=[0, 0, 1, 1], p=[1.0, 2.0, 1.0, 2.0])
    found = records(con, f"FROM {name}('d', y, p, group_by := {{'label': y}})")
    assert {row["group_key"]["label"] for row in found} == {0, 1}
    for row in found:
        undefined = {"c", "estimate", "low", "high"}
        undefined |= {"fpr"} if row["group_key"]["label"] else {"tpr", "captured", "gain", "lift"}
        assert all(row[column] is None for column in undefined & row.keys())
        assert not any(isinstance(value, float) and math.isnan(value) for value in row.values())


@pytest.mark.quick_cases(14)
@pytest.mark.sample
@pytest.mark.parametrize(
    ("name", "arguments", "word"),
    [
        *((name, "y, 'nan'::DOUBLE", "NaN") for name in ALL),
        *((name, "y, p::VARCHAR", "VARCHAR") for name in ALL),
        *((name, "y + 1, p", "2") for name in BINARY),
        *((name, "y, p, weight := -1", "weight") for name in ALL if "marginal" not in name),
        *((name, "y, p, nu := -1", "nu") for name in ALL if name not in BINARY),
        *((name, "y, p, nu := p", "nu") for name in ALL if name not in BINARY),
        *((name, "y, p, boundaries := 0", "boundaries") for name in ["marginal_auc", *ALL[-2:]]),
        ("concordance_table", "y, p, event := 2", "event"),
        ("gain_lift", "y, p, bins := 0", "bins"),
        ("gain_lift", "y, p, bins := 2.5", "bins"),
        ("score_counts", "y, p, digits := 0.5", "digits"),
    ],
)
def test_bad_input(con, name, arguments, word):
    load(con, y=Y, p=P)
    message = refusal(con, f"FROM {name}('d', {arguments})")
    assert f"{name}: " in message and word in message


@pytest.mark.parametrize("name", ALL)
def test_mistyped_names(con, name):
    load(con, y=Y, p=P)
    assert "absent" in refusal(con, f"FROM {name}('d', y, absent)")
    assert "absent" in refusal(con, f"FROM {name}('absent', y, p)")


def test_outcomes_within_nu_are_tied_when_no_prediction_is(con):
    sql = "WITH v AS (FROM (VALUES (0.0, 1), (0.1, 2), (5.0, 3)) v(y, p)) SELECT tied_y FROM concordance_table(v, y, p, 0.3)"
    assert con.execute(sql).fetchall() == [(1,)]


@pytest.mark.slow
@given(rows=samples(censored=True) | samples(y=LABELS) | samples(y=st.sampled_from([-1.0, 1.0])), nu=NUS)
def test_concordance_table_without_weights(con, rows, nu):
    rows = [(y, p, 1.0, event, g) for y, p, _, event, g in rows]
    load_rows(con, rows)
    found = records(con, "FROM concordance_table('d', y, p, ?, event := e, group_by := g)", [nu])
    assert found == [{"group_key": key, **close(oracle.counts(part, nu))} for key, part in groups(rows)]


@pytest.mark.slow
@pytest.mark.parametrize("weight", ["", ", weight := w"])
def test_stored_counts_of_many_levels_and_long_blocks(stored, registered, weight):
    random = np.random.default_rng(5)
    y, noise, w = random.normal(size=(3, 5000))
    for con in (stored, registered):
        load(con, y=y.round(3), p=(y + noise).round(3), w=np.exp(3 * w), e=w < 0.5)
    expected = one(registered, f"SELECT pair_counts(y, p, 0.3, event := e{weight}) FROM d")
    assert one(stored, f"SELECT pair_counts(y, p, 0.3, event := e{weight}) FROM d") == close(expected)
    table = records(stored, f"FROM concordance_table(d, y, p, 0.3, event := e{weight})")
    assert table == [close({"group_key": None} | expected)]


@pytest.mark.slow
def test_concordance_table_in_a_lateral_join(con):
    """With enough rows for DuckDB to sort them in several threads."""
    y, p = np.random.default_rng(2).normal(size=(2, 30_000))
    load(con, y=y, p=p)
    expected = [(one(con, f"SELECT cindex(y, p, {gap}) FROM d"),) for gap in (0, 0.5)]
    sql = "SELECT c FROM (VALUES (0.0), (0.5)) AS v(gap), concordance_table(d, y, p, gap) ORDER BY gap"
    assert con.execute(sql).fetchall() == close(expected)


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    "call",
    [
        "cindex_bounds(d, y, p, nu := {} - 2)",
        "cindex_bounds(d, y, p, boundaries := {})",
        "marginal_cindex(d, y, p, boundaries := {})",
        "marginal_auc(d, y > 2, p, boundaries := {})",
        "gain_lift(d, y > 2, p, bins := {})",
        "score_bands(d, y, p, bins := {})",
    ],
)
def test_an_option_may_come_from_a_lateral_join_or_a_subquery(con, call):
    load(con, y=Y, p=P)
    lateral = f"FROM (VALUES (2), (3)) AS v(k), {call.format('v.k')} ORDER BY ALL"
    apart = " UNION ALL ".join(f"(SELECT {k} AS k, * FROM {call.format(k)})" for k in (2, 3))
    assert records(con, lateral) == [close(record) for record in records(con, f"{apart} ORDER BY ALL")]
    assert records(con, f"FROM {call.format('(SELECT 3)')}") == records(con, f"FROM {call.format(3)}")


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("name", ["concordance_table", "roc_curve", "cindex_bounds"])
def test_keys_that_a_collation_makes_equal_are_one_group(con, name):
    load(con, y=Y, p=P, g=["a", "A"] * 4)
    found = con.execute(f"SELECT * EXCLUDE (group_key) FROM {name}(d, y, p, group_by := g COLLATE NOCASE)").fetchall()
    assert found == con.execute(f"SELECT * EXCLUDE (group_key) FROM {name}(d, y, p)").fetchall()
