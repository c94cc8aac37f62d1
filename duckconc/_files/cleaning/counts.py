"""The column of --freq, whose cells say how many identical rows each row stands for."""

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.cells import approximate_count
from duckconc._files.cleaning.validation import has_row, is_time, refuse_first
from duckconc._files.request import Request
from duckconc._files.rows import Source, raw_types, warn_about

_MAX_COUNT = 10**15


def drop_zero_counts(con: duckdb.DuckDBPyConnection, request: Request) -> None:
    """Delete from `raw` the rows that stand for none, so that they make no group, no class and no error."""
    con.execute(f"DELETE FROM raw WHERE {approximate_count('f', raw_types(con)['f'], request)} = 0").fetchall()
    if not con.execute("SELECT 1 FROM raw LIMIT 1").fetchall():
        raise Error(f"no row of {request.file} is usable: column {request.freq!r} has no count above 0")


def keep_counted_rows(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> None:
    """Check the counts, make them integers, and take out of `data` the rows that have none."""
    name = repr(request.freq)
    if is_time(con, "f"):
        raise Error(f"the count column {name} holds dates or durations. It must hold whole numbers")
    refuse_first(
        con,
        source,
        "f",
        f"f < 0 OR f::DOUBLE > {_MAX_COUNT} OR f <> trunc(f)",
        f"the count column {name} must hold whole numbers from 0 to 10^15",
        "Correct the cell. If the column holds weights or exposures, pass it as --weight",
    )
    if not has_row(con, "f > 0"):
        raise Error(f"no row of {request.file} is usable: column {name} has no values")
    uncounted = con.execute("SELECT row_id FROM data WHERE f IS NULL AND (y IS NOT NULL OR p0 IS NOT NULL)").fetchall()
    warn_about(f"left out, as {name} has no count", source.describe_all([row_id for (row_id,) in uncounted]))
    con.execute("ALTER VIEW data RENAME TO listed_rows")
    con.execute("CREATE VIEW data AS SELECT * REPLACE (f::BIGINT AS f) FROM listed_rows WHERE f > 0")
