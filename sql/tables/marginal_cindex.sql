-- An approximate C-index from a grid on the quantiles of y; biased, so prefer cindex or cindex_bounds.
-- ways: registered, stored
--
-- The columns after `group_key` are `estimate, concordant, discordant`. The same boundaries cut both axes, so `p` must be
-- on the scale of `y`. Two cells are comparable when the gap between them is at least `nu`.
CREATE MACRO marginal_cindex(tbl, y, p, nu := 0, boundaries := 100, group_by := NULL) AS TABLE
    WITH _rows AS MATERIALIZED (
        SELECT group_by AS _g, _plain(y) AS _y, _plain(p) AS _p, _double(nu) AS _nu, NOT (_is_float(y) OR _is_float(nu)) AS _decimal
        FROM _source(tbl)
        WHERE _keep_ordered('marginal_cindex', y, p, 1,
            _check_nu('marginal_cindex', nu) AND _check_gap('marginal_cindex', y, nu) AND _check_plain('marginal_cindex', 'y', y)
            AND _check_plain('marginal_cindex', 'p', p) AND _check_boundaries('marginal_cindex', boundaries))
    ),
    _groups AS MATERIALIZED (
        SELECT _g, min(_nu) AS _nu, bool_and(_decimal) AS _decimal FROM _rows
        GROUP BY _g HAVING _check_same('marginal_cindex', 'nu', _rows._nu)
    ),
    _edges AS MATERIALIZED _quantile_edges(_rows, _y, _whole(boundaries)),
    _in_rows AS (SELECT _g, _row, _p FROM _located(_rows, _y, _row, _edges, _whole(boundaries))),
    _cells AS (
        SELECT _g, _row, _column, count(*) AS _w FROM _located(_in_rows, _p, _column, _edges, _whole(boundaries))
        GROUP BY _g, _row, _column
    ),
    -- The row under an edge is offered at the edge plus nu. The row over it is asked about at the edge, and an equal key counts.
    _borders AS (
        SELECT _e._g, row_number() OVER (PARTITION BY _e._g ORDER BY _edge ASC) AS _over, _edge,
               CASE WHEN _decimal AND _nu > 0 THEN printf('%.15g', _edge + _nu)::DOUBLE ELSE _edge + _nu END AS _offered
        FROM _edges AS _e JOIN _groups AS _t ON _same_group(_e, _t)
    ),
    _timeline AS (
        SELECT _c._g, _column AS _p, _w, 2 - _k AS _kind, CASE WHEN _k = 1 THEN _offered ELSE _edge END AS _at
        FROM (SELECT *, _row + _k AS _border FROM _cells CROSS JOIN _numbers(1)) AS _c
        JOIN _borders AS _b ON _same_group(_c, _b) AND _border = _over
    ),
    _parts AS _blocks(_timeline)
    FROM _marginal_result(_groups, _ordered_pairs(_parts))
    ORDER BY group_key ASC NULLS LAST;
