"""duckconc.query: the transpiler's rewrite, with each call's rows counted by strips."""

import sys
from typing import Any

import duckdb

from duckconc._errors import Error

# The rewrite's refusals speak of transpiling, which this user did not ask for.
_OWN_WORDS = {
    "transpile: ": "query: ",
    "cannot be transpiled": "cannot run through duckconc.query",
    "in transpiled SQL": "in duckconc.query",
}


def query(engine: Any, sql: str) -> Any:
    """Run one DuckDB-flavoured SELECT of any size: no group is held in memory. See docs/large-data.md.

    A DuckDB connection gives a relation, and gets duckconc's functions if it lacks them. A SparkSession gives a
    DataFrame; its executors need duckconc too. A construct that cannot run this way raises `duckconc.Error`.
    """
    try:
        if isinstance(engine, duckdb.DuckDBPyConnection):
            from duckconc._query import on_duckdb  # sqlglot loads only when it is needed

            # DuckDB looks for a data frame among the variables of the code that calls it.
            caller = sys._getframe(1)
            names = {**caller.f_globals, **caller.f_locals, "_duckconc_sql": engine.sql}
            return on_duckdb.run(engine, sql, eval("lambda _duckconc_text: _duckconc_sql(_duckconc_text)", names))
        if any(kind.__name__ == "SparkSession" for kind in type(engine).__mro__):
            from duckconc._query import on_spark

            return on_spark.run(engine, sql)
    except Error as error:
        message = str(error)
        for theirs, ours in _OWN_WORDS.items():
            message = message.replace(theirs, ours)
        raise Error(message) from None
    raise Error(
        f"query: engine must be a DuckDB connection or a SparkSession, but is a {type(engine).__name__}."
        " For another database, run the SQL that duckconc.transpile writes"
    )
