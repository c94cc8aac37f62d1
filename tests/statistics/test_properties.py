"""Every form of every count, against the all-pairs oracle."""

from decimal import Decimal

import oracle
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, NUS, by_group, close, load, load_rows, one, records, samples

import duckconc

pytestmark = pytest.mark.compat


@pytest.mark.sample
@given(rows=samples(censored=True), nu=NUS, reverse=st.booleans())
def test_pair_counts(con, rows, nu, reverse):
    load_rows(con, rows)
    found = records(con, "SELECT pair_counts(y, p, ?, w, e, ?) AS r FROM d GROUP BY g ORDER BY g", [nu, reverse])
    assert [row["r"] for row in found] == [close(oracle.counts(part, nu, reverse)) for part in by_group(rows).values()]


@pytest.mark.quick_cases(1)
@given(rows=samples(), nu=NUS)
def test_ratios(con, rows, nu):
    load_rows(con, rows)
    calls = (
        f"cindex(y, p, {nu}, w), cindex(y, p, {nu}, w, 'drop'), somers_d(y, p, w), kendall_tau(y, p, w), cpa(y, p, w)"
    )
    found = con.execute(f"SELECT {calls} FROM d GROUP BY g ORDER BY g").fetchall()
    for got, part in zip(found, by_group(rows).values(), strict=True):
        gap, plain = oracle.counts(part, nu), oracle.counts(part)
        dropped = oracle.ratio(gap["concordant"], gap["concordant"] + gap["discordant"])
        assert got == close((gap["c"], dropped, plain["somers_d"], plain["tau_b"], oracle.cpa(part)))


@pytest.mark.quick_cases(1)
@given(rows=samples(censored=True))
def test_harrell_c(con, rows):
    load_rows(con, rows)
    assert one(con, "SELECT harrell_c(y, e, p, w) FROM d") == close(oracle.counts(rows, reverse=True)["c"])


@given(rows=samples(y=st.sampled_from([0.0, 1.0, 1.0, None])), label=st.sampled_from(["y", "y = 1", "2 * y - 1"]))
def test_auc_and_gini(con, rows, label):
    load_rows(con, rows)
    found = con.execute(f"SELECT auc({label}, p, w), gini({label}, p, w) FROM d GROUP BY g ORDER BY g").fetchall()
    expected = [oracle.counts(part) for part in by_group(rows).values()]
    assert found == [close((counts["c"], counts["somers_d"])) for counts in expected]


@pytest.mark.quick_cases(1)
@given(
    rows=st.lists(st.tuples(st.integers(-9, 9), st.integers(0, 4), st.booleans()), min_size=8, max_size=25),
    nu=st.sampled_from(["0.1", "0.3", "0.25", "1", "0.30000000"]),
    kind=st.sampled_from(["DECIMAL(9, 1)", "DECIMAL(18, 3)", "DECIMAL(38, 20)"]),
    shift=st.sampled_from([0, 1234567]),
)
def test_decimals_add_as_decimals(con, rows, nu, kind, shift):
    rows = [(Decimal(y) / 10 + shift, p, 1, e) for y, p, e in rows]
    y, p, _, e = zip(*rows, strict=True)
    load(con, y=pa.array(map(str, y)), p=p, e=e)
    found = one(con, f"SELECT pair_counts(y::{kind}, p, {nu}, event := e) FROM d")
    assert found == close(oracle.counts(rows, Decimal(nu)))


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("exponent", [-12, -5, 0, 7, 14])
def test_a_decimal_sum_keeps_fifteen_digits_at_any_size(con, exponent):
    """Just below a power of ten, where a logarithm rounds up."""
    unit = Decimal(10) ** max(exponent - 15, -21)
    y = [f"{Decimal(10) ** exponent - k * unit:f}" for k in range(8)]
    load(con, y=y, p=range(8))
    query = f"SELECT cindex(y::DECIMAL(38, 22), p % 3, {3 * unit:f}) FROM d"
    expected = oracle.counts([(Decimal(value), p % 3, 1, True) for p, value in enumerate(y)], 3 * unit)["c"]
    assert (one(con, query), one(con, duckconc.transpile(query, "duckdb"))) == close((expected, expected))


@pytest.mark.quick_cases(1)
@settings(max_examples=max(EXAMPLES // 3, 3))  # The stored calls take a second to bind.
@given(rows=st.lists(st.tuples(st.integers(0, 12), st.floats(0.001, 1000)), min_size=2, max_size=40))
def test_perfect_ranking_is_exactly_one(con, rows):
    y, w = zip((-1, 0.7), *rows, strict=True)
    load(con, y=y, w=w)
    for sign, lowest in [("+", 1.0), ("-", 0.0)]:
        calls = f"cindex(y, {sign}y, 0, w), cpa(y, {sign}(y + random() / 2), w), auc(y >= 0, {sign}y, w)"
        calls += f", kendall_tau(y, {sign}y, w)"
        assert con.execute(f"SELECT {calls} FROM d").fetchall() == [(lowest, lowest, lowest, 2 * lowest - 1)]
