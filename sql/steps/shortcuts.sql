-- concordance_table inside DuckDB: the steps of pairs.sql, with shortcuts for two outcomes, untied predictions and
-- whole counts. A branch whose test of a type fails is dropped while planning.

CREATE MACRO _count_table(fn, rows) AS TABLE
    WITH _cells AS MATERIALIZED _cells_of(rows),
    _outcomes AS MATERIALIZED _by_outcome(_cells),
    _shape AS MATERIALIZED (
        SELECT max(_y) AS _high, bool_and(_event AND _nu = 0) AND count(DISTINCT _y) <= 2 AS _is_binary
        FROM _outcomes
        HAVING _check_cells(fn, CASE WHEN NOT _is_binary THEN sum(_cell_count) END)
    ),
    -- With two outcomes, the cells already are the one block that is needed.
    _one_block AS NOT MATERIALIZED (
        SELECT _g, 0 AS _part, _p, _w * (_y < _high)::TINYINT AS _earlier, _w * (_y = _high)::TINYINT AS _later
        FROM _cells, _shape WHERE _is_binary
    ),
    _spread AS NOT MATERIALIZED (FROM _cells WHERE NOT (SELECT _is_binary FROM _shape)),
    _timeline AS MATERIALIZED _entries(_numbered(_spread)),
    _slotted AS MATERIALIZED _slots(_ranked_by_join(_timeline)),
    _bits AS MATERIALIZED _bits_of(_slotted, _timeline),
    -- Only entries with a tied _p can meet at one key.
    _keyed AS (
        FROM _summed(_signed(_sides((FROM _slotted WHERE _is_tied() AND NOT _is_float(_w)), _bits)))
        UNION ALL FROM _signed(_sides((FROM _slotted WHERE NOT _is_tied() AND NOT _is_float(_w)), _bits))
    ),
    _comparable AS (
        FROM _counted_pairs(_keyed)
        UNION ALL FROM _counted_pairs(_signed((FROM _one_block WHERE NOT _is_float(_earlier)), key := _p), part := true)
        UNION ALL FROM _ordered_pairs(_merged(_sides((FROM _slotted WHERE _is_float(_w)), _bits)))
        UNION ALL FROM _ordered_pairs(_merged((FROM _one_block WHERE _is_float(_earlier))))
    )
    FROM _five_counts(fn, _outcomes, _timeline, (FROM _timeline WHERE _is_tied()), _comparable);

-- Swaps _p for a whole number in the same order, which is odd where several cells share it.
CREATE MACRO _numbered(cells) AS TABLE
    SELECT _c.* REPLACE (_place AS _p)
    FROM cells AS _c
    JOIN (SELECT _g, _p, 2 * row_number() OVER (ORDER BY _p ASC) + (count(*) > 1)::BIGINT AS _place FROM cells GROUP BY _g, _p) AS _s
        ON _same_group(_c, _s) AND _c._p = _s._p;

CREATE MACRO _ranked_by_join(entries) AS TABLE
    SELECT _e.*, _rank
    FROM entries AS _e JOIN _ranked((SELECT DISTINCT _g, _at FROM entries)) AS _k ON _same_group(_e, _k) AND _e._at = _k._at;

CREATE MACRO _is_tied() AS _p % 2 = 1;

-- A block's number and a prediction's share one BIGINT.
CREATE MACRO _check_cells(fn, cells) AS
    CASE WHEN cells > 250000000
        THEN _refuse('{fn}: y and p have ' || cells || ' distinct combinations, and the limit is 250,000,000.'
                     || ' Round them, or use cindex_bounds', cells)
        ELSE true END;
