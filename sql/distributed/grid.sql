-- The grid of sql/transpiled/grid.sql for a cluster: strips are worked out for the distinct values, and joined to the rows.

CREATE MACRO _grid(rows, boundaries) AS TABLE
    WITH _placed AS (
        SELECT _r._g AS _g, _y, _nu, _w, _ys._number AS _row, _ps._number AS _column
        FROM rows AS _r
        JOIN _strips_of(rows, _y, boundaries) AS _ys ON _same_group(_r, _ys) AND _r._y = _ys._x
        JOIN _strips_of(rows, _p, boundaries) AS _ps ON _same_group(_r, _ps) AND _r._p = _ps._x
    )
    SELECT * FROM _grid_cells(_placed) AS _gridded;

CREATE MACRO _strips_of(rows, value, boundaries) AS TABLE
    WITH _values AS (SELECT _g, 0 AS _part, value AS _x, CAST(count(*) AS BIGINT) AS _a, 1 AS _b FROM rows GROUP BY _g, value),
    _sizes AS (SELECT _g, sum(_a) AS _all_rows, count(*) AS _all_values FROM _values GROUP BY _g),
    _places AS (
        SELECT _v._g AS _g, _x, _a_before AS _rows_below, _a_before + _a AS _rows_up_to, _b_before AS _values_below,
               _all_rows, _all_values
        FROM _running(_values) AS _v JOIN _sizes AS _s ON _same_group(_v, _s)
    )
    SELECT _g, _x, _strip(boundaries) AS _number FROM _places;
