"""Compare generated queries, transpiled for DuckDB, with the registered functions. tests/engines/ runs some on others."""

import os

import pytest
from engines.servers import bare_duckdb
from query_shapes import check_shapes

SEEDS = 5 * int(os.environ.get("EXAMPLES", "40"))


@pytest.mark.parametrize("first", range(4))
def test_generated_queries(registered, first):
    with bare_duckdb() as engine:
        check_shapes(engine, registered, range(first, SEEDS, 4))
