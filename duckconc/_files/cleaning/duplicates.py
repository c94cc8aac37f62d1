"""Find what a file holds twice: a column, or its header, as when files were joined end to end."""

import warnings

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.cells import has_value, is_blank
from duckconc._files.cleaning.words import trimmed
from duckconc._files.delimited.header import PLAIN_NUMBER
from duckconc._files.request import DUPLICATE, Request, fold
from duckconc._files.rows import Source, raw_types
from duckconc._sql.text import literal

_MAX_CANDIDATES = 10_000


def drop_duplicate_columns(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> None:
    """Where a name matches several columns, keep the first. They must be equal, or the user's choice is unclear."""
    for duplicate in [column for column in raw_types(con) if DUPLICATE in column]:
        role = duplicate.partition(DUPLICATE)[0]
        one, other = (f"coalesce({trimmed(column)}, '')" for column in (role, duplicate))
        is_equal = f"{one} = {other}"
        if role in request.measures:
            is_equal += f" OR coalesce(TRY_CAST({one} AS DOUBLE) = TRY_CAST({other} AS DOUBLE), false)"
        ((row_id,),) = con.execute(f"SELECT min(rowid) FROM raw WHERE NOT ({is_equal})").fetchall()
        if row_id is not None:
            raise Error(
                f"{request.columns[role]!r} fits more than one column of {request.file}, and their values differ"
                f"{source.where(row_id)}. Rename one of them"
            )
        con.execute(f"ALTER TABLE raw DROP COLUMN {duplicate}")


def repeated_headers(con: duckdb.DuckDBPyConnection, request: Request, source: Source) -> list[int]:
    """The rowids of repeated headers. One with other columns is refused, since the rows below it would be misread."""
    if not source.header or raw_types(con)["p0"] != "VARCHAR":
        return []

    def cell(role: str) -> str:
        return f"""lower(trim({trimmed(role)}, '"'))"""

    header = [name for name in map(fold, source.header) if name]
    words = ", ".join(literal(name) for name in ["", *header] if not name or not PLAIN_NUMBER.fullmatch(name))
    is_same = " AND ".join(
        f"{cell(role)} = {literal(fold(source.header[at]))}" for role, at in source.column_indexes.items()
    )
    found = con.execute(
        f"""SELECT rowid, coalesce({is_same}, false) AS is_same FROM raw
            WHERE CASE WHEN TRY_CAST(p0 AS DOUBLE) IS NOT NULL THEN false
                       ELSE NOT {is_blank("p0")} AND ({cell("p0")} IN ({words}) OR NOT {has_value("p0")}) END
            QUALIFY is_same OR row_number() OVER (PARTITION BY is_same ORDER BY rowid) <= {_MAX_CANDIDATES}"""
    ).fetchall()
    row_ids = [row_id for row_id, same in found if same]
    for row_id, row in source.lookup([row_id for row_id, same in found if not same]):
        if request.count_matches(row[1]) == request.name_count:
            if [name for name in map(fold, row[1]) if name] != header:
                raise Error(
                    f"{request.file} has a second header, with other columns, on {source.describe(row)}. "
                    "Pass the files that were joined one after the other, or as a folder"
                )
            row_ids.append(row_id)
    if row_ids:
        warnings.warn(f"left out: {len(row_ids):,} repeat{'s' * (len(row_ids) > 1)} of the header", stacklevel=1)
    return row_ids
