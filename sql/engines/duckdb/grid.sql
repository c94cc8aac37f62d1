-- The grid of cindex_bounds on DuckDB. Its edges are approximate quantiles, so that memory does not grow with the table.

CREATE MACRO _in_grid(rows, boundaries) AS TABLE
    WITH _outcome_edges AS MATERIALIZED _sampled_edges(rows, _outcome, boundaries),
    _prediction_edges AS MATERIALIZED _sampled_edges(rows, _prediction, boundaries),
    _in_rows AS (
        SELECT * EXCLUDE (_edges_passed, _on_edge), 2 * _edges_passed - _on_edge::INTEGER AS _row
        FROM _with_bin(rows, _outcome, _edges_passed, _outcome_edges)
    )
    SELECT *, 2 * _edges_passed - _on_edge::INTEGER AS _column
    FROM _with_bin(_in_rows, _prediction, _edges_passed, _prediction_edges);

-- Picks edges from a sample that does not depend on the order of the rows. Values are hashed into buckets, and the row with the
-- least _priority represents its bucket. A bucket that is heavy enough to hide a large tie keeps all its values.
CREATE MACRO _sampled_edges(rows, value, boundaries) AS TABLE
    WITH _hashed AS NOT MATERIALIZED (
        SELECT _group, value AS _edge, hash(value) % (64 * boundaries) AS _bucket,
               hash(hash(_outcome), hash(_prediction), 1) AS _priority
        FROM rows
    ),
    _buckets AS MATERIALIZED (
        SELECT *, _is_mixed AND _n * 4 * boundaries > sum(_n) OVER (PARTITION BY _group) AS _may_hide_tie
        FROM (SELECT _group, _bucket, count(*) AS _n, arg_min(_edge, _priority) AS _edge, min(_edge) < max(_edge) AS _is_mixed
              FROM _hashed GROUP BY _group, _bucket)
    ),
    _sample AS (
        SELECT _group, _edge, _n FROM _buckets WHERE NOT _may_hide_tie
        UNION ALL
        SELECT _hashed._group, _hashed._edge, count(*)
        FROM _hashed JOIN _buckets ON _same_group(_hashed, _buckets) AND _hashed._bucket = _buckets._bucket
        WHERE _may_hide_tie
        GROUP BY _hashed._group, _hashed._edge
    ),
    _counted AS (
        SELECT _group, _edge, _n, _sum_before(_n, NULL, _edge) AS _rows_below,
               sum(_n) OVER (PARTITION BY _group) AS _all_rows, count(*) OVER (PARTITION BY _group) AS _all_values
        FROM _sample
    )
    SELECT _group, _edge FROM _counted
    WHERE _all_values <= boundaries
        OR _quantiles_within(_rows_below + _n, boundaries) > _quantiles_within(_rows_below, boundaries);
