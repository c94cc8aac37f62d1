"""The score bands of a binary outcome."""

from collections import defaultdict
from typing import Any

import duckdb

from duckconc._files.cleaning.validation import is_time
from duckconc._files.request import Request


def score_bands(con: duckdb.DuckDBPyConnection, request: Request, at: int, by_group: bool) -> dict[Any, list[Any]]:
    """For each group's key, or for None, the bands of the prediction at `at`. A prediction of dates has none."""
    found: dict[Any, list[Any]] = defaultdict(list)
    if is_time(con, f"p{at}"):
        return found
    roles = list(request.groups) if by_group else []
    key = f"struct_pack({', '.join(roles)})" if len(roles) > 1 else "".join(roles) or "NULL"
    options = f"weight := {request.total_weight}, reverse := {request.reverse}, group_by := {key}"
    select = "*"
    if request.freq is not None:  # The function's own n would count each row once.
        is_used = f"y IS NOT NULL AND {request.weight_or_1} > 0 AND {key} IS NOT DISTINCT FROM group_key"
        select = f"* REPLACE ((SELECT sum(f) FROM data WHERE {is_used} AND p{at}::DOUBLE BETWEEN low AND high) AS n)"
    result = con.execute(f"SELECT {select} FROM score_bands(data, y > 0, p{at}::DOUBLE, {options}) ORDER BY band ASC")
    names = [name for name, *_ in result.description[1:]]
    for group, *values in result.fetchall():
        found[tuple(group.values()) if len(roles) > 1 else group].append(dict(zip(names, values, strict=True)))
    return found
