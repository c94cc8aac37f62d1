-- The grid of cindex_bounds, on exact quantiles: a warehouse spills where DuckDB's own version saves memory.
-- It reads the rows once, since an engine that does not keep a step works the grid out anew for each of its five uses.

CREATE MACRO _grid(rows, boundaries) AS TABLE
    WITH _in_rows AS (SELECT _g, _y, _p, _nu, _w, _strip(boundaries) AS _row FROM _with_places(rows, _y) AS _by_y),
    _placed AS (SELECT _g, _y, _nu, _w, _row, _strip(boundaries) AS _column FROM _with_places(_in_rows, _p) AS _by_p)
    SELECT * FROM _grid_cells(_placed) AS _gridded;

-- Adds how many of the group's rows lie below `value`, how many up to it and how many in all; and likewise its distinct values.
CREATE MACRO _with_places(rows, value) AS TABLE
    SELECT *, count(*) OVER (PARTITION BY _g) AS _all_rows, max(_values_below) OVER (PARTITION BY _g) + 1 AS _all_values
    FROM (
        SELECT *, rank() OVER (PARTITION BY _g ORDER BY value ASC) - 1 AS _rows_below,
               count(*) OVER (PARTITION BY _g ORDER BY value ASC) AS _rows_up_to,
               dense_rank() OVER (PARTITION BY _g ORDER BY value ASC) - 1 AS _values_below
        FROM rows
    ) AS _in_order;

CREATE MACRO _strip(boundaries) AS
    CAST(CASE WHEN _all_values <= boundaries THEN 2 * _real(_values_below) + 1
              WHEN _cuts_within(_rows_up_to, boundaries) > _cuts_within(_rows_below, boundaries)
                  THEN 2 * _cuts_within(_rows_below, boundaries) + 1
              ELSE 2 * _cuts_within(_rows_below, boundaries) END AS BIGINT);

CREATE MACRO _cuts_within(rows, boundaries) AS _quantiles_up_to(rows, _real(_all_rows), boundaries);
