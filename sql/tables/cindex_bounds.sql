-- Certified bounds on the C-index from a grid, in memory that does not grow with the table.
-- ways: registered, stored, transpiled
--
-- The columns after `group_key` are `estimate, low, high`. `low <= cindex <= high` always holds, and `estimate` is their
-- midpoint. The gap is about 2 / `boundaries` for small `nu`. In DuckDB the table is read five times.
CREATE MACRO cindex_bounds(tbl, y, p, nu := 0, boundaries := 1000, weight := 1, group_by := NULL) AS TABLE
    WITH _rows AS NOT MATERIALIZED _outcome_rows(
        tbl, _keep_ordered('cindex_bounds', y, p, weight,
            _check_nu('cindex_bounds', nu) AND _check_gap('cindex_bounds', y, nu) AND _check_boundaries('cindex_bounds', boundaries)),
        y, p, nu, weight, true, false, group_by),
    _cells AS MATERIALIZED _grid(_rows, _whole(boundaries))
    SELECT _group_key(_g) AS group_key, (_low + _high) / 2 AS estimate, _low AS low, _high AS high
    FROM _bounds('cindex_bounds', _cells) AS _found
    ORDER BY _g ASC NULLS LAST;
