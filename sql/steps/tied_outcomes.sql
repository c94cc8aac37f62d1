-- The pairs of events that are tied on the outcome, among the cells of sql/steps/pairs.sql.

-- Twice the weight of the pairs among some items, from their sum and the sum of their squares.
CREATE MACRO _twice_pairs(items, total, squares) AS
    CASE WHEN items > 1 AND _times(total, total) > squares THEN _times(total, total) - squares ELSE 0 END;

-- The pairs of events with equal outcomes: between two cells, and within one.
CREATE MACRO _equal_outcomes(cells) AS TABLE
    WITH _outcomes AS (
        SELECT _group, _twice_pairs(count(*), sum(_weight), sum(_times(_weight, _weight))) AS _twice_tied_y,
               sum(_twice_pairs(_n, _weight, _squares)) AS _twice_tied_both
        FROM cells
        WHERE _event
        GROUP BY _group, _outcome
    )
    SELECT _group, sum(_twice_tied_y) AS _twice_tied_y, sum(_twice_tied_both) AS _twice_tied_both FROM _outcomes GROUP BY _group;

-- The same, with the pairs of events whose outcomes differ by no more than nu.
CREATE MACRO _close_outcomes(cells, tied_cells) AS TABLE
    WITH _equal AS _equal_outcomes(cells),
    _close AS _close_pairs(cells, NULL),
    _tied AS _close_pairs(tied_cells, _prediction)
    SELECT _equal._group AS _group,
           _twice_tied_y + CASE WHEN _close._cell_pairs > coalesce(_tied._cell_pairs, 0)
                                     AND _close._pairs > coalesce(_tied._pairs, 0)
                                THEN 2 * (_close._pairs - coalesce(_tied._pairs, 0)) ELSE 0 END AS _twice_tied_y,
           _twice_tied_both + 2 * coalesce(_tied._pairs, 0) AS _twice_tied_both
    FROM _equal LEFT JOIN _close ON _same_group(_equal, _close) LEFT JOIN _tied ON _same_group(_equal, _tied);

-- Within a `part`, an event is open from its ask to its offer, and pairs with the events that are asked about meanwhile.
-- Weights enter and leave the running sum, so a count of cells beside it says when it is exactly zero.
CREATE MACRO _close_pairs(cells, part) AS TABLE
    WITH _entries AS _entries_of(cells),
    _changes AS (
        SELECT _keys(_group, part, _position), _total(_weight * (1 - _kind)) AS _asked,
               CAST(sum(1 - _kind) AS BIGINT) AS _cells_asked,
               _total(_weight * (1 - 2 * _kind)) AS _change, CAST(sum(1 - 2 * _kind) AS BIGINT) AS _cells_change
        FROM _entries
        WHERE _option(_nu <> 0) AND _kind < 2
        GROUP BY _keys(_group, part, _position)
    ),
    _opened AS _running(_changes, part, _position, _change, _open, _cells_change, _cells_open)
    SELECT _group, sum(CASE WHEN _cells_open > 0 AND _open > 0 THEN _times(_asked, _open) ELSE 0 END) AS _pairs,
           sum(_exact_times(_cells_asked, _cells_open)) AS _cell_pairs
    FROM _opened
    GROUP BY _group;
