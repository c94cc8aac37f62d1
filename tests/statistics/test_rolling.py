"""Each row of rolling_auc equals auc_ci on its window, as DuckDB's own `t - width < period` picks it."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import EXAMPLES, close, load, one, refusal, some_scores

pytestmark = pytest.mark.compat

PERIODS = [
    ("k", "3"),
    ("k", "1"),
    ("k", "2.5"),
    ("k", "'inf'::DOUBLE"),
    ("k * 0.1", "0.3"),
    ("k / 10", "0.3"),
    ("(k / 10)::FLOAT", "0.3"),
    ("k + 9007199254740992", "2"),
    ("DATE '2024-01-25' + 4 * k::INTEGER", "INTERVAL 1 MONTH"),
    ("DATE '2024-02-20' + k::INTEGER", "INTERVAL 36 HOUR"),
    # A month before the evening of 30 March is later than a month before the morning of the 31st.
    (
        "if(k % 2 = 0, TIMESTAMP '2023-02-28', TIMESTAMP '2023-03-29') + to_hours(k * (1 + 2 * (k % 2)))",
        "INTERVAL 1 MONTH",
    ),
    ("(TIMESTAMP '2024-01-01' + to_seconds(k))::TIMESTAMP_S", "INTERVAL 4 SECOND"),
    ("to_timestamp(1711800000 + 7200 * k)", "INTERVAL 1 DAY"),
]


def by_self_join(con, period, width, freq, key):
    return con.execute(f"""
        WITH usable AS (SELECT *, {period} AS period, {key} AS key, {freq} AS copies FROM d
                        WHERE k IS NOT NULL AND p IS NOT NULL AND {freq} > 0)
        SELECT ends.key, ends.period::VARCHAR, typeof(ends.period), sum(copies), sum(y * copies),
               unnest(auc_ci(y, p, 0.9, freq := copies))
        FROM (SELECT DISTINCT key, period FROM usable) AS ends
        JOIN usable ON ends.key IS NOT DISTINCT FROM usable.key
                   AND ends.period - {width} < usable.period AND usable.period <= ends.period
        GROUP BY ends.key, ends.period ORDER BY ends.key ASC NULLS LAST, ends.period ASC
    """).fetchall()


def assert_equals_self_join(con, period="k", width="3", freq="1", key="NULL"):
    found = con.execute(f"""
        SELECT group_key, period::VARCHAR, typeof(period), * EXCLUDE (group_key, period)
        FROM rolling_auc(d, y, p, {period}, {width}, 0.9, {freq}, {key})
    """).fetchall()
    assert found and found == close(by_self_join(con, period, width, freq, key))


def load_sample(con, seed, n=120, periods=24):
    random = np.random.default_rng(seed)

    def with_nulls(values):
        return [None if random.random() < 0.05 else value for value in values]

    scores = some_scores(random, n) if random.random() < 0.3 else random.normal(size=n).round(2).tolist()
    load(
        con, y=random.integers(0, 2, n), p=with_nulls(scores), k=with_nulls(random.integers(0, periods, n).tolist()),
        f=with_nulls(random.choice([0, 1, 2, 9], n).tolist()), g=with_nulls(random.choice(["a", "A", "b"], n).tolist()),
    )  # fmt: skip


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(("freq", "key"), [("1", "NULL"), ("f", "NULL"), ("1", "{'a': g, 'b': y * 0}"), ("f", "g")])
@settings(max_examples=EXAMPLES // 4)
@given(seed=st.integers(0, 10**6), width=st.integers(1, 30))
def test_each_row_is_auc_ci_on_its_window(registered, freq, key, seed, width):
    load_sample(registered, seed)
    assert_equals_self_join(registered, width=width, freq=freq, key=key)


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize(("period", "width"), PERIODS)
def test_periods_of_every_type(registered, period, width):
    load_sample(registered, 1)
    assert_equals_self_join(registered, period, width)


@pytest.mark.parametrize(
    ("period", "width"),
    [
        ("i::UTINYINT", "3"),
        ("(i - 128)::TINYINT", "3"),
        ("i::UBIGINT", "3::UBIGINT"),
        ("make_timestamp_ns(1700000000000000789 + 1000 * i)", "INTERVAL 3 MICROSECOND"),
    ],
)
def test_periods_on_which_duckdbs_own_subtraction_overflows_or_rounds(registered, period, width):
    rows = f"WITH t AS (FROM range(5) AS r(i)) SELECT list(n) FROM rolling_auc('t', i % 2, i, {period}, {width})"
    assert one(registered, rows) == [1, 2, 3, 3, 3]


def test_a_collation_decides_the_groups(registered):
    load_sample(registered, 2)
    query = "SELECT lower(group_key), * EXCLUDE group_key FROM rolling_auc(d, y, p, k, 5, group_by := {})"
    found, expected = (registered.execute(query.format(key)).fetchall() for key in ("g COLLATE nocase", "lower(g)"))
    assert found == expected


def test_the_variance_keeps_its_digits_near_a_perfect_ranking(registered):
    """In the second window one negative lies above one positive, among 10^12 rows of each class."""
    n = 10**12
    rows = [(1, 0, 1, n), (1, 1, 4, n), (2, 0, 3, 1), (2, 1, 2, 1)]
    load(registered, **dict(zip("kypf", zip(*rows, strict=True), strict=True)))
    perfect, nearly = registered.execute("SELECT auc, se FROM rolling_auc(d, y, p, k, 2, freq := f)").fetchall()
    assert perfect == (1, 0)
    assert nearly[1] == pytest.approx(math.sqrt(2 * Fraction(1, (n + 1) ** 4)), rel=1e-12, abs=0)


@pytest.mark.slow
@pytest.mark.parametrize(("periods", "width"), [(12, 5), (600_000, 400_000)])
def test_enough_rows_for_threads(registered, periods, width):
    registered.execute(f"""
        CREATE OR REPLACE TEMP TABLE d AS
        SELECT (hash(i) % 3 = 0)::INTEGER AS y, round(sin(i) + y, 5) AS p, i % {periods} AS k FROM range(600000) AS r(i)
    """).fetchall()
    ends = sorted({0, periods // 3, periods // 2 - 1, periods // 2, periods // 2 + 1, periods - 1})
    found = registered.execute(
        f"SELECT auc, se FROM rolling_auc(d, y, p, k, {width}) WHERE period IN {ends} ORDER BY period"
    )
    for end, row in zip(ends, found.fetchall(), strict=True):
        expected = one(registered, f"SELECT auc_ci(y, p) FROM d WHERE k BETWEEN {end - width + 1} AND {end}")
        assert row == close((expected["auc"], expected["se"]))


def test_no_usable_rows_give_no_rows(registered):
    load_sample(registered, 3)
    assert registered.execute("FROM rolling_auc(d, y, p, NULL, 3)").fetchall() == []
    assert registered.execute("FROM rolling_auc(d, y, p, k, 3, freq := 0)").fetchall() == []


@pytest.mark.quick_cases(5)
@pytest.mark.parametrize(
    ("arguments", "fragment"),
    [
        ("y, p, k, 0", "width must be above 0, but has the value 0"),
        ("y, p, k, NULL", "width must be above 0, but has the value NULL"),
        ("y, p, k, 'nan'::DOUBLE", "width must be above 0"),
        ("y, p, k, 1 + y", "width must be the same in every row of a group, but has the values 1 and 2"),
        ("y, p, k, INTERVAL 1 DAY", "width must be a number to go with a numeric period"),
        (
            "y, p, current_date, 30",
            "width must be an INTERVAL to go with a date or timestamp, but has the type INTEGER",
        ),
        ("y, p, current_date, '30 days'", "width must be an INTERVAL"),
        ("y, p, current_date, INTERVAL 0 DAY", "width must be above 0"),
        ("y, p, current_date, -INTERVAL 1 DAY", "width must be above 0"),
        ("y, p, 'infinity'::DATE, INTERVAL 1 DAY", "period must be a finite date"),
        ("y, p, 'k', 3", "period must be a number, a date or a timestamp, but has the type VARCHAR"),
        ("y, p, [k], 3", "period must be a number, a date or a timestamp"),
        ("y, p, 'inf'::DOUBLE, 3", "period must be finite"),
        ("y, p, 'nan'::DOUBLE, 3", "period has the value NaN"),
        ("y, p, k + 9007199254740992, 2e0", "period must be within 2^53"),
        ("y, p, k, 3, 95", "confidence must be between 0 and 1"),
        ("y, p, k, 3, 0.5 + y / 10", "confidence must be the same in every row"),
        ("y, p, k, 3, freq := 0.5", "freq must be a whole number"),
        ("k % 3 - 1, p, k, 3", "y must be boolean, 0/1 or -1/1, but has both the values -1 and 0"),
        ("y, 'nan'::DOUBLE, k, 3", "p has the value NaN"),
    ],
)
def test_refusals(registered, arguments, fragment):
    load_sample(registered, 4)
    assert f"rolling_auc: {fragment}" in refusal(registered, f"FROM rolling_auc(d, {arguments})")
