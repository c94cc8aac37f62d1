"""What only Trino has: a mean that keeps a DECIMAL's scale, its text of a double, NaN as a key, and the limits in the manual."""

import pytest
from servers import trino
from warehouse_cases import TABLE, check_query, check_refusal

import duckconc

pytestmark = [pytest.mark.trino, pytest.mark.xdist_group(__name__)]


@pytest.fixture(scope="module")
def engine():
    with trino() as started:
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize(
    "query",
    [
        "SELECT auc(b, m) FROM (SELECT sum(k) > 2 AS b, avg(dec) AS m FROM d GROUP BY id % 60) AS means",
        "SELECT avg(CAST(dec AS DECIMAL(38, 18)) + 1000000000), avg(INTERVAL (id) HOUR) > INTERVAL 6 DAY FROM d",
        "SELECT count(*), auc(b, p) FROM d GROUP BY CASE WHEN h = 1 THEN k / k END ORDER BY 1",  # NULL, NaN and 1.
    ],
)
def test_agrees_with_the_registered_functions(engine, registered, query):
    check_query(engine, registered, query)


def test_a_whole_label_of_type_double_is_taken_for_a_class(engine):
    message = "auc: y must be boolean, 0/1 or -1/1, but has the value 2.0. Name the positive class"
    check_refusal(engine, "SELECT auc(CAST(2 * k AS DOUBLE), p) FROM d", message)


def test_an_interval_finer_than_a_millisecond_is_refused(engine):
    query = "SELECT max(TIMESTAMP '2020-01-01' + to_microseconds(id)) FROM d"
    check_refusal(engine, query, "transpile: an interval on Trino holds only whole milliseconds")


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (", ".join(f"cindex(y, p, {nu})" for nu in range(6)), r"Number of stages in the query \(15\d\) exceeds"),
        ("(SELECT auc(b, p) FROM d AS inside WHERE inside.h = d.h)", "correlated subquery is not supported"),
        ("auc(b, DATE '2020-01-01' + to_days(id))", "Cannot cast date to double"),
    ],
)
def test_the_limits_are_as_the_manual_says(engine, columns, message):
    with pytest.raises(Exception, match=message):
        engine.run(duckconc.transpile(f"SELECT h, {columns} FROM d GROUP BY h", "trino"))
