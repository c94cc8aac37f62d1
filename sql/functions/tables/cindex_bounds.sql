-- Certified bounds on the C-index from a grid, in memory that does not grow with the table.
-- ways: registered, stored, transpiled
-- fields: estimate, low, high
-- example: SELECT * FROM cindex_bounds('preds', y, p, nu := 0.3)
--
-- `low <= cindex <= high` always holds, and `estimate` is their midpoint. The gap is about 2 / `boundaries` for small
-- `nu`. In DuckDB the table is read five times.
CREATE MACRO cindex_bounds(tbl, y, p, nu := 0, boundaries := 1000, weight := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(
        tbl, _keep_ordered(y, p, weight, _check_nu(nu) AND _check_gap(y, nu) AND _check_boundaries(boundaries)),
        y, p, weight, group_by, nu),
    _cells AS MATERIALIZED _grid_cells(_checked_rows, _size_option(boundaries)),
    _bounded AS _bounds(_cells)
    SELECT _group AS group_key, (_low + _high) / 2 AS estimate, _low AS low, _high AS high
    FROM _bounded
    ORDER BY _group ASC NULLS LAST;
