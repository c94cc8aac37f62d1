"""duckconc.query: the transpiler's rewrite, with each call counted in bounded memory by the kernels."""

from typing import Any

import duckdb

from duckconc._errors import Error
from duckconc._internals.replacement_scans import sql_in_callers_scope

# The rewrite's refusals speak of transpiling, which this user did not ask for.
_REWORDINGS = {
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

            return on_duckdb.run(engine, sql, sql_in_callers_scope(engine))
        if any(kind.__name__ == "SparkSession" for kind in type(engine).__mro__):
            from duckconc._query import on_spark

            return on_spark.run(engine, sql)
    except Error as error:
        message = str(error)
        for old, new in _REWORDINGS.items():
            message = message.replace(old, new)
        raise Error(message) from None
    raise Error(
        f"query: engine must be a DuckDB connection or a SparkSession, but is a {type(engine).__name__}."
        " For another database, run the SQL that duckconc.transpile writes"
    )
