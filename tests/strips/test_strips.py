"""Counting by strips, forced down to a few rows, so that ties, y + nu and censorings fall on the cuts."""

from decimal import Decimal

import numpy as np
import oracle
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import CONFIG, NUS, SMALL, by_group, close, load, load_rows, one, records, refusal, samples, strips_of

import duckconc
from duckconc._strips import columns, local, pairs
from duckconc._strips.stages import Stages

pytestmark = pytest.mark.compat

STRIPS = st.tuples(st.integers(1, 8), st.sampled_from([4, 1000]))
COUNTS = ["concordant", "discordant", "tied_p", "tied_y", "tied_both"]


def expected(rows, nu=0, reverse=False):
    groups = by_group(oracle.usable(rows))
    return [{"group_key": key, **oracle.counts(part, nu, reverse)} for key, part in groups.items()]


def zeros(found):
    return [[row[name] == 0 for name in COUNTS] for row in found]


@pytest.mark.sample
@given(rows=samples(censored=True, size=40) | samples(y=SMALL, size=40), nu=NUS, reverse=st.booleans(), strips=STRIPS)
def test_against_all_pairs(registered, rows, nu, reverse, strips):
    load_rows(registered, rows)
    with strips_of(*strips):
        found = records(registered, "FROM concordance_table(d, y, p, ?, w, e, ?, g)", [nu, reverse])
    assert found == close(wanted := expected(rows, nu, reverse))
    assert zeros(found) == zeros(wanted)


@given(
    rows=st.lists(st.tuples(st.integers(0, 9), st.integers(-2, 2), st.booleans()), min_size=10, max_size=40),
    kind=st.sampled_from(["DECIMAL(6, 1)", "DECIMAL(30, 1)"]),
    nu=st.sampled_from(["0", "0.1", "0.3"]),
    strips=STRIPS,
)
def test_decimal_sums_and_wide_keys(registered, rows, kind, nu, strips):
    rows = [(Decimal(y) / 10, p * 10**30 + y % 2, 1, event, 0) for y, p, event in rows]
    y, p, _, event, _ = zip(*rows, strict=True)
    load(registered, y=y, p=pa.array(p, pa.decimal128(38)), e=event)
    with strips_of(*strips):
        found = records(
            registered, f"FROM concordance_table(d, y::{kind}, p::HUGEINT, {nu}, event := e, group_by := 0)"
        )
    assert found == close(expected(rows, Decimal(nu)))


@given(rows=samples(size=40) | samples(y=SMALL, size=40), strips=STRIPS)
def test_cpa_against_all_pairs(registered, rows, strips):
    load_rows(registered, rows)
    with strips_of(*strips):
        found = duckconc.query(registered, "SELECT g, cpa(y, p, w) FROM d GROUP BY g ORDER BY g").fetchall()
    assert found == [close((key, oracle.cpa(part))) for key, part in by_group(rows).items()]


@pytest.mark.slow
@pytest.mark.parametrize("weight", ["1", "w"])
def test_a_perfect_ranking_is_exact(registered, weight):
    y, w = np.random.default_rng(0).random((2, 3000))
    load(registered, y=y.round(3), w=w, p=y)
    calls = ", ".join(f"{name}(y, {p}, weight := {weight})" for name in ("cindex", "cpa") for p in ("p", "-p"))
    with strips_of(100):
        assert duckconc.query(registered, f"SELECT {calls} FROM d").fetchall() == [(1, 0, 1, 0)]


@pytest.mark.parametrize(
    ("y", "p"),
    [
        ("DATE '2020-01-01' + k", "INTERVAL (j) HOUR"),
        ("(1::BIGINT << 62) + k", "TIMESTAMP_NS '2020-01-01' + INTERVAL (j) MICROSECOND"),
        ("k > 5", "18446744073709551615::UBIGINT - 50 + j"),
        ("k::HUGEINT * 1e30::HUGEINT + j % 2", "j::FLOAT"),
    ],
)
def test_every_type_keeps_its_order(registered, y, p):
    k, j = np.random.default_rng(1).integers(0, 12, (2, 200), np.int32)
    load(registered, k=k, j=j)
    with strips_of(16):
        found = one(registered, f"SELECT r FROM concordance_table(d, {y}, {p}) AS r")
    assert found == {"group_key": None} | one(registered, f"SELECT pair_counts({y}, {p}) FROM d")


def test_groups_with_and_without_nu(registered):
    """As doubles, the outcomes of the group without nu would all be equal."""
    load(registered, y=[2**62, 2**62 + 1, 2**62 + 2, 0, 1, 3], p=[1, 2, 3, 2, 1, 3], g=[0, 0, 0, 1, 1, 1])
    found = registered.execute("SELECT concordant, tied_y FROM concordance_table(d, y, p, g, group_by := g)")
    assert found.fetchall() == [(3, 0), (2, 1)]
    with strips_of(2):
        assert registered.sql("SELECT concordant FROM concordance_table(d, y, p, g, group_by := g)").fetchall() == [
            (3,),
            (2,),
        ]
    assert registered.sql("SELECT pair_counts(y, p, g).concordant FROM d GROUP BY g ORDER BY g").fetchall() == [
        (3,),
        (2,),
    ]


SHAPES = {
    "sorted": lambda x: np.sort(x),
    "mostly zero": lambda x: np.where(x < 1.6, 0, x),
    "heavily tied": lambda x: x.round(),
    "lost in y + nu": lambda x: np.where(x < 1.6, x * 1e-20, x),
}


@pytest.mark.slow
@pytest.mark.parametrize("shape", SHAPES)
def test_no_strip_or_time_range_outgrows_its_share(shape):
    y, p = map(SHAPES[shape], np.random.default_rng(2).normal(size=(2, 60_000)))
    group = np.where(np.arange(len(y)) % 3, 700, np.arange(len(y)) // 30)
    rows = {"g": group, "y": y, "p": p, "w": y * 0 + 1, "e": np.ones(len(y), np.uint8), "nu": y * 0 + 0.3}
    sample = columns.taken(rows, np.random.default_rng(3).integers(len(y), size=6000))
    stages, sizes = Stages.planned(pairs.Pairs(False, True), sample, len(y), 2000), {}
    for strip, block in stages.partition(rows):
        assert columns.row_count(columns.from_bytes(block)) < 2.5 * 2000
        for time_range, cell_block in stages.count_strip(strip, [block])[1]:
            cell = columns.from_bytes(cell_block)
            sizes[time_range] = sizes.get(time_range, 0) + len(cell["query_time"]) + len(cell["insert_time"])
    assert len(sizes) > 1 and max(sizes.values()) < 2.5 * 4000


def test_counts_past_two_to_the_63():
    """Three strips, of which two share a bucket. Each has two outcomes, of several billion rows."""
    many = 3_000_000_001
    outcomes = np.array([0.0, 1.0]), np.ones(2, np.uint8), np.array([many, many + 1])
    grid = [pairs._grid_cells(outcomes, bucket, np.array([0.5]), 0, False) for bucket in (0, 1, 1)]
    time_ranges = [pairs.Pairs(False, True).count_time_range(list(cells), False) for cells in zip(*grid, strict=True)]
    different_y, same_y = 2 * many * (many + 1), many**2 + (many + 1) ** 2
    wanted = dict(zip(COUNTS, [different_y, different_y, different_y, 2 * same_y, same_y], strict=True))
    assert different_y > 2**63 and {name: sum(int(sums[name][0]) for sums in time_ranges) for name in COUNTS} == wanted
    total = local.sum_by_group({"g": np.array([0])} | sums for sums in time_ranges)
    assert {name: total[name][0] for name in COUNTS} == {name: float(count) for name, count in wanted.items()}


@pytest.mark.slow
def test_spilled_rows_against_scipy(tmp_path):
    y, noise = np.random.default_rng(4).normal(size=(2, 1_000_000))
    y, p = y.round(4), np.maximum(y + noise, 0)
    table = pa.table({"y": y, "p": p})
    with duckconc.connect(config=CONFIG | {"memory_limit": "60MB", "temp_directory": str(tmp_path / "new")}) as con:
        con.register("once", table.to_reader(100_000))
        assert one(con, "SELECT tau_b FROM concordance_table(once, y, p)") == close(stats.kendalltau(y, p).statistic)
        assert (tmp_path / "new").is_dir()


@pytest.mark.slow
@pytest.mark.parametrize("group_by", ["NULL", "y > 0"])
def test_a_lateral_join_keeps_its_calls_apart(registered, group_by):
    y, p = np.random.default_rng(5).normal(size=(2, 20_000))
    load(registered, y=y, p=y + p)
    call = f"concordance_table(d, y, p * {{}}, {{}}, group_by := {group_by})"
    outer = "(VALUES (1, 0), (-1, 0), (1, 0.5)) AS v(k, nu)"
    with strips_of(5000):
        found = one(registered, f"SELECT list(c ORDER BY k, nu, group_key) FROM {outer}, {call.format('k', 'nu')}")
    alone = [registered.sql(f"SELECT c FROM {call.format(*pair)}").fetchall() for pair in [(-1, 0), (1, 0), (1, 0.5)]]
    assert found == [c for rows in alone for (c,) in rows]


def test_two_calls_in_one_query_and_a_prepared_statement(registered):
    load(registered, y=[1, 2, 3], p=[1, 3, 2])
    twice = "SELECT a.concordant, b.concordant FROM concordance_table(d, y, p) AS a, concordance_table(d, y, p) AS b"
    registered.execute(f"PREPARE twice AS {twice}").fetchall()
    assert [registered.execute("EXECUTE twice").fetchall() for _ in range(2)] == [[(2, 2)]] * 2


def test_an_option_may_not_vary(registered):
    load(registered, y=[1, 2, 3], p=[1, 3, 2])
    assert "reverse must be the same" in refusal(registered, "FROM concordance_table(d, y, p, reverse := y > 1)")
    assert "at least 1e-140" in refusal(registered, "FROM concordance_table(d, y, p, weight := 1e-200)")
