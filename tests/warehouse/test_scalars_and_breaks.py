"""What the transpiler does with a scalar function and with `breaks`, apart from the results that the engines check."""

import re

import pytest
import sqlglot
from support import load

import duckconc
from duckconc._warehouse.engines import ENGINES

REFUSED = {
    "SELECT difference_test(a, s, (SELECT max(a) FROM d)).z FROM d": "difference_test: a subquery or a random value in c2",
    "SELECT difference_test(random(), s, 0).z FROM d": "difference_test: a subquery or a random value in c1",
    "SELECT difference_test(a, -0.1, 0).z FROM d": "difference_test: se1 must be a finite number from 0 to 1e140, but",
    "SELECT difference_test(a, s, 0, 'less').z FROM d": "difference_test: se2 must be a finite number from 0 to 1e140, but",
    "SELECT difference_test(a, s, 0, alternative := g).z FROM d": "difference_test: alternative must be a constant",
    "SELECT difference_test(a, s, 0, alternative := 'up').z FROM d": "difference_test: alternative must be 'two-sided', ",
    "SELECT difference_test(a, s, 0).p FROM d": "difference_test: the result has no field p",
    "SELECT difference_test(a, s, ?).z FROM d": "difference_test: a ? parameter cannot be transpiled",
    "SELECT difference_test(a, s, 0) OVER () FROM d": "difference_test: this is a scalar function, so it takes no OVER",
    "SELECT * FROM difference_test(1, 1, 0)": "difference_test: this is a scalar function, so it cannot go in FROM",
    "SELECT * FROM score_bands(d, y, p, breaks := [0.3]::FLOAT[])": "score_bands: breaks of the type FLOAT[] cannot be",
}


@pytest.mark.quick_cases(4)
@pytest.mark.parametrize("query", REFUSED)
def test_refused_beforehand(query):
    with pytest.raises(duckconc.Error, match=f"^{re.escape(REFUSED[query])}"):
        duckconc.transpile(query, "postgres")


@pytest.mark.quick_cases(1)
@pytest.mark.parametrize("dialect", ENGINES)
def test_fields_become_named_columns_and_hide_no_sort_key(dialect):
    sql = duckconc.transpile(
        "SELECT difference_test(a, s, 0).se, difference_test(a, s, 0)['z'] FROM d ORDER BY z", dialect
    )
    assert sqlglot.parse_one(sql, read=dialect).named_selects == ["se", "z_1"]


def test_a_literal_leaves_no_check_in_the_sql():
    sql = duckconc.transpile("SELECT difference_test(a, 0.1, 0.7).z FROM d", "postgres")
    assert re.findall(r"difference_test: (\w+)", sql) == ["c1"]


def test_bands_by_breaks_need_no_sort_of_the_scores():
    by_breaks, by_bins = (
        duckconc.transpile(f"SELECT * FROM score_bands(d, y, p, {option})", "postgres")
        for option in ("breaks := [1]", "bins := 2")
    )
    assert "ORDER BY _prediction" in by_bins and "ORDER BY _prediction" not in by_breaks


def test_query_leaves_a_scalar_to_the_connection(registered):
    load(registered, y=[0, 1, 0, 1], p=[1, 2, 3, 4], side=["less", "less", "greater", "greater"])
    query = "SELECT side, difference_test(auc(y, p), 1, 0, alternative := side).p_value FROM d GROUP BY side ORDER BY 1"
    assert duckconc.query(registered, query).fetchall() == registered.execute(query).fetchall()
