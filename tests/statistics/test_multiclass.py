"""The mean AUC over several classes."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import oracle
import pytest
from sklearn import metrics
from support import CONFIG, by_key, close, load, many_groups, one, refusal, some_scores, some_weights

import duckconc

pytestmark = pytest.mark.compat

WAYS = [("ovr", "macro"), ("ovr", "weighted"), ("ovr", "micro"), ("ovo", "macro"), ("ovo", "weighted")]


def scored(random, n):
    width = int(random.integers(2, 5))
    scores = [some_scores(random, width) for _ in range(n)]
    return {"y": random.integers(0, width, n).tolist(), "s": scores, "w": some_weights(random, n)}


def mean_auc(group, method, average):
    rows = list(zip(*group.values(), strict=True))
    sizes = {own: sum(Fraction(w) for y, _, w in rows if y == own) for own in set(group["y"])}

    def auc(own, others):
        return oracle.auc(*([(s[own], w) for y, s, w in rows if y in side] for side in ({own}, others)))

    if len(sizes) < 2:
        return None
    if average == "micro":
        cells = [(at == y, score, w) for y, s, w in rows for at, score in enumerate(s)]
        return float(oracle.auc(*([cell[1:] for cell in cells if cell[0] == side] for side in (True, False))))
    if method == "ovr":
        parts = [(auc(a, sizes.keys() - {a}), sizes[a]) for a in sizes]
    else:
        parts = [(auc(a, {b}), sizes[a] + sizes[b]) for a, b in permutations(sizes, 2)]
    parts = [(value, size if average == "weighted" else 1) for value, size in parts]
    return float(sum(value * size for value, size in parts) / sum(size for _, size in parts))


def test_groups_of_any_width_and_method(registered):
    groups, columns = many_groups(scored, 150)
    load(registered, **columns)
    method, average = (f"{list(names)}[1 + g % 5]" for names in zip(*WAYS, strict=True))
    found = by_key(registered, f"multiclass_auc(y, s, range(len(s)), {method}, {average}, w)")
    assert found == close([(mean_auc(group, *WAYS[at % 5]),) for at, group in enumerate(groups)])
    # Each group has keys of its own, and every other row has them backwards.
    entries = "list_zip(range(g, g + len(s)), s)"
    shuffled = f"map_from_entries(CASE WHEN rowid % 2 = 0 THEN {entries} ELSE list_reverse({entries}) END)"
    assert by_key(registered, f"multiclass_auc(y + g, {shuffled}, NULL, {method}, {average}, w)") == close(found)


@pytest.fixture
def rows(registered):
    random = np.random.default_rng(4)
    y = random.integers(0, 3, 3000)
    scores = random.integers(1, 50, (len(y), 3)) + 20 * np.eye(3)[y]
    scores /= scores.sum(axis=1, keepdims=True)
    load(registered, y=y, a=scores[:, 0], b=scores[:, 1], c=scores[:, 2])
    return y, scores


@pytest.mark.parametrize(("method", "average"), WAYS)
def test_against_scikit_learn(registered, rows, method, average):
    sql = f"SELECT multiclass_auc(y, {{}}, method := '{method}', average := '{average}'{{}}) FROM d"
    expected = float(metrics.roc_auc_score(*rows, multi_class=method, average=average))
    for scores in ["[a, b, c]", "{'2': c, '0': a, '1': b}", "MAP {1: b, 2: c, 0: a}"]:
        assert one(registered, sql.format(scores, "")) == close(expected)
    assert one(registered, sql.format("[(y = 0)::INT + a / 2, (y = 1)::INT, (y = 2)::INT]", ", weight := b")) == 1


@pytest.mark.quick_cases(3)
@pytest.mark.parametrize(
    "arguments",
    [
        "['B', 'a', 'é'][y + 1], [a, b, c]",
        "['z', 'm', 'a'][y + 1]::ENUM('z', 'unused', 'm', 'a'), [a, b, c]",
        "['z', 'm', 'a'][y + 1]::ENUM('z', 'm', 'a'), [c, b, a], ['a', 'm', 'z']",
        "y::DECIMAL(30, 2) - 1, array_value(a, b, c)",
        "DATE '2020-01-01' + y::INTEGER, [a, b, c]::DECIMAL(30, 20)[]",
        "y / 2, [b, a, c], [0.5, 0, 1]",
        "y, [b, a, c], array_value(1, 0, 2)",
        "y, list_transform([a, b, c], lambda x: (1::BIGINT << 62) + (x * 1e6)::BIGINT), NULL::INTEGER[]",
        "['B', 'a', 'é'][y + 1], {'é': c, 'B': a, 'absent': 0, 'a': b}",
        "['z', 'm', 'a'][y + 1]::ENUM('z', 'unused', 'm', 'a'), {'a': c, 'm': b, 'z': a}",
        "['A', 'a', ''][y + 1], MAP {'': c, 'a': b, 'A': a}",
        "['z', 'm', 'a'][y + 1], MAP {'a': c, 'm': b, 'z': a}::MAP(ENUM('m', 'z', 'a'), DOUBLE)",
        "y::VARCHAR, MAP {2: c, 1: b, 0: a}, NULL::INTEGER[]",
        "y / 2, {'0.5': b, '0.0': a, '1.0': c}",
        "(y / 10)::FLOAT, MAP {0.2: c, 0.1: b, 0.0: a}",
        "y::DECIMAL(5, 2) - 1, {'0.00': b, '-1.00': a, '1.00': c}",
        "y::UHUGEINT, MAP {2::HUGEINT: c, 1: b, 0: a}",
        "DATE '2020-01-01' + y::INTEGER, {'2020-01-03': c, '2020-01-02': b, '2020-01-01': a}",
        "y, {'0': (a * 1e9)::INTEGER, '1': b::FLOAT, '2': c::DECIMAL(30, 20)}",
        "y, {'0': a, '1': b, '2': c}::STRUCT(\"0\" DECIMAL(30, 20), \"1\" DECIMAL(30, 20), \"2\" DECIMAL(30, 20))",
    ],
)
def test_types(registered, rows, arguments):
    expected = one(registered, "SELECT multiclass_auc(y, [a, b, c]) FROM d")
    assert one(registered, f"SELECT multiclass_auc({arguments}) FROM d") == close(expected)


def test_boolean_labels_and_scores_of_several_types(registered, rows):
    y, scores = rows
    given = np.column_stack([scores[:, 0] > 0.3, np.floor(scores[:, 1] * 8) / 4])
    expected = metrics.roc_auc_score(np.column_stack([y != 1, y == 1]), given, average="micro")
    scores = "{'true': (floor(b * 8) / 4)::DECIMAL(3, 2), 'false': a > 0.3}"
    assert one(registered, f"SELECT multiclass_auc(y = 1, {scores}, average := 'micro') FROM d") == close(expected)


def test_two_light_classes_still_count(registered, rows):
    sql = "SELECT multiclass_auc(y, [a, b, c], method := 'ovo', weight := {}) FROM d"
    assert one(registered, sql.format("[1, 1e-200, 1e-200][y + 1]")) == close(one(registered, sql.format("1")))


def test_boolean_scores_with_a_skipped_row_under_lossless_conversion():
    with duckconc.connect(config=CONFIG | {"arrow_lossless_conversion": True}) as con:
        load(con, y=[1, 0, 1, 0, 1], s=[None, False, True, True, True])
        for scores in ["[NOT s, s]", "{'0': NOT s, '1': s}", "MAP {0: NOT s, 1: s}"]:
            assert one(con, f"SELECT multiclass_auc(y, {scores}) FROM d") == 0.75


def test_other_forms_of_arrow():
    settings = {"arrow_large_buffer_size": True, "arrow_output_list_view": True, "arrow_output_version": "1.4"}
    with duckconc.connect(config=CONFIG | settings | {"produce_arrow_string_view": True}) as con:
        load(con, y=["b", "a", "b"], s=[[0, 2], [1, 1], [2, 3]], start=[0, 1, 0])
        assert one(con, "SELECT multiclass_auc(y, s) FROM d") == 0.75
        assert one(con, "SELECT multiclass_auc(y, {'b': s[2], 'a': s[1]}) FROM d") == 0.75
        assert one(con, "SELECT multiclass_auc(y, MAP(['a', 'b'], s)) FROM d") == 0.75
        dates = "DATE '2020-01-03' + s[1]::INTEGER, true, s[2], entry := DATE '2020-01-01' + start::INTEGER"
        assert one(con, f"SELECT harrell_c({dates}) FROM d") == close(1 / 3)


@pytest.mark.parametrize("form", ["[a, {}, c], [0, 1, 2]", "{{'0': a, '1': {}, '2': c}}", "MAP {{0: a, 1: {}, 2: c}}"])
def test_a_row_with_a_null_score_is_skipped_unchecked(registered, rows, form):
    expected = one(registered, "SELECT multiclass_auc(y, [a, b, c]) FROM d WHERE a < 0.4")
    spoilt = "CASE WHEN a < 0.4 THEN y ELSE 9 END, " + form.format("CASE WHEN a < 0.4 THEN b END")
    assert one(registered, f"SELECT multiclass_auc({spoilt}) FROM d") == expected
    assert one(registered, f"SELECT multiclass_auc(y, {form.format('NULL')}) FROM d") is None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("y, a", "scores must be a list of numbers, or a STRUCT or MAP with the labels as its keys, but has the type DOUBLE"),
        ("y, (a, b, c)", "scores must be a list of numbers, or a STRUCT or MAP with the labels as its keys"),
        ("y, {'0': a, '1': b}", "y has the value 2, which is not among the keys of scores, [0, 1]. Add it"),
        ("y, MAP {0: a, 2: c}", "y has the value 1, which is not among the keys of scores, [0, 2]. Add it"),
        ("'A', {'a': a, 'b': b}", "y has the value A, which is not among the keys"),
        ("1.0, {'0': a, '1': b}", "y has the value 1.0, which is not among the keys"),
        ("y, {'0': a, '1': b, '2': c}, [0, 1, 2]", "classes cannot go with scores that are a STRUCT or a MAP"),
        ("y, MAP {0: a, 1: b, 2: c}, 'ovo'", "classes cannot go with scores that are a STRUCT or a MAP"),
        ("y, MAP {y: a, 9: b}", "scores must have the same keys in every row of a group, but has [2, 9] and [1, 9]"),
        ("y, MAP(range(3 + y), range(3 + y))", "scores must have the same keys in every row of a group"),
        ("y, MAP {}", "scores must hold one for each of at least two classes, but has the length 0"),
        ("0, {'0': a}", "scores must hold one for each of at least two classes, but has the length 1"),
        ("y, {'0': a, '1': b, '2': '0.5'}", "scores must hold numbers, one for each class, but has the type STRUCT("),
        ("y, MAP {0: [a], 1: [b], 2: [c]}", "scores must hold numbers, one for each class, but has the type MAP("),
        ("y, {'0': a, '1': 1, '2': 'nan'::FLOAT}", "scores has the value NaN"),
        ("y, MAP {0: a, 1: b, 2: 'nan'::DOUBLE}", "scores has the value NaN"),
        ("y, {'0': a, '1': b, '2': (1::BIGINT << 62) + y}", "scores of several types are compared as doubles"),
        ("y, ['1', '2', '3']", "scores must be a list of numbers"),
        ("y, [a]", "scores must hold one for each of at least two classes"),
        ("y, [a, b, c][:2 + y % 2]", "scores must be equally long in every row of a group, but has the lengths 2 and 3"),
        ("y, [a, b, 'nan'::DOUBLE]", "scores has the value NaN"),
        ("y, [a, b]", "y has 3 different labels in a group, but scores has 2 entries. Say whose score is whose, with classes :="),
        ("y, [a, b], [0, 1]", "y has the value 2, which is not among the classes [0, 1]"),
        ("y, [a, b, c], ['0', '1', '2']", "classes must be a list of labels like y, which has the type BIGINT"),
        ("[y], [a, b, c]", "y must be a number"),
        ("y, [a, b, c], method := 'ovo', average := 'micro'", "average must be 'macro' or 'weighted' for the method 'ovo'"),
    ],
)  # fmt: skip
def test_refusals(registered, rows, arguments, message):
    assert f"multiclass_auc: {message}" in refusal(registered, f"SELECT multiclass_auc({arguments}) FROM d")
