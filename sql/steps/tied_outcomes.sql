-- The pairs of events that are tied on the outcome, among the cells of sql/steps/pairs.sql, in a call without weights.
-- Whole counts can be subtracted exactly. sql/steps/tied_weights.sql has the slower steps that weights need.
-- Out: _group, _twice_tied_y, _twice_tied_both.

CREATE MACRO _equal_outcomes(cells) AS TABLE
    WITH _outcomes AS (
        SELECT _group, _exact_times(sum(_n), sum(_n)) - sum(_exact_times(_n, _n)) AS _twice_tied_y,
               sum(_exact_times(_n, _n - 1)) AS _twice_tied_both
        FROM cells
        WHERE _is_count(_weight) AND _event
        GROUP BY _group, _outcome
    )
    SELECT _group, sum(_twice_tied_y) AS _twice_tied_y, sum(_twice_tied_both) AS _twice_tied_both FROM _outcomes GROUP BY _group;

-- Like _equal_outcomes, but also counts the pairs of events whose outcomes differ by no more than nu.
CREATE MACRO _close_outcomes(cells, tied_cells) AS TABLE
    WITH _equal AS _equal_outcomes(cells),
    _close AS _close_pairs(cells, NULL),
    _tied AS _close_pairs(tied_cells, _prediction)
    SELECT _equal._group AS _group, _twice_tied_y + 2 * (coalesce(_close._pairs, 0) - coalesce(_tied._pairs, 0)) AS _twice_tied_y,
           _twice_tied_both + 2 * coalesce(_tied._pairs, 0) AS _twice_tied_both
    FROM _equal LEFT JOIN _close ON _same_group(_equal, _close) LEFT JOIN _tied ON _same_group(_equal, _tied);

-- Sweeps the timeline of one `partition`. An event is active from its query, at y, to its insert, at y + nu, and pairs with the
-- events that are queried in between.
CREATE MACRO _close_pairs(cells, partition) AS TABLE
    WITH _entries AS _entries_of(cells),
    _changes AS (
        SELECT _keys(_group, partition, _position), CAST(sum(_weight * (1 - _kind)) AS BIGINT) AS _queried,
               CAST(sum(_weight * (1 - 2 * _kind)) AS BIGINT) AS _change
        FROM _entries
        WHERE _is_count(_weight) AND _option(_nu <> 0) AND _kind < 2
        GROUP BY _keys(_group, partition, _position)
    ),
    _swept AS _with_running_sums(_changes, partition, _position, _change, _active, 0, _unused)
    SELECT _group, sum(_exact_times(_queried, _active)) AS _pairs FROM _swept GROUP BY _group;
