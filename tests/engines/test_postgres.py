"""What only PostgreSQL has: a NUMERIC NaN, domains, and a setting that shortens the text of floats."""

import re

import numpy as np
import pytest
from servers import postgres
from support import ROOT, close
from warehouse_cases import check_refusal

import duckconc

pytestmark = [pytest.mark.postgres, pytest.mark.xdist_group(__name__)]

SCORES = """
    CREATE DOMAIN chance AS REAL CHECK (VALUE BETWEEN 0 AND 1);
    CREATE TABLE scores (y BOOLEAN, p chance, amount NUMERIC, nearly FLOAT8);
    INSERT INTO scores VALUES (false, 0.9999991, 1, 0), (true, 0.9999992, 'NaN', 0.9999999999999999),
                              (false, 0.9999993, 3, 0), (true, 0.9999994, 'Infinity', 1)
"""


@pytest.fixture(scope="module")
def engine():
    with postgres() as started:
        started.handle.execute(SCORES)
        yield started


def run(engine, query):
    return engine.run(duckconc.transpile(query, "postgres"))


@pytest.mark.parametrize("digits", [-3, 0, 1])
def test_close_scores_stay_apart(engine, digits):
    with engine.handle.transaction():
        engine.handle.execute(f"SET LOCAL extra_float_digits = {digits}")
        curve = run(engine, "SELECT fpr, tpr FROM roc_curve(scores, y, p)")
        assert curve == [(0, 0), (0, 0.5), (0.5, 0.5), (0.5, 1), (1, 1)]
        assert run(engine, "SELECT cindex(p, y, 1.5e-7) FROM scores") == close([(2 / 3,)])


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("SELECT auc(y, amount) FROM scores", "auc: p has the value NaN"),
        ("SELECT cpa(amount, p) FROM scores", "cpa: y has the value NaN"),
        ("SELECT * FROM roc_curve(scores, y, amount)", "roc_curve: p has the value NaN"),
        ("SELECT auc(y, p, amount) FROM scores", "auc: weight must be a finite number"),
        ("SELECT *, 0 AS amount FROM scores WHERE amount = 1", "transpile: amount is both a column and an alias"),
        ("SELECT auc(nearly, p) FROM scores", "auc: y must be boolean, 0/1 or -1/1"),
    ],
)
def test_refusals(engine, query, message):
    check_refusal(engine, query, message)


def test_floats_serve_as_labels_and_weights(engine):
    a, b, c, d = (float(np.float32(1 - k / 1e7)) for k in (9, 8, 7, 6))
    found = run(engine, "SELECT auc(CAST(2 * CAST(y AS INTEGER) - 1 AS REAL), p, p) FROM scores")
    assert found == [(pytest.approx((a * b + a * d + c * d) / ((a + c) * (b + d)), rel=1e-13),)]


def test_a_numeric_infinity_ranks_highest(engine):
    assert run(engine, "SELECT auc(y, nullif(amount, 'NaN')) FROM scores") == [(1,)]


def test_the_manuals_stream(engine):
    engine.handle.execute(
        "CREATE TABLE preds AS SELECT sin(i) AS y, sin(i) + cos(i * i) AS p FROM generate_series(1, 3000) AS i"
    )
    recipe = re.search(r"```python\n(import adbc.*?)```", (ROOT / "docs" / "large-data.md").read_text(), re.DOTALL)
    exec(recipe[1], names := {"address": engine.handle.info.dsn})
    assert [(names["c"],)] == close(run(engine, "SELECT cindex(y, p, 0.3) FROM preds"))
