-- Inside DuckDB: the grid of cindex_bounds, on near-quantiles, in memory that does not grow with the table.

CREATE MACRO _in_grid(rows, boundaries) AS TABLE
    WITH _outcome_edges AS MATERIALIZED _sampled_edges(rows, _outcome, boundaries),
    _prediction_edges AS MATERIALIZED _sampled_edges(rows, _prediction, boundaries),
    _in_rows AS (
        SELECT * EXCLUDE (_edges_passed, _on_edge), 2 * _edges_passed - _on_edge::INTEGER AS _row
        FROM _located(rows, _outcome, _edges_passed, _outcome_edges)
    )
    SELECT *, 2 * _edges_passed - _on_edge::INTEGER AS _column
    FROM _located(_in_rows, _prediction, _edges_passed, _prediction_edges);

-- The same for any row order. Values are dealt into buckets by their hash, and the row with the least hash stands for its
-- bucket. In a bucket heavy enough to hide a tie that matters, every value counts.
CREATE MACRO _sampled_edges(rows, value, boundaries) AS TABLE
    WITH _dealt AS NOT MATERIALIZED (
        SELECT _group, value AS _edge, hash(value) % (64 * boundaries) AS _bucket,
               hash(hash(_outcome), hash(_prediction), 1) AS _draw
        FROM rows
    ),
    _buckets AS MATERIALIZED (
        SELECT *, _is_mixed AND _n * 4 * boundaries > sum(_n) OVER (PARTITION BY _group) AS _may_hide_tie
        FROM (SELECT _group, _bucket, count(*) AS _n, arg_min(_edge, _draw) AS _edge, min(_edge) < max(_edge) AS _is_mixed
              FROM _dealt GROUP BY _group, _bucket)
    ),
    _sample AS (
        SELECT _group, _edge, _n FROM _buckets WHERE NOT _may_hide_tie
        UNION ALL
        SELECT _dealt._group, _dealt._edge, count(*)
        FROM _dealt JOIN _buckets ON _same_group(_dealt, _buckets) AND _dealt._bucket = _buckets._bucket
        WHERE _may_hide_tie
        GROUP BY _dealt._group, _dealt._edge
    ),
    _counted AS (
        SELECT _group, _edge, _n, _sum_before(_n, NULL, _edge) AS _rows_below,
               sum(_n) OVER (PARTITION BY _group) AS _all_rows, count(*) OVER (PARTITION BY _group) AS _all_values
        FROM _sample
    )
    SELECT _group, _edge FROM _counted
    WHERE _all_values <= boundaries
        OR _quantiles_within(_rows_below + _n, boundaries) > _quantiles_within(_rows_below, boundaries);
