-- The pair counts of a table or file, exactly, with rows that do not fit in memory spilled to disk.
-- ways: registered, stored, transpiled
--
-- The columns after `group_key` are the fields of `pair_counts`. Registered, it counts by strips and kernels; stored and
-- transpiled, by window sums.
CREATE MACRO concordance_table(tbl, y, p, nu := 0, weight := 1, event := true, reverse := false, group_by := NULL) AS TABLE
    WITH _rows AS NOT MATERIALIZED _outcome_rows(
        tbl, _keep_censored('concordance_table', y, p, nu, weight, event, reverse), y, p, nu, weight, event, reverse, group_by),
    _counted AS _count_table('concordance_table', _rows)
    SELECT _group_key(_g) AS group_key, unnest(_counts(_n, _c, _d, _x, _y, _z))
    FROM _counted
    ORDER BY _g ASC NULLS LAST;
