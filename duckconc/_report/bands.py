"""The score bands of a binary outcome."""

from collections import defaultdict
from typing import Any

import duckdb

from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._files.request import Request

_BANDS = 10
_MAX_ROWS_RANKED = 100_000


def score_bands(con: duckdb.DuckDBPyConnection, request: Request, at: int, by_group: bool) -> dict[Any, list[Any]]:
    """For each group's key, or for None, the bands of the prediction at `at`. A prediction of dates has none."""
    found: dict[Any, list[Any]] = defaultdict(list)
    if is_time(con, f"p{at}"):
        return found
    roles = list(request.groups) if by_group else []
    key = f"struct_pack({', '.join(roles)})" if len(roles) > 1 else "".join(roles) or "NULL::INTEGER"
    score = f"p{at}::DOUBLE"
    is_large = request.total_weight == "1" and con.sql("SELECT count(*) FROM data").fetchall()[0][0] > _MAX_ROWS_RANKED
    may_merge = is_large and not has_row(con, f"abs({score}) > 1e100")  # A sum of such scores could overflow.
    select = _from_merged_rows(request, score, key) if may_merge else _from_rows(request, score, key)
    result = con.execute(f"{select} ORDER BY band ASC")
    names = [name for name, *_ in result.description[1:]]
    for group, *values in result.fetchall():
        found[tuple(group.values()) if len(roles) > 1 else group].append(dict(zip(names, values, strict=True)))
    return found


def _from_rows(request: Request, score: str, key: str) -> str:
    options = f"{_BANDS}, weight := {request.total_weight}, reverse := {request.reverse}, group_by := {key}"
    select = "*"
    if request.freq is not None:  # The function's own n would count each row once.
        is_used = f"y IS NOT NULL AND {request.weight_or_1} > 0 AND {key} IS NOT DISTINCT FROM group_key"
        select = f"* REPLACE ((SELECT sum(f) FROM data WHERE {is_used} AND {score} BETWEEN low AND high) AS n)"
    return f"SELECT {select} FROM score_bands(data, y > 0, {score}, {options})"


def _from_merged_rows(request: Request, score: str, key: str) -> str:
    """The same without weights, and without ranking every row, which would take longer than the rest of the report.

    All scores between two neighbouring deciles fall in one band. So they are merged into a cell, and the cells are banded.
    """
    cuts = range(1, _BANDS)
    deciles = ", ".join(f"q[{k}] AS q{k}" for k in cuts)
    cell = " ".join(f"WHEN p < q{k} THEN {2 * k - 1} WHEN p = q{k} THEN {2 * k}" for k in cuts)
    return f"""
        WITH used AS NOT MATERIALIZED (
            SELECT {key} AS k, y > 0 AS y, {score} AS p FROM data WHERE y IS NOT NULL AND {score} IS NOT NULL),
        deciles AS (
            SELECT k, {deciles} FROM (SELECT k, quantile_disc(p, {[k / _BANDS for k in cuts]}) AS q FROM used GROUP BY k)),
        cells AS MATERIALIZED (
            SELECT used.k, y, CASE {cell} ELSE {2 * _BANDS} END AS cell, count(*) AS size, min(p) AS least,
                   max(p) AS greatest, fsum(p) AS scores
            FROM used JOIN deciles ON used.k IS NOT DISTINCT FROM deciles.k GROUP BY ALL)
        SELECT group_key, band, min(least) AS low, max(greatest) AS high, sum(size) AS n, weight, total, mean_y,
               sum(scores) / sum(size) AS mean_p, depth, captured, lift, ks
        FROM score_bands(cells, y, cell, {_BANDS}, weight := size, reverse := {request.reverse}, group_by := k) AS bands
        JOIN cells ON k IS NOT DISTINCT FROM group_key AND cell BETWEEN bands.low AND bands.high
        GROUP BY group_key, band, weight, total, mean_y, depth, captured, lift, ks"""
