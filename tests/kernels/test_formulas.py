"""The formulas that are written in both SQL and Python give the same bits."""

import re

import numpy as np
import pytest
from support import load

from duckconc._kernels import formulas
from duckconc._kernels.timeline import add_nu
from duckconc._sql.backends import private_macros
from duckconc._sql.catalog import functions
from duckconc._sql.inliner import Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.tokens import render, tokenize
from duckconc._udfs import results

ROWS = 2000
AGGREGATES = [name for name, function in functions().items() if function.kind == "aggregates"]


def compiled(tokens):
    return render(Inliner(private_macros("registered")).compile(Macro("formula", {}, tokens)))


def in_sql(con, expression, **columns):
    """A column of doubles for each field of the expression's value. NaN stands for NULL, in the input and the output."""
    load(con, **columns)
    given = ", ".join(f"nullif({name}::DOUBLE, 'NaN') AS {name}" for name in columns)
    rows = con.execute(f"SELECT {expression} FROM (SELECT rowid AS id, {given} FROM d) AS found ORDER BY id").fetchall()
    values = [value if isinstance(value, dict) else {"": value} for (value,) in rows]
    return {name: np.array([value[name] for value in values], np.float64) for name in values[0]}


def around(random, *limits):
    """Each limit and the doubles next to it, and numbers of every size."""
    near = [np.nextafter(limit, towards) for limit in limits for towards in (0, limit, np.inf)]
    return np.append(near, random.random(ROWS - len(near)) * 10.0 ** random.integers(-18, 18, ROWS - len(near)))


def test_every_aggregate_has_a_result():
    assert sorted(results.RESULTS) == sorted(AGGREGATES)


@pytest.mark.parametrize("name", AGGREGATES)
def test_an_aggregates_result(registered, name):
    formula = functions()[name].step_and_formula[1]
    sql = compiled(["found" if token == "_found" else token for token in formula])
    assert results.fields_read_by(name) == set(re.findall(r"found ?\['(\w+)'\]", sql))

    random = np.random.default_rng(0)

    def column(field):
        if field in ("n", "drop_ties", "standardize"):
            return random.integers(0, 2, ROWS).astype(np.float64)
        if field == "max_fpr":
            return 1 - random.random(ROWS)
        values = random.uniform(0 if field in results.COUNTS else -1.5, 1.5, ROWS)
        return np.choose(random.choice(3, ROWS, p=[0.75, 0.2, 0.05]), [values, 0.0, np.nan])

    found = {field: column(field) for field in sorted(results.fields_read_by(name))}
    expected, result = in_sql(registered, sql, **found), results.RESULTS[name](found)
    result = result if isinstance(result, dict) else {"": result}
    assert list(result) == list(expected) == (functions()[name].fields or [""])
    np.testing.assert_equal(result, expected)


@pytest.mark.parametrize(
    ("call", "function"),
    [
        ("_sum_size(-a, b)", lambda a, b: formulas.sum_size(-a, b)),
        ("_can_round(a)", lambda a, b: formulas.can_round(a)),
        ("_placements_differ(a)", lambda a, b: formulas.placements_differ(a)),
        ("_is_exact(a > b, a, 1)", lambda a, b: formulas.is_exact(a > b, a, 1)),
        ("_is_exact(true, a, b)", lambda a, b: formulas.is_exact(True, a, b)),
        ("_rounding_of(a)", lambda a, b: formulas.rounding_of(a)),
        ("_precision_of(a, b)", formulas.precision_of),
        ("_z_of(-a, b)", lambda a, b: results.z_of(-a, b)),
    ],
)
def test_a_formula_that_counts_use(registered, call, function):
    random = np.random.default_rng(1)
    a, b = around(random, 1e-15, 1e15, 1e-12, 2.0**53), random.permutation(around(random))
    expected = in_sql(registered, compiled(tokenize(call)), a=a, b=b)[""]
    np.testing.assert_array_equal(np.array(list(map(function, a, b)), np.float64), expected)


@pytest.mark.parametrize("nu", [1e-17, 3e-9, 0.1, 0.3, 7.25, 1e14])
def test_the_decimal_sum_in_a_compiled_kernel(registered, nu):
    random = np.random.default_rng(2)
    y = around(random, *10.0 ** np.arange(-16, 17)) * random.choice([-1, 1], ROWS)
    expected = in_sql(registered, compiled(tokenize("_decimal_sum(y, nu)")), y=y, nu=np.full(ROWS, nu))[""]
    np.testing.assert_array_equal(add_nu(y, nu, True), expected)
