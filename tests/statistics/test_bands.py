"""score_bands, against a plain count in exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from support import load, records, refusal

import duckconc

pytestmark = pytest.mark.compat


def band_of(p, rows, bins, breaks, reverse):
    if breaks:
        return 1 + sum(edge <= p if reverse else edge > p for edge in breaks)
    before = sum(w for _, other, w in rows if (other < p if reverse else other > p))
    at = sum(w for _, other, w in rows if other == p)
    return math.floor(bins * (2 * before + at) / (2 * sum(w for *_, w in rows))) + 1


def ratio(part, whole):
    return part / whole if whole else None


def mean_score(rows):
    if infinite := {p for _, p, _ in rows if math.isinf(p)}:
        return infinite.pop() if len(infinite) == 1 else None
    return sum(w * Fraction(p) for _, p, w in rows) / sum(w for *_, w in rows)


def plain_bands(rows, bins=10, breaks=None, reverse=False):
    """The result for one group, whose rows are (y, p, weight)."""
    rows = [(Fraction(y), p, Fraction(w)) for y, p, w in rows if None not in (y, p, w) and w]
    bands = [band_of(p, rows, bins, breaks, reverse) for _, p, _ in rows]

    def sums(part):
        return sum(w for *_, w in part), sum(w * y for y, _, w in part)

    all_weight, all_total = sums(rows)
    for band in sorted(set(bands)):
        own = [row for row, other in zip(rows, bands, strict=True) if other == band]
        weight, total = sums(own)
        weight_so_far, total_so_far = sums([row for row, other in zip(rows, bands, strict=True) if other <= band])
        captured, rest = ratio(total_so_far, all_total), ratio(weight_so_far - total_so_far, all_weight - all_total)
        has_ks = {y for y, *_ in rows} == {0, 1}
        yield {
            "band": band, "low": min(p for _, p, _ in own), "high": max(p for _, p, _ in own), "n": len(own),
            "weight": weight, "total": total, "mean_y": total / weight, "mean_p": mean_score(own),
            "depth": weight_so_far / all_weight, "captured": captured,
            "lift": ratio(total / weight, all_total / all_weight), "ks": abs(captured - rest) if has_ks else None,
        }  # fmt: skip


def within_rounding(row):
    """Only ks and mean_p are differences, which may cancel."""
    return {
        name: x if x is None else pytest.approx(float(x), rel=1e-9, abs=1e-14 if name in ("ks", "mean_p") else 0)
        for name, x in row.items()
    }


def seeded_groups(weights):
    random = np.random.default_rng(3)
    outcomes = [[0, 1], [0, 1, 1, None], [0], [1], [0, 0.5, 1, 1e6]]
    scores = [np.arange(-20, 20) / 8, [-math.inf, -0.0, 0.0, 0.5, 1, math.inf, None], [1e308, 1.7e308, 1e-9, 2]]
    for key in [*range(59), None]:
        kinds = outcomes[random.integers(5)], scores[random.integers(3)], weights[random.integers(len(weights))]
        size = random.integers(1, 21)
        picked = ([kind[at] for at in random.integers(len(kind), size=size)] for kind in kinds)
        yield key, [tuple(x if x is None else float(x) for x in row) for row in zip(*picked, strict=True)]


WEIGHTS = [
    [0.1],
    [0, 1, 2, 3, None],
    [0.5, 1.5],
    [1e15, 1e15 + 1],
    [1, 1, 1, 0.3, 1e17],
    [1e-9, 1e12],
    [1e-130],
    [1e139],
]
OPTIONS = [
    {}, {"bins": 4, "reverse": True}, {"bins": 1}, {"bins": 10000}, {"breaks": [-1, 0, 0.5]},
    {"breaks": [0.5, 2], "reverse": True},
]  # fmt: skip


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize("is_weighted", [True, False])
def test_agrees_with_a_plain_count(way, options, is_weighted):
    groups = dict(seeded_groups(WEIGHTS if is_weighted else [[1]]))
    rows = [(*row, key) for key, part in groups.items() for row in part]
    load(way, **dict(zip("ypwg", zip(*rows, strict=True), strict=True)))
    given = "".join(f", {name} := {value}" for name, value in options.items()) + ", weight := w" * is_weighted
    found = records(way, f"SELECT * FROM score_bands(d, y, p, group_by := g{given})")
    assert found == [
        {"group_key": key} | within_rounding(row)
        for key, part in groups.items()
        for row in plain_bands(part, **options)
    ]
    last = {row["group_key"]: row for row in found}.values()
    assert {row["depth"] for row in last} == {1} and {row["captured"] for row in last} == {1, None}


@pytest.mark.quick_cases(2)
def test_a_row_too_light_to_place_stays_within_the_bins(way):
    load(way, y=[1, 0, 1], p=[3, 2, 1], w=[1e-100, 1e100, 1e-100])
    assert way.execute("SELECT band, n FROM score_bands(d, y, p, 3, weight := w)").fetchall() == [
        (1, 1),
        (2, 1),
        (3, 1),
    ]


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("breaks", ["[0.1, 0.3, 0.7]", "[1e-1, 3e-1, 7e-1]", "[0, 1]", "[0.30000000000000004]"])
@pytest.mark.parametrize("kind", ["FLOAT", "DOUBLE", "DECIMAL(4, 1)", "DECIMAL(30, 20)", "BIGINT"])
def test_a_score_meets_a_break_as_in_duckdb(way, kind, breaks):
    load(way, text=[f"{tenths / 10}" for tenths in range(-1, 12)])
    scores = f"WITH s AS (SELECT CAST(text AS {kind}) AS p FROM d)"
    reached = " + ".join(f"CAST(p >= {edge} AS INTEGER)" for edge in breaks.strip("[]").split(", "))
    found = way.execute(
        f"{scores} SELECT band, n FROM score_bands(s, 1, p, breaks := {breaks}, reverse := true)"
    ).fetchall()
    assert found == way.execute(f"{scores} SELECT 1 + {reached}, count(*) FROM s GROUP BY 1 ORDER BY 1").fetchall()


@pytest.mark.quick_cases(2)
def test_the_types_of_the_columns_and_no_rows(way):
    load(way, y=[True, None], p=[None, 1])
    result = way.execute("SELECT * FROM score_bands(d, y, p, breaks := NULL)")
    types = {name: str(kind) for name, kind, *_ in result.description[1:]}
    assert result.fetchall() == []
    assert {name: kind for name, kind in types.items() if kind != "DOUBLE"} == {"band": "BIGINT", "n": "BIGINT"}


@pytest.mark.quick_cases(1)
def test_breaks_from_a_parameter_an_array_or_a_subquery(con):
    load(con, y=[0, 0, 1, 1], p=[1.0, 2, 3, 4])
    query = "SELECT band, n FROM score_bands(d, y, p, breaks := {})"
    assert con.execute(query.format("?"), [[1.5, 2.5]]).fetchall() == [(1, 2), (2, 1), (3, 1)]
    assert con.execute(query.format("[4]::INTEGER[1]")).fetchall() == [(1, 1), (2, 3)]
    assert con.execute(query.format("(SELECT quantile_cont(p, [0.5]) FROM d)")).fetchall() == [(1, 2), (2, 2)]


RISING = "breaks must be a list that rises strictly, with no NULL or NaN, but has the value"
REFUSED = {
    "y - 1, p": "y must be boolean or a finite number from 0 to 1e140, but has the value -1",
    "1 / y, p": "y must be boolean or a finite number from 0 to 1e140, but has the value inf",
    "0 / y, p": "y has the value NaN",
    "y, 0 / y": "p has the value NaN",
    "y::TEXT, p": "y must be a number or a boolean, but has the type VARCHAR",
    "y, p::TEXT, breaks := [1]": "p must be a number or a boolean, but has the type VARCHAR",
    "y, DATE '2020-01-01', breaks := [1]": "p must be a number or a boolean, but has the type DATE",
    "y, p, weight := -p": "weight must be a finite number",
    "y, p, weight := 1e-200": "the largest weight of a group must be at least 1e-140",
    "y, p, 0": "bins must be a whole number from 1 to 10,000, but has the value 0",
    "y, p, [1, 2]": "bins must be one number, but has the value [1, 2]. Write a call for each value",
    "y, p, y + 1": "bins must be ",
    "y, p, reverse := y": "reverse must be ",
    "y, p, reverse := NULL": "reverse must be boolean or 0/1, but has the value NULL",
    "y, p, breaks := [p]": "breaks must be ",
    "y, p, breaks := [2, 1]": f"{RISING} [2, 1]",
    "y, p, breaks := [1, 1]": f"{RISING} [1, 1]",
    "y, p, breaks := [-0e0, 0e0]": RISING,
    "y, p, breaks := [1, NULL]": f"{RISING} [1, NULL]",
    "y, p, breaks := [NULL]": f"{RISING} [NULL]",
    "y, p, breaks := [1, 'nan'::DOUBLE]": f"{RISING} [1.0, nan]",
    "y, p, breaks := []": "breaks must have 1 to 1,000 numbers, but has 0",
    "y, p, breaks := range(1001)": "breaks must have 1 to 1,000 numbers, but has 1001",
    "y, p, breaks := 0.5": "breaks must be a list of numbers, but has the type DECIMAL",
    "y, p, breaks := ['1']": "breaks must be a list of numbers, but has the type VARCHAR[]",
    "y, p, breaks := '[1]'": "breaks must be a list of numbers, but has the type VARCHAR",
}


@pytest.mark.quick_cases(6)
@pytest.mark.parametrize("arguments", REFUSED)
def test_bad_input_is_refused(way, arguments):
    load(way, y=[0, 1], p=[1.0, 2.0])
    try:
        message = refusal(way, f"SELECT n FROM score_bands(d, {arguments})")
    except duckconc.Error as error:  # The transpiler checks options beforehand.
        message = str(error)
    assert f"score_bands: {REFUSED[arguments]}" in message
