"""SQL for the UROC curves of the page, whose outcome is binned, and whose rows may have counts."""

import duckdb

from duckconc._files.request import Request

MAX_CLASSES = 300
# uroc_curve takes no counts. This is its definition, from the ROC curve of each cut of the outcome.
_FROM_ROC_CURVES = """(
    WITH points AS (FROM roc_curve(binned_by_cut, y >= cut, {p}, weight := f, group_by := cut)),
    segments AS (
        SELECT group_key AS cut, fpr, tpr, (lead(tpr) OVER along - tpr) / nullif(lead(fpr) OVER along - fpr, 0) AS slope
        FROM points WINDOW along AS (PARTITION BY group_key ORDER BY fpr ASC, tpr ASC)
        QUALIFY lead(fpr) OVER along IS DISTINCT FROM fpr
    ),
    pairs AS (
        SELECT cut, sum(f::DOUBLE) FILTER (y < cut) * sum(f::DOUBLE) FILTER (y >= cut) AS pairs
        FROM binned_by_cut WHERE {p} IS NOT NULL GROUP BY cut HAVING pairs > 0 AND bool_or(y = cut)
    )
    SELECT x AS fpr, sum(pairs * (tpr + coalesce(slope, 0) * (x - fpr))) / sum(pairs) AS tpr
    FROM (SELECT *, step / 1e3 AS x FROM pairs, range(1001) AS steps(step)) AS grid
    ASOF JOIN segments ON grid.cut = segments.cut AND grid.x >= segments.fpr
    GROUP BY x
)"""


def uroc_call(con: duckdb.DuckDBPyConnection, request: Request) -> tuple[str, bool]:
    """What to select a curve from, with {p} for the prediction; and whether the outcome had to be binned."""
    rows, copies = f"FROM data WHERE y IS NOT NULL AND {request.weight_or_1} > 0", request.freq_or_1
    ((classes, listed, total),) = con.execute(f"SELECT count(DISTINCT y), count(*), sum({copies}) {rows}").fetchall()
    is_binned = classes > MAX_CLASSES
    share = f"sum({copies}) OVER (ORDER BY y ASC) / sum({copies}) OVER ()"
    outcome = f"ceil({MAX_CLASSES} * ({share}))" if is_binned else "y"
    con.execute(f"CREATE TABLE binned AS SELECT * REPLACE ({outcome} AS y) {rows}")
    if request.freq is None:
        return "uroc_curve(binned, y, {p})", is_binned
    if total <= listed * min(classes, MAX_CLASSES):  # Writing the rows out is then the lesser work.
        con.execute("CREATE VIEW written_out AS SELECT *, unnest(range(f)) AS copy FROM binned")
        return "uroc_curve(written_out, y, {p})", is_binned
    con.execute("CREATE VIEW binned_by_cut AS FROM binned, (SELECT DISTINCT y AS cut FROM binned)")
    return _FROM_ROC_CURVES, is_binned
