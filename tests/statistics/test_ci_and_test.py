"""The _ci and the _test of gini, cindex, harrell_c and uno_c, against sums over all pairs and the calls that they shorten."""

import math
from fractions import Fraction
from itertools import permutations

import oracle
import pytest
from support import by_key, close, load, many_groups, one, refusal, same_refusal, some_scores, some_weights

from duckconc._sql.catalog import functions
from duckconc._udfs import statistic

pytestmark = pytest.mark.compat

MAIN_STATISTICS = ["auc", "gini", "cindex", "harrell_c", "uno_c", "cpa", "time_auc", "normalized_gini"]
ROWS = "(VALUES (1, 1, 0.4, 3), (2, 0, 0.3, 1), (3, 1, 0.1, 2), (4, 1, 0.2, 0), (5, 0, 0.0, 2)) v(t, e, p, q)"


def rows_with_nulls(random, n):
    def among(*values):
        return [values[at] for at in random.integers(0, len(values), n)]

    def some_null(values):
        return [None if random.random() < 0.04 else value for value in values]

    columns = {
        "b": among(0, 1), "y": among(0, 1, 2, 2.5, 3, 4, 5), "p": some_scores(random, n), "q": some_scores(random, n),
        "e": among(True, True, False), "w": some_weights(random, n), "f": among(0, 1, 1, 2, 5),
    }  # fmt: skip
    return {name: some_null(values) for name, values in columns.items()}


GROUPS, COLUMNS = many_groups(rows_with_nulls, 40)


def uncensored_before(rows, time):
    """The Kaplan-Meier estimate of the censoring distribution. At a tied time the events leave first."""
    share = Fraction(1)
    for u in {row["y"] for row in rows if row["y"] < time and not row["e"]}:
        censored = sum(Fraction(row["w"]) for row in rows if row["y"] == u and not row["e"])
        share *= 1 - censored / (censored + sum(Fraction(row["w"]) for row in rows if row["y"] > u))
    return share


def jackknife(rows, score, nu=0, is_risk=False, is_uno=False, tau=math.inf):
    """The concordance, and each row's weight times the derivative by that weight, with Uno's weights held fixed."""
    credits, weights = [Fraction(0)] * len(rows), [Fraction(0)] * len(rows)
    for (i, earlier), (j, later) in permutations(enumerate(rows), 2):
        if earlier["y"] <= tau and oracle.outlives(
            *((x["y"], 0, 0, x["e"] or not is_risk) for x in (later, earlier)), nu
        ):
            weight = Fraction(earlier["w"]) * Fraction(later["w"])
            weight /= uncensored_before(rows, earlier["y"]) ** 2 if is_uno else 1
            credit = oracle.credit(earlier[score], later[score])
            for at in (i, j):
                credits[at] += weight * (credit if is_risk else 1 - credit)
                weights[at] += weight
    if not (total := sum(weights) / 2):
        return None, None
    c = sum(credits) / 2 / total
    return c, [(credit - c * weight) / total for credit, weight in zip(credits, weights, strict=True)]


def usable(group, names):
    rows = [dict(zip(group, values, strict=True)) for values in zip(*group.values(), strict=True)]
    return [row for row in rows if all(row[name] is not None for name in names)]


@pytest.mark.parametrize(
    ("call", "options"),
    [
        ("cindex{}(y, {}", {}),
        ("cindex{}(y, {}, 1", {"nu": 1}),
        ("harrell_c{}(y, e, {}", {"is_risk": True}),
        ("uno_c{}(y, e, {}", {"is_risk": True, "is_uno": True}),
        ("uno_c{}(y, e, {}, 2.5", {"is_risk": True, "is_uno": True, "tau": 2.5}),
    ],
)
def test_the_jackknife_over_all_pairs(registered, call, options):
    load(registered, **COLUMNS)
    found = by_key(registered, f"{call.format('_ci', 'p')}, weight := w), {call.format('_test', 'p, q')}, weight := w)")
    needed = "ypwe" if options.get("is_risk") else "ypw"
    for group, (interval, test) in zip(GROUPS, found, strict=True):
        c, influence = jackknife(usable(group, needed), "p", **options)
        assert interval == close(oracle.interval("c", c, influence and sum(u**2 for u in influence)))
        (c1, first), (c2, second) = (jackknife(usable(group, needed + "q"), score, **options) for score in "pq")
        expected = oracle.paired_test(c1, c2, first and sum((u - v) ** 2 for u, v in zip(first, second, strict=True)))
        if expected["se"] is not None and expected["se"] < 1e-6:  # The quotient z then has fewer digits than se.
            test, expected = ({name: x[name] for name in x.keys() - {"z", "p_value"}} for x in (test, expected))
        assert test == close(expected)


def delong(rows, *scores):
    """The AUC of each score, and the variance of the first, or of the difference. No row has a weight."""
    classes = [[row for row in rows if row["b"] == label] for label in (1, 0)]
    if not all(classes):
        return [None] * len(scores), None
    aucs = [oracle.auc(*([(row[score], 1) for row in part] for part in classes)) for score in scores]
    if min(map(len, classes)) < 2:
        return aucs, None
    variance = 0
    for own, others in (classes, classes[::-1]):
        shares = [[oracle.auc([(row[x], 1)], [(other[x], 1) for other in others]) for x in scores] for row in own]
        values = [first - sum(rest) for first, *rest in shares]
        variance += sum((x - sum(values) / len(own)) ** 2 for x in values) / (len(own) * (len(own) - 1))
    return aucs, variance


@pytest.mark.quick_cases(2)
def test_the_gini_over_all_pairs(way):
    load(way, **COLUMNS)
    for group, (interval, test) in zip(GROUPS, by_key(way, "gini_ci(b, p), gini_test(b, p, q)"), strict=True):
        (auc,), variance = delong(usable(group, "bp"), "p")
        of_auc = oracle.interval("gini", auc, variance)
        assert interval == close({name: x if x is None else 2 * x - (name != "se") for name, x in of_auc.items()})
        aucs, variance = delong(usable(group, "bpq"), "p", "q")
        assert test == close(
            oracle.paired_test(*(x if x is None else 2 * x - 1 for x in aucs), variance and 4 * variance)
        )


@pytest.mark.quick_cases(2)
def test_the_gini_is_the_auc_on_another_scale(way):
    load(way, **COLUMNS)
    calls = (f"{name}_{call}, 0.8, w, f)" for call in ("ci(b, p", "test(b, p, q") for name in ("gini", "auc"))
    for gini, auc, gini_test, auc_test in by_key(way, ", ".join(calls)):
        for name, x in zip(gini, auc.values(), strict=True):
            assert gini[name] == close(x if x is None else 2 * x - (name != "se"))
        for name, x in auc_test.items():
            assert gini_test[name] == close(
                x if x is None or name in ("z", "p_value") else 2 * x - (name in ("c1", "c2"))
            )


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("more", ["", ", confidence := 0.8, weight := w, freq := f"])
@pytest.mark.parametrize(
    ("call", "options"),
    [
        ("cindex{}(y, {}", ""),
        ("cindex{}(y, {}, nu := g % 3 / 2", ", nu := g % 3 / 2"),
        ("harrell_c{}(y, e, {}", ", event := e, reverse := true"),
        ("uno_c{}(y, e, {}", ", event := e, reverse := true, timewt := 'n/G2'"),
        (
            "uno_c{}(y, e, {}, nullif(g % 4, 0)",
            ", event := e, reverse := true, timewt := 'n/G2', ymax := nullif(g % 4, 0)",
        ),
    ],
)
def test_each_is_a_call_of_concordance(registered, call, options, more):
    load(registered, **COLUMNS)
    starts = [call.format("_ci", "p"), f"concordance(y, p{options}"]
    starts += [call.format("_test", "p, q"), f"concordance_test(y, p, q{options}"]
    for interval, full, test, full_test in by_key(registered, ", ".join(f"{start}{more})" for start in starts)):
        assert interval == close({name: full[name] for name in ("c", "se", "ci_low", "ci_high")})
        assert test == close(full_test)


@pytest.mark.parametrize("name", MAIN_STATISTICS)
def test_the_three_calls_of_a_statistic_agree(registered, name):
    """The estimate is the same in each, and difference_test takes the interval's first two fields."""
    outcome = "t, e" if "event" in functions()[name].macro.parameters else "e" if name in ("auc", "gini") else "t"
    end = ", 3)" if name == "time_auc" else ")"
    calls = f"{name}({outcome}, q{end}, {name}_ci({outcome}, q{end} AS r, {name}_test({outcome}, p, q{end}.c2"
    difference = f"difference_test(r.{functions()[name + '_ci'].fields[0]}, r.se, 0.25)"
    ((alone, interval, second, test),) = registered.execute(
        f"SELECT *, {difference} FROM (SELECT {calls} FROM {ROWS})"
    ).fetchall()
    assert [next(iter(interval.values())), second, test["c1"]] == close([alone] * 3)
    assert test["z"] == close((alone - 0.25) / interval["se"])


@pytest.mark.parametrize("call", ["gini_ci(t > 2, t", "cindex_ci(t, t", "harrell_c_ci(t, e, -t", "uno_c_ci(t, e, -t"])
def test_a_perfect_ranking_and_no_rows(registered, call):
    query = f"SELECT unnest({call}, weight := 0.1 * 7 ** t)) FROM {ROWS}"
    assert registered.execute(query).fetchall() == [(1, 0, 1, 1)]
    assert registered.execute(f"{query} WHERE false").fetchall() == [(None,) * 4]


def test_only_the_given_arguments_go_to_python(registered, monkeypatch):
    """Each field costs time in every row."""
    seen, real = [], statistic._count
    monkeypatch.setattr(statistic, "_count", lambda count, batch: seen.append(set(batch.columns)) or real(count, batch))
    expected = {
        "gini_test(e, p, q)": {"p2"}, "cindex_ci(t, p)": set(), "cindex_test(t, p, q, 1)": {"p2", "nu"},
        "harrell_c_ci(t, e, p)": {"event"}, "uno_c_ci(t, e, p)": {"event"},
        "uno_c_test(t, e, p, q, 3, weight := q)": {"event", "p2", "ymax", "weight"},
    }  # fmt: skip
    for call in expected:
        one(registered, f"SELECT {call} FROM {ROWS}")
    assert seen == [{"y", "p", *fields} for fields in expected.values()]


@pytest.mark.parametrize(
    ("call", "fragment"),
    [
        ("cindex_ci(t, p, -1)", "nu must be a finite number >= 0, but has the value -1"),
        ("cindex_ci(t, p, q)", "nu must be the same in every row of a group"),
        ("cindex_ci(DATE '2020-01-01' + t, p, 1)", "nu has no unit, but y has the type DATE"),
        ("cindex_test(t, p, 'NaN'::DOUBLE)", "p2 has the value NaN"),
        ("cindex_test(t, 'p', q)", "p1 must be a number"),
        ("cindex_test(t, p, q, confidence := 95)", "confidence must be between 0 and 1, but has the value 95"),
        ("harrell_c_ci('NaN'::DOUBLE, e, p)", "t has the value NaN"),
        (
            "harrell_c_ci(t, p, e)",
            "event must be boolean or 0/1, but has the value 0.4. The order is time, event, risk",
        ),
        ("harrell_c_ci(t, e, p, freq := p)", "freq must be a whole number"),
        ("harrell_c_test(t, e, 'NaN'::DOUBLE, q)", "risk1 has the value NaN"),
        ("harrell_c_test(t, e, p, 'q')", "risk2 must be a number"),
        ("uno_c_ci(t, e, 'NaN'::DOUBLE)", "risk has the value NaN"),
        ("uno_c_ci(t, e, p, 'NaN'::DOUBLE)", "tau must be a number"),
        ("uno_c_ci(t, e, p, t)", "tau must be the same in every row of a group"),
        ("uno_c_test(DATE '2020-01-01' + t, e, p, q, 3)", "tau has no unit, but t has the type DATE"),
        ("uno_c_test(t, e, p, q, weight := -1)", "weight must be a finite number from 0 to 1e140"),
    ],
)
def test_a_refusal_names_the_functions_own_argument(registered, call, fragment):
    assert f"{call.partition('(')[0]}: {fragment}" in refusal(registered, f"SELECT {call} FROM {ROWS}")


@pytest.mark.quick_cases(2)
@pytest.mark.parametrize(
    ("call", "fragment"),
    [
        ("gini_ci(1200, p)", "gini_ci(y = 1200, p). For an amount, use normalized_gini_ci"),
        ("gini_ci(e, p, 1)", "gini_ci: confidence must be between 0 and 1"),
        ("gini_test(e, p, 'NaN'::DOUBLE)", "gini_test: p2 has the value NaN"),
        ("gini_test(0.5, p, q)", "gini_test(label, p1, p2). For an amount, use normalized_gini_test"),
    ],
)
def test_the_gini_is_refused_in_the_same_words(registered, stored, call, fragment):
    query = f"SELECT {call} FROM {ROWS}"
    assert fragment in same_refusal(registered, stored, query)


@pytest.mark.parametrize("call", ["cindex_ci(y, p)", "harrell_c_ci(t, event, risk)"])
def test_the_stored_refusal_gives_a_call_with_the_same_numbers(registered, stored, call):
    for con in (registered, stored):
        load(con, **COLUMNS, t=COLUMNS["y"], event=COLUMNS["e"], risk=COLUMNS["q"])
    message = refusal(stored, f"SELECT {call}.se FROM d")
    assert "has no stored form" in message and "duckconc.connect" in message and "duckconc.transpile" in message
    advised = message[message.index("FROM cindex_ci_table(") : message.index(")") + 1].replace("tbl", "d")
    assert one(stored, f"SELECT {{'c': c, 'se': se, 'ci_low': ci_low, 'ci_high': ci_high}} {advised}") == close(
        one(registered, f"SELECT {call} FROM d")
    )


@pytest.mark.parametrize("call", ["cindex_test(t, p, q)", "harrell_c_test(t, e, p, q)", "uno_c_ci(t, e, p, tau := 3)"])
def test_the_others_have_no_stored_form(stored, call):
    message = f"{call.partition('(')[0]}: this function has no stored form. It runs registered: use duckconc.connect in Python"
    assert refusal(stored, f"SELECT {call}.se FROM {ROWS}").endswith(message)
