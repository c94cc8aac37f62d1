"""The score bands of a binary outcome, over all rows."""

from typing import Any

import duckdb

from duckconc._files.cleaning.validation import has_row, is_time
from duckconc._files.request import Request

_BANDS = 10
_MAX_ROWS_RANKED = 100_000


def score_bands(con: duckdb.DuckDBPyConnection, request: Request, at: int) -> list[dict[str, Any]]:
    """The bands of the prediction at `at`. A prediction of dates has none."""
    if is_time(con, f"p{at}"):
        return []
    score = f"p{at}::DOUBLE"
    is_large = request.total_weight == "1" and con.sql("SELECT count(*) FROM data").fetchall()[0][0] > _MAX_ROWS_RANKED
    may_merge = is_large and not has_row(con, f"abs({score}) > 1e100")  # A sum of such scores could overflow.
    select = _from_merged_rows(request, score) if may_merge else _from_rows(request, score)
    result = con.execute(f"{select} ORDER BY band ASC")
    names = [name for name, *_ in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def _from_rows(request: Request, score: str) -> str:
    select = "* EXCLUDE (group_key)"
    if request.freq is not None:  # The function's own n would count each row once.
        is_in_band = f"y IS NOT NULL AND {request.weight_or_1} > 0 AND {score} BETWEEN low AND high"
        select += f" REPLACE ((SELECT sum(f) FROM data WHERE {is_in_band}) AS n)"
    options = f"weight := {request.total_weight}, reverse := {request.reverse}"
    return f"SELECT {select} FROM score_bands(data, y > 0, {score}, {_BANDS}, {options})"


def _from_merged_rows(request: Request, score: str) -> str:
    """The same without weights, and without ranking every row, which would take longer than the rest of the report.

    All scores between two neighbouring deciles fall in one band. So they are merged into a cell, and the cells are banded.
    """
    cuts = range(1, _BANDS)
    deciles = ", ".join(f"q[{k}] AS q{k}" for k in cuts)
    cell = " ".join(f"WHEN p < q{k} THEN {2 * k - 1} WHEN p = q{k} THEN {2 * k}" for k in cuts)
    return f"""
        WITH used AS NOT MATERIALIZED (SELECT y > 0 AS y, {score} AS p FROM data WHERE y IS NOT NULL AND {score} IS NOT NULL),
        deciles AS (SELECT {deciles} FROM (SELECT quantile_disc(p, {[k / _BANDS for k in cuts]}) AS q FROM used)),
        cells AS MATERIALIZED (
            SELECT y, CASE {cell} ELSE {2 * _BANDS} END AS cell, count(*) AS size, min(p) AS least, max(p) AS greatest,
                   fsum(p) AS scores
            FROM used, deciles GROUP BY ALL)
        SELECT band, min(least) AS low, max(greatest) AS high, sum(size) AS n, weight, total, mean_y,
               sum(scores) / sum(size) AS mean_p, depth, captured, lift, ks
        FROM score_bands(cells, y, cell, {_BANDS}, weight := size, reverse := {request.reverse}) AS bands
        JOIN cells ON cell BETWEEN bands.low AND bands.high
        GROUP BY band, weight, total, mean_y, depth, captured, lift, ks"""
