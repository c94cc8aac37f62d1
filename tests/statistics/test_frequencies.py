"""With freq, each interval and test equals itself on the written-out rows."""

import math
from fractions import Fraction

import oracle
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, by_key, close, load, many_groups, one, refusal, same_refusal, some_scores

from duckconc._sql.catalog import functions

pytestmark = pytest.mark.compat

WRITTEN_OUT = "(SELECT *, unnest(range(f)) FROM d)"
EVERY_WAY = [
    "auc_ci(b, p)",
    "auc_ci(b, p, 0.9, w)",
    "gini_ci(b, p, 0.9, w)",
    "gini_test(b, p, q)",
    "auc_test(b, p, q)",
    "auc_test(b, p, q, weight := w)",
]
REGISTERED = [
    "concordance(y, p)",
    "concordance(y, p, 1, w, e, true)",
    "concordance(y, p, weight := w, event := e, cluster := k)",
    "concordance(y, p, event := e, strata := k, cluster := 'c' || k2, timewt := 'n/G2', ymax := 3)",
    "concordance(y, p, weight := w, event := e, entry := y - 1.5, timewt := 'S', timefix := true)",
    "concordance(y, p, event := e, timewt := 'I', ymin := 1)",
    "concordance_test(y, p, q, weight := w, event := e, cluster := k)",
    "concordance_test(y, p, q, 0.5, strata := k)",
    "cindex_ci(y, p)",
    "cindex_ci(y, p, 1, 0.9, w)",
    "cindex_test(y, p, q, 0.5)",
    "harrell_c_ci(y, e, p, weight := w)",
    "harrell_c_test(y, e, p, q)",
    "uno_c_ci(y, e, p, 3)",
    "uno_c_test(y, e, p, q, weight := w)",
    "normalized_gini_ci(y, p, 0.9, w)",
    "normalized_gini_test(y, p, q)",
    "cpa_ci(y, p)",
    "cpa_ci(q, p)",
    "cpa_test(y, p, q, 0.8)",
    "time_auc_ci(y, e, p, 2)",
    "time_auc_ci(y, k2, p, 2, cause := 1)",
    "time_auc_test(y, e, p, q, 2.5)",
]


def counted_rows(random, n):
    def among(*values):
        return [values[at] for at in random.integers(0, len(values), n)]

    return {
        "b": among(0, 1), "y": among(0, 1, 2, 2.5, 3, 4, 5), "p": some_scores(random, n), "q": some_scores(random, n),
        "w": among(0.1, 1, 2.5, 0), "e": among(True, True, False), "k": among(-1, -2, None), "k2": among(0, 1, 2, None),
        "f": among(*[(1, 1, 1, 2), (0, None, 1, 2, 3, 7)][random.integers(0, 2)]),
    }  # fmt: skip


def assert_equals_written_out(con, reference, call, seed):
    _, columns = many_groups(counted_rows, 25, seed)
    for connection in (con, reference):
        load(connection, **columns)
    expected = dict(reference.execute(f"SELECT g, {call} FROM {WRITTEN_OUT} GROUP BY g").fetchall())
    found = dict(con.execute(f"SELECT g, {call[:-1]}, freq := f) FROM d GROUP BY g").fetchall())
    assert any(fields["se"] for fields in expected.values())
    for key, fields in found.items():
        nothing = one(reference, f"SELECT {call} FROM d WHERE false")
        assert fields == close(expected.get(key, nothing)), key


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize("call", EVERY_WAY)
@settings(max_examples=EXAMPLES // 4)
@given(seed=st.integers(0, 10**6))
def test_delong_in_every_way(way, registered, call, seed):
    assert_equals_written_out(way, registered, call, seed)


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("call", REGISTERED)
@settings(max_examples=EXAMPLES // 4)
@given(seed=st.integers(0, 10**6))
def test_the_registered_functions(registered, call, seed):
    assert_equals_written_out(registered, registered, call, seed)


def test_every_interval_and_test_ends_with_freq_and_is_tried_above():
    names = {name for name, function in functions().items() if function.kind == "aggregates"}
    names = {name for name in names if name.endswith(("_ci", "_test"))} | {"concordance"}
    assert {call.partition("(")[0] for call in EVERY_WAY + REGISTERED} == names
    assert all(list(functions()[name].macro.parameters)[-1] == "freq" for name in names)


def huge_counts(random, n):
    counts = random.choice([1, 1, 2, 999_999_937, 10**15 - 1], n + 12)
    return {
        "y": random.integers(0, 9, n + 12).tolist(),
        "p": random.integers(0, 9, n + 12).tolist(),
        "f": counts.tolist(),
    }


def jackknife_of_cpa(rows):
    """Each row is (y, p, freq)."""

    def without_a_copy(deleted):
        return oracle.cpa([(y, p, f - (at == deleted), True) for at, (y, p, f) in enumerate(rows)], exact=True)

    n, deletions = sum(f for *_, f in rows), [(without_a_copy(at), f) for at, (*_, f) in enumerate(rows)]
    mean = sum(value * f for value, f in deletions) / n
    return without_a_copy(None), Fraction(n - 1, n) * sum(f * (value - mean) ** 2 for value, f in deletions)


def delong(rows):
    positives, negatives = ([(p, f) for y, p, f in rows if (y > 3) == kind] for kind in (True, False))
    auc, variance = oracle.auc(positives, negatives), 0
    for own, placement in [
        (positives, lambda p: oracle.auc([(p, 1)], negatives)),
        (negatives, lambda p: oracle.auc(positives, [(p, 1)])),
    ]:
        n = sum(f for _, f in own)
        variance += sum(f * (placement(p) - auc) ** 2 for p, f in own) / (n * (n - 1))
    return auc, variance


def assert_exact(con, call, method):
    groups, columns = many_groups(huge_counts, 8)
    load(con, **columns)
    for group, (found,) in zip(groups, by_key(con, call), strict=True):
        estimate, variance = method(list(zip(*group.values(), strict=True)))
        assert list(found.values())[:2] == pytest.approx([float(estimate), math.sqrt(variance)], rel=1e-9, abs=1e-15)


@pytest.mark.quick_cases(2)
def test_delong_on_counts_too_large_to_write_out(way):
    assert_exact(way, "auc_ci(y > 3, p, freq := f)", delong)


def test_the_cpa_on_counts_too_large_to_write_out(registered):
    assert_exact(registered, "cpa_ci(y, p, freq := f)", jackknife_of_cpa)


def test_a_single_row_above_a_huge_class(registered):
    rows = [(0, p, 10**15 - p) for p in range(20)] + [(-1, 3, 1), (1, 7, 1), (2, 30, 1)]
    load(registered, **dict(zip("ypf", zip(*rows, strict=True), strict=True)))
    found, (cpa, variance) = one(registered, "SELECT cpa_ci(y, p, freq := f) FROM d"), jackknife_of_cpa(rows)
    assert (found["cpa"], found["se"]) == close((float(cpa), math.sqrt(variance)))


@pytest.mark.parametrize(
    "form", ["f::TINYINT", "f::UBIGINT", "f::HUGEINT", "f::DOUBLE", "f::FLOAT", "f::DECIMAL(9, 2)"]
)
@pytest.mark.quick_cases(4)
def test_a_whole_number_of_any_type(con, form):
    rows = "(VALUES (0, 1, 99), (1, 1, 1), (0, 2, 95), (1, 2, 5), (7, 3, 0), (7, 3, NULL)) v(y, p, f)"
    expected = one(con, f"SELECT auc_ci(y, p) FROM (SELECT *, unnest(range(f)) FROM {rows})")
    assert one(con, f"SELECT auc_ci(y, p, freq := {form}) FROM {rows}") == close(expected)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(
    ("arguments", "fragment"),
    [
        ("y, p, freq := p / 2", "freq must be a whole number from 0 to 1e15, but has the value 0.5"),
        ("y, p, freq := 1.5", "but has the value 1.5"),
        ("y, p, freq := -1", "but has the value -1"),
        ("y, p, freq := 1000000000000001", "but has the value 1000000000000001"),
        ("y, p, freq := 'nan'::DOUBLE", "freq must be a whole number"),
        ("y, p, freq := 'inf'::FLOAT", "but has the value inf"),
        ("y, p, freq := '2'", "but has the type VARCHAR"),
        ("y, p, freq := true", "but has the type BOOLEAN"),
        ("y, p, weight := 1e130, freq := 1e15", "weight must be at most 1e140 / freq"),
        ("0.25, p, freq := 4", "For a rate, give each class a row, with its count as freq := n"),
    ],
)
def test_a_bad_freq_is_refused_in_the_same_words(registered, stored, arguments, fragment):
    query = f"SELECT auc_ci({arguments}) FROM (VALUES (0, 1), (1, 2)) v(y, p)"
    assert fragment in same_refusal(registered, stored, query)


def test_a_count_of_rows_that_no_bigint_holds(registered):
    query = "SELECT concordance(i % 2, i, freq := 1e15).n FROM range({}) AS r(i)"
    assert one(registered, query.format(9000)) == 9 * 10**18
    assert "concordance: freq may add up to at most 9e18" in refusal(registered, query.format(9300))
