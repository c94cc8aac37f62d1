-- _ordered_pairs for whole counts, by one sort and one sum that streams through it.
-- That takes a third of the time of a window with PARTITION BY.

-- One side a row, as a _count that is negative for the later side. The default key suits a whole _p below 2^32.
CREATE MACRO _signed(sides, key := (_part << 32) + _p) AS TABLE
    SELECT _g, key AS _key, _earlier - _later AS _count FROM sides;

CREATE MACRO _summed(signed) AS TABLE SELECT _g, _key, _total(_count) AS _count FROM signed GROUP BY _g, _count > 0, _key;

-- Each side has at most one row a key.
CREATE MACRO _counted_pairs(signed, part := _key >> 32) AS TABLE FROM _pairs_from_passed(_streamed(signed), part);

-- Adds _passed, the _earlier count of the rows before, and _tie, the pairs at this key.
-- Sorting by every column leaves DuckDB nothing else to carry, which matters most when it spills.
-- SQL does not promise that a subquery's order reaches a window, so that is checked.
CREATE MACRO _streamed(signed) AS TABLE
    WITH _in_line AS (
        SELECT _g, _key, greatest(_count, 0) AS _earlier, _earlier - _count AS _later
        FROM (FROM signed ORDER BY _g ASC, _key ASC, _count ASC)
    ),
    _running_sum AS (
        SELECT *, CAST(sum(_earlier) OVER (ROWS UNBOUNDED PRECEDING) AS BIGINT) - _earlier AS _passed,
               CASE WHEN lag(_g) OVER () IS NOT DISTINCT FROM _g THEN lag(_key) OVER () END AS _last_key,
               lag(_later) OVER () AS _last_later
        FROM _in_line
    )
    SELECT *, CASE WHEN _last_key = _key THEN _times(_earlier, _last_later) ELSE 0 END AS _tie
    FROM _running_sum
    WHERE CASE WHEN _last_key > _key
        THEN _refuse('concordance_table: DuckDB reorders sorted rows here, as it does in a lateral join or a correlated'
                     || ' subquery. Pass weight := 1e0, or any DOUBLE weight, to count by a slower method that allows it', _key)
        ELSE true END;
