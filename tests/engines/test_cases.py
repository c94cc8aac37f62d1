"""The same cases on every real engine. One that cannot start is a failure."""

import pytest
from servers import STARTERS
from warehouse_cases import QUERIES, REFUSED, TABLE, check_query, check_refusal


@pytest.fixture(scope="module", params=list(STARTERS))
def engine(request):
    with STARTERS[request.param]() as started:
        started.load("d", TABLE)
        yield started


@pytest.mark.parametrize("name", QUERIES)
def test_agrees_with_the_registered_functions(engine, registered, name):
    check_query(engine, registered, QUERIES[name])


@pytest.mark.parametrize("query", REFUSED)
def test_bad_input_raises_our_message(engine, query):
    check_refusal(engine, query)
