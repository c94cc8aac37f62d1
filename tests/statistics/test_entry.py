"""Delayed entry and (start, stop] rows."""

import math
from fractions import Fraction

import numpy as np
import oracle
import pytest
from support import by_key, close, load, many_groups, one, refusal, some_scores, some_weights

import duckconc

pytestmark = pytest.mark.compat


def episodes(random, n):
    y = random.integers(1, 7, n)
    entry = [None if random.random() < 0.2 else int(stop - random.integers(1, 5)) for stop in y]
    event = (random.random(n) < 0.7).tolist()
    return {"y": y.tolist(), "p": some_scores(random, n), "w": some_weights(random, n), "e": event, "s": entry}


GROUPS, COLUMNS = many_groups(episodes, 80)


def rows_of(group, weight=True):
    return [(y, p, Fraction(w) if weight else 1, e, s) for y, p, w, e, s in zip(*group.values(), strict=True)]


def is_late(later, earlier):
    return later[4] is not None and later[4] >= earlier[0]


def time_weight(rows, timewt):
    def at_risk(t):
        return sum(w for y, _, w, _, s in rows if (s is None or s < t) and t <= y)

    def weight(t):
        earlier = {y for y, _, _, e, _ in rows if e and y < t}
        survival = math.prod(1 - sum(w for y, _, w, e, _ in rows if e and y == u) / at_risk(u) for u in earlier)
        return (sum(row[2] for row in rows) * survival if timewt == "S" else 1) / at_risk(t)

    return weight if timewt != "n" and sum(row[3] for row in rows) > 1 else lambda t: 1


@pytest.mark.parametrize("weight", ["", "weight := w,"])
def test_counts_against_all_pairs(registered, weight):
    load(registered, **COLUMNS)
    found = by_key(
        registered, f"pair_counts(y, p, {weight} event := e, entry := s), harrell_c(y, e, -p, {weight} entry := s)"
    )
    expected = [oracle.counts(rows_of(group, weight), is_late=is_late) for group in GROUPS]
    assert found == close([(counts, counts["c"]) for counts in expected])
    zeros = [
        [[value == 0 for value in counts.values()] for counts in side] for side in ([c for c, _ in found], expected)
    ]
    assert [row[:6] for row in zeros[0]] == [row[:6] for row in zeros[1]]


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("timewt", ["n", "S", "I"])
def test_time_weights_and_the_standard_error(registered, timewt):
    load(registered, **COLUMNS)
    call = f"concordance(y, p, weight := w, event := e, timewt := '{timewt}', ymax := 5, cluster := rowid // 2, entry := s)"
    first = 0
    for group, (found,) in zip(GROUPS, by_key(registered, call), strict=True):
        rows = rows_of(group)
        v = time_weight(rows, timewt)
        expected = oracle.counts(rows, time_weight=lambda t, v=v: v(t) * (t <= 5), is_late=is_late)
        pairs = [
            (i, j, a[2] * b[2] * v(a[0]), oracle.credit(b[1], a[1]))
            for i, a in enumerate(rows) for j, b in enumerate(rows)
            if a[0] <= 5 and oracle.outlives(b, a, 0) and not is_late(b, a)
        ]  # fmt: skip
        if total := sum(pair[2] for pair in pairs):
            c, clusters = sum(w * s for _, _, w, s in pairs) / total, {}
            for i, j, w, s in pairs:
                for cluster in ((first + i) // 2, (first + j) // 2):
                    clusters[cluster] = clusters.get(cluster, 0) + w * (s - c) / total
            assert found["se"] == pytest.approx(math.sqrt(sum(u * u for u in clusters.values())), rel=1e-9, abs=1e-9)
        assert {name: found[name] for name in expected} == close(expected), group
        first += len(rows)


@pytest.mark.slow
@pytest.mark.parametrize(("n", "weight"), [(300, "w"), (150_000, "1"), (150_000, "w")])
def test_cutting_rows_into_pieces_changes_no_count(registered, n, weight):
    random = np.random.default_rng(2)
    y = random.integers(2, n // 5, n)
    load(
        registered,
        y=y,
        cut=random.integers(1, y),
        p=random.integers(0, n, n),
        e=random.random(n) < 0.6,
        w=random.random(n),
    )
    pieces = "SELECT rowid AS id, NULL AS s, cut AS y, p, false AS e, w FROM d UNION ALL SELECT rowid, cut, y, p, e, w FROM d"
    for call in ("pair_counts(y, p, 0, {}, e{})", "concordance(y, p, 0, {}, e, strata := p % 2, cluster := id{})"):
        whole = one(registered, f"SELECT {call.format(weight, '')} FROM (SELECT rowid AS id, * FROM d)")
        assert one(registered, f"SELECT {call.format(weight, ', entry := s')} FROM ({pieces})") == close(
            whole | {"n": 2 * n}
        )


def test_a_heavy_row_that_has_left_takes_no_digits(registered):
    load(registered, s=[0, 2, 2], y=[1, 3, 4], p=[1, 2, 3], w=[1e30, 0.1, 0.3])
    assert one(registered, "SELECT pair_counts(y, p, weight := w, entry := s).concordant FROM d") == 0.1 * 0.3


@pytest.mark.parametrize(
    ("start", "stop"),
    [
        ("s::DECIMAL(9, 3)", "y::DECIMAL(30, 10)"),
        ("s::INTEGER", "y::DECIMAL(4, 1)"),
        ("s::FLOAT", "y::HUGEINT"),
        ("s + (1::BIGINT << 62)", "y + (1::BIGINT << 62)"),
        ("s::DECIMAL(5, 1)", "y"),
        ("DATE '2020-01-01' + s::INTEGER", "(DATE '2020-01-01' + y::INTEGER)::TIMESTAMP_NS"),
        ("TIMESTAMP '2020-01-01' + INTERVAL (s) DAY", "DATE '2020-01-01' + y::INTEGER"),
        ("INTERVAL (24 * s) HOUR", "INTERVAL (y) DAY"),
    ],
)
def test_the_two_ends_may_differ_in_type(registered, start, stop):
    load(registered, **COLUMNS)
    expected = one(registered, "SELECT pair_counts(y, p, entry := s) FROM d")
    assert one(registered, f"SELECT pair_counts({stop}, p, entry := {start}) FROM d") == expected


def test_a_date_enters_in_the_time_zone_in_force():
    with duckconc.connect(config={"autoinstall_known_extensions": False}) as con:
        con.execute("SET TimeZone = 'America/New_York'").fetchall()
        rows = "VALUES (DATE '2020-01-01', TIMESTAMPTZ '2020-01-01 22:00', 1), ('2020-01-02', '2020-01-03', 2)"
        assert one(con, f"SELECT pair_counts(y, p, entry := s).concordant FROM ({rows}) AS v(s, y, p)") == 0


def test_a_group_without_entries_keeps_every_option(registered):
    load(registered, **COLUMNS)
    options = "nu := g % 2, ymin := nullif(3 * (g % 2), 0), timewt := ['S', 'n/G2'][1 + g % 2], event := e"
    mixed = by_key(registered, f"concordance(y, p, {options}, entry := CASE WHEN g % 2 = 0 THEN s END)")
    assert mixed[1::2] == close(by_key(registered, f"concordance(y, p, {options})")[1::2])


def test_timefix_merges_an_entry_with_a_time(registered):
    load(registered, s=[0, 0.3], y=[0.1 + 0.2, 1], p=[1, 2])
    sql = "SELECT concordance(y, p, timefix := {}, entry := s).concordant FROM d"
    assert [one(registered, sql.format(fix)) for fix in ("false", "true")] == [1, 0]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("harrell_c(y, true, p, entry := 2)", "entry must lie before the end of its row, but has the value 2 in a row"),
        ("harrell_c(y, true, p, entry := 'nan'::DOUBLE)", "entry has the value NaN"),
        ("harrell_c(y, true, p, entry := '0')", "entry must be a number"),
        ("harrell_c(y, true, p, entry := DATE '2020-01-01')", "entry has the type DATE, but"),
        ("harrell_c(y + (1::BIGINT << 62), true, p, entry := 1e0)", "entry and the end of its row must be within 2^53"),
        ("pair_counts(y, p, 0.5, entry := 0)", "entry cannot go with nu := 0.5"),
        ("concordance(y, p, ymin := 1, entry := 0)", "entry cannot go with ymin := 1"),
        ("concordance_test(y, p, p, timewt := 'S/G', entry := 0)", "entry cannot go with timewt := S/G"),
        ("concordance(y, p, timefix := true, entry := y - 1e-12)", "timefix merges the entry"),
    ],
)  # fmt: skip
def test_refusals(registered, call, message):
    load(registered, y=[2, 3], p=[1, 2])
    assert f"{call.split('(')[0]}: {message}" in refusal(registered, f"SELECT {call} FROM d")


def test_the_other_ways_never_ignore_an_entry(registered, stored):
    sql = "SELECT harrell_c(y, e, p, 1, s), auc(e, p) FROM d"
    for con in (registered, stored):
        load(con, **COLUMNS)
    assert "harrell_c: entry has no stored form. It runs registered" in refusal(stored, sql)
    assert "pair_counts: entry has no stored form" in refusal(stored, "SELECT pair_counts(y, p, entry := s).n FROM d")
    with pytest.raises(duckconc.Error, match=r"harrell_c: entry cannot be transpiled\. It runs registered"):
        duckconc.transpile(sql, "postgres")
    assert duckconc.query(registered, sql).fetchall() == close(registered.execute(sql).fetchall())
