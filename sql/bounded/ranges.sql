-- The curves of duckconc.query on DuckDB, which needs room for a whole partition of a window.
-- They take the running sums of sql/distributed/running.sql, over ranges of about 65,536 distinct scores.

CREATE MACRO _in_ranges(source, key) AS TABLE
    WITH _edges AS (
        SELECT _g, key AS _edge FROM source WHERE hash(key) % 65536 = 0
        UNION SELECT _g, min(key) FROM source GROUP BY _g
    )
    FROM _located(source, key, _range, _edges, 10000);
