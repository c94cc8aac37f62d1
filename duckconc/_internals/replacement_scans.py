"""Let a query that duckconc runs see the data frames of the code that called duckconc.

DuckDB resolves an unknown table name by a replacement scan: it looks among the local and global variables of the Python
frame that called `con.sql`. Inside `duckconc.query` that frame is ours, so `con.sql` is called from a function whose
globals are a copy of the user's variables. The setting `python_scan_all_frames` would do too, but it would change the
user's database, and let our own variables hide theirs.

If DuckDB looked elsewhere, `duckconc.query` would report a data frame as a missing table, and `con.register` would
still work. `test_a_plain_read_only_connection_and_a_local_variable` in tests/query/test_query.py would then fail.
Reading the user's variables takes `sys._getframe`, which is a detail of CPython.
"""

import sys
from collections.abc import Callable
from functools import partial
from types import FunctionType

import duckdb

Bind = Callable[[str], duckdb.DuckDBPyRelation]


def sql_in_callers_scope(con: duckdb.DuckDBPyConnection) -> Bind:
    """`con.sql`, as if it were called by the caller of the function that calls this one."""
    user = sys._getframe(2)
    return partial(FunctionType(_call.__code__, {**user.f_globals, **user.f_locals}), con.sql)


def _call(_duckconc_sql: Bind, _duckconc_text: str) -> duckdb.DuckDBPyRelation:
    """DuckDB sees these parameters too, so they have names that no user's table has."""
    return _duckconc_sql(_duckconc_text)
