"""A time meets a horizon, tau, ymin, ymax or an entry as it does in DuckDB's own comparison."""

import pytest
from support import close, load, one

KINDS = ["FLOAT", "DOUBLE", "DECIMAL(9, 1)", "DECIMAL(38, 20)"]
CALLS = (
    "time_auc({t}, e, p, {limit}), time_auc_ci({t}, e, p, {limit}), time_auc_test({t}, e, p, p % 3, {limit}),"
    " uno_c({t}, e, p, {limit}), concordance({t}, p, event := e, ymin := {limit}),"
    " concordance_test({t}, p, p % 3, event := e, ymax := {limit})"
)


def load_times(con, times):
    load(con, text=times, place=range(len(times)), e=[1, 1, 1, 0, 1, 1, 1, 0], p=[9, 1, 5, 2, 7, 3, 8, 4])


def check_limit(con, t, limit):
    """The places of the times order as they do, and give an answer that no rounding touches."""
    last = one(con, f"SELECT max(place) FROM d WHERE {t} <= {limit}")
    found, expected = (
        con.execute(f"SELECT {CALLS.format(t=time, limit=bound)} FROM d").fetchall()
        for time, bound in [(t, limit), ("place", last + 0.5)]
    )
    assert found == close(expected)


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("cast", ["", "::FLOAT", "::DOUBLE"])
@pytest.mark.parametrize("limit", ["0.3", "0.7"])  # As a FLOAT, one rounds up and the other down.
def test_an_event_at_the_limit(registered, kind, limit, cast):
    load_times(registered, ["0.1", "0.2", "0.3", "0.5", "0.7", "0.8", "0.9", "1.1"])
    check_limit(registered, f"text::{kind}", limit + cast)


@pytest.mark.parametrize(
    ("kind", "limit"), [("FLOAT", "16777219"), ("BIGINT", "16777220::FLOAT"), ("BIGINT", "16777220.999999999999")]
)
def test_whole_times_past_the_digits_of_a_type(registered, kind, limit):
    load_times(registered, ["1", "2", "16777221", *(str(16777230 + 10 * at) for at in range(5))])
    check_limit(registered, f"text::{kind}", limit)


def test_decimals_that_differ_past_the_digits_of_a_double(registered):
    load_times(registered, ["0.1", "0.3", "0.30000000000000000001", "0.5", "0.7", "0.8", "0.9", "1.1"])
    check_limit(registered, "text::DECIMAL(38, 20)", "0.3")


def test_float_times_at_a_literal(registered):
    load(registered, t=[0.1, 0.3, 0.5, 0.8], e=[1, 1, 1, 0], p=[9, 1, 5, 2])
    calls = "time_auc(t::FLOAT, e, p, 0.3), uno_c(t::FLOAT, e, p, 0.3)"
    assert registered.execute(f"SELECT {calls} FROM d").fetchall() == [(0.5, 0.6)]


@pytest.mark.parametrize(("of_time", "of_entry"), [("FLOAT", "DECIMAL(9, 1)"), ("DECIMAL(9, 1)", "FLOAT")])
def test_a_row_that_enters_at_an_event_is_not_at_risk_for_it(registered, of_time, of_entry):
    load(registered, t=["0.3", "0.7", "0.8", "0.9"], entry=["0.1", "0.1", "0.3", "0.7"], p=[3, 2, 4, 1])
    call = f"pair_counts(t::{of_time}, p, entry := entry::{of_entry})"
    found = one(registered, f"SELECT {call} FROM d")
    assert (found["concordant"], found["discordant"]) == (1, 2)
