"""Check the view `data`. The SQL functions would refuse the same values, but could not name the column and the line."""

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.classes import NAME_THE_EVENT
from duckconc._files.request import Request
from duckconc._files.rows import Source


def column_type(con: duckdb.DuckDBPyConnection, role: str) -> str:
    """The type of a column of `data`."""
    return str(con.sql(f"SELECT {role} FROM data").types[0])


def is_time(con: duckdb.DuckDBPyConnection, role: str) -> bool:
    return column_type(con, role).startswith(("DATE", "TIME", "INTERVAL"))


def has_row(con: duckdb.DuckDBPyConnection, condition: str) -> bool:
    return bool(con.execute(f"SELECT 1 FROM data WHERE {condition} LIMIT 1").fetchall())


def refuse_first(
    con: duckdb.DuckDBPyConnection, source: Source, role: str, is_bad: str, fault: str, advice: str
) -> None:
    first = f"SELECT row_id, {role}::VARCHAR FROM data WHERE {is_bad} ORDER BY row_id LIMIT 1"
    for row_id, value in con.execute(first).fetchall():
        raise Error(f"{fault}, but has the value {value}{source.where(row_id)}. {advice}")


def validate_types(con: duckdb.DuckDBPyConnection, request: Request) -> None:
    for role, name in request.measures.items():
        if (sql_type := column_type(con, role)).startswith(("STRUCT", "MAP", "UNION")) or sql_type.endswith("]"):
            raise Error(f"column {name!r} holds several values a row. Name one field, as in {name}.p, or export one")


def validate_values(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> None:
    def refuse(role: str, is_bad: str, fault: str, advice: str) -> None:
        if role in request.measures:
            refuse_first(con, source, role, is_bad, fault.format(repr(request.columns[role])), advice)

    if request.cause is None:
        advice = f"{NAME_THE_EVENT}. The time goes in --outcome"
        refuse("e", "e NOT IN (0, 1)", "the event column {} must be true/false or 0/1", advice)
    empty = "Correct the cell, or empty it to skip the row"
    refuse("w", "w < 0 OR isinf(w::DOUBLE)", "the weight column {} must be finite and not negative", empty)
    if request.entry is None or not has_row(con, "s IS NOT NULL"):
        return
    if is_time(con, "s") != is_time(con, "y"):
        raise Error(f"{request.entry!r} and {request.outcome!r} must both be numbers, or both dates")
    has_prediction = " OR ".join(f"p{at} IS NOT NULL" for at in range(len(request.predictions)))
    is_late = f"s >= y AND e IS NOT NULL AND {request.weight_or_1} > 0 AND ({has_prediction})"
    refuse("s", is_late, "the entry column {} must lie before the outcome", "Correct the cell, or delete the row")
