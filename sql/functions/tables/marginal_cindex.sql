-- An approximate C-index from a grid on the quantiles of y; biased, so prefer cindex or cindex_bounds.
-- ways: registered, stored
-- fields: estimate, concordant, discordant
-- example: SELECT * FROM marginal_cindex('preds', y, p)
--
-- The same boundaries cut both axes, so `p` must be on the scale of `y`. Two cells are comparable when the gap between
-- them is at least `nu`.
CREATE MACRO marginal_cindex(tbl, y, p, nu := 0, boundaries := 100, group_by := NULL) AS TABLE
    WITH _checked_rows AS MATERIALIZED (
        SELECT group_by AS _group, _grid_value(y) AS _outcome, _grid_value(p) AS _prediction, _double(nu) AS _nu,
               NOT (_is_float(y) OR _is_float(nu)) AS _in_decimals
        FROM _source(tbl)
        WHERE _keep_ordered(y, p, 1,
            _check_nu(nu) AND _check_gap(y, nu) AND _check_grid_value('y', y)
            AND _check_grid_value('p', p) AND _check_boundaries(boundaries))
    ),
    _groups AS MATERIALIZED (
        SELECT _group, min(_nu) AS _nu, bool_and(_in_decimals) AS _in_decimals FROM _checked_rows
        GROUP BY _group HAVING _check_same_nu(_checked_rows._nu)
    ),
    _edges AS MATERIALIZED _quantile_edges(_checked_rows, _outcome, _size_option(boundaries)),
    _in_rows AS (SELECT _group, _row, _prediction FROM _with_bin(_checked_rows, _outcome, _row, _edges)),
    _cells AS (
        SELECT _group, _row, _column, count(*) AS _weight
        FROM _with_bin(_in_rows, _prediction, _column, _edges)
        GROUP BY _group, _row, _column
    ),
    -- The grid row under an edge is an insert at the edge plus nu, and the row over it is a query at the edge. Here an
    -- insert at the query's own position counts.
    _borders AS (
        SELECT _edges._group, row_number() OVER (PARTITION BY _edges._group ORDER BY _edge ASC) AS _row_over, _edge,
               CASE WHEN _in_decimals AND _nu > 0 THEN _decimal_sum(_edge, _nu) ELSE _edge + _nu END AS _edge_reach
        FROM _edges JOIN _groups ON _same_group(_edges, _groups)
    ),
    _entries AS (
        SELECT _borders._group, _column AS _prediction, _weight, 2 - _number AS _kind,
               CASE WHEN _number = 1 THEN _edge_reach ELSE _edge END AS _position
        FROM (SELECT *, _row + _number AS _border FROM _cells CROSS JOIN _numbers(1)) AS _both
        JOIN _borders ON _same_group(_both, _borders) AND _border = _row_over
    )
    FROM _marginal_result(_groups, _merged_pairs(_entries))
    ORDER BY group_key ASC NULLS LAST;
