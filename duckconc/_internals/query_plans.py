"""Tell from DuckDB's plan whether a relation reads Arrow data.

An Arrow stream is empty when it is read a second time, so `duckconc.query` must know which tables may be one. A
replacement scan is not in the catalog, and a view hides what it reads, so only the text of EXPLAIN shows it. DuckDB does
not promise to keep that text, and its versions already spell the operator in two ways.

With a third spelling, a query that reads a stream twice would find no rows the second time, and could give a wrong
answer. `test_a_stream_is_read_once` in tests/query/test_query.py would then fail.
"""

import duckdb

_ARROW_OPERATORS = ("ARROW_SCAN", "Arrow Scan")


def scans_arrow(relation: duckdb.DuckDBPyRelation) -> bool:
    plan = relation.explain()
    return any(operator in plan for operator in _ARROW_OPERATORS)
