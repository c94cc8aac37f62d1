"""Compare generated queries, transpiled for DuckDB, with the registered functions. tests/engines/ runs some on others."""

import pytest
from engines.servers import bare_duckdb
from query_shapes import check_shapes
from support import EXAMPLES

pytestmark = pytest.mark.compat

SEEDS = 5 * EXAMPLES


@pytest.mark.slow
@pytest.mark.parametrize("first", range(4))
def test_generated_queries(registered, first):
    with bare_duckdb() as engine:
        check_shapes(engine, registered, range(first, SEEDS, 4))
