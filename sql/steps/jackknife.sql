-- The C-index's infinitesimal jackknife by window sums. It needs each row's partners in both roles: as the later row of a pair,
-- which is its query in sql/steps/timeline.sql, and as the earlier, which is its insert.
--
-- A pair is rising if its later row has the larger prediction, and otherwise falling; a tie is half of each. Let R and F be
-- the weights of those pairs, and r and f those of one row's partners in them. Then c = R / (R + F), and the row's influence is
--
--     weight * (r * F - f * R) / (R + F)^2
--
-- Written so, it is exactly 0 for a perfect ranking. The variance is the sum of the squared influences.

-- Out: the columns of _jackknife_table.
CREATE MACRO _jackknife_by_windows(rows) AS TABLE
    WITH _cells AS MATERIALIZED (
        SELECT _group, _outcome, _prediction, _event, _nu, _reverse, _confidence, _weight_of_rows(_weight) AS _weight,
               _real(_weight_of_rows(_freq)) AS _n, _weight_norm() AS _norm
        FROM rows
        GROUP BY _group, _nu, _reverse, _confidence, _event, _outcome, _prediction
    ),
    _tied_cells AS MATERIALIZED _tied_cells_of(_cells),
    _entries AS NOT MATERIALIZED _entries_of(_cells),
    _tied_entries AS NOT MATERIALIZED _entries_of(_tied_cells),
    _parts AS _partners(_entries, _tied_entries),
    _by_cell AS MATERIALIZED _partners_by_cell(_cells, _parts),
    _with_totals AS _only_if(_supports_large_joins(), _totals_by_join(_by_cell), _totals_by_window(_by_cell)),
    _influences AS (
        SELECT _group, _all_rising, _all_falling,
               _ratio(_product(_norm, _product(_rising, _c_drop(_all_falling, _all_rising))
                                      - _product(_falling, _c_drop(_all_rising, _all_falling))),
                      _all_rising + _all_falling) AS _influence
        FROM _with_totals
    ),
    _errors AS (
        SELECT _group, max(_all_rising) AS _all_rising, max(_all_falling) AS _all_falling,
               sqrt(sum(_product(_influence, _influence))) AS _se
        FROM _influences
        GROUP BY _group
    ),
    _groups AS (
        SELECT _group, sum(_n) AS _all_rows, _group_is_reversed() AS _is_reversed,
               _only_if(_options_vary(), min(_confidence), 0) AS _level
        FROM _cells
        GROUP BY _group
        HAVING _check_same_options() AND _check_same_number('confidence', min(_confidence), max(_confidence))
           AND _check_max_weight(_weight) AND _check_all_freq(sum(_n), max(_weight))
    )
    SELECT _groups._group AS _group, _all_rows AS _n, _oriented(_is_reversed, _all_rising, _all_falling) AS _concordant,
           _oriented(_is_reversed, _all_falling, _all_rising) AS _discordant, _real(0) AS _tied_p,
           _se, _critical(_level) * _se AS _margin
    FROM _groups LEFT JOIN _errors ON _same_group(_groups, _errors);

-- The Euclidean norm of the weights of a cell's copies, which is what their common influence is multiplied by. The squares of
-- very light weights would round to zero, so those are scaled first.
CREATE MACRO _weight_norm() AS
    CASE WHEN _is_count(min(_weight)) THEN sqrt(_real(count(*)))
         WHEN max(_row_norm()) > 1e-140 THEN sqrt(sum(_product(_row_norm(), _row_norm())))
         ELSE sqrt(sum(power(least(_row_norm(), 1e-140) * 1e200, 2))) / 1e200 END;

CREATE MACRO _row_norm() AS _weight / sqrt(_real(_freq));

-- Adds up the parts of each cell. The cells come in by a union, since not every engine can be trusted with a large join.
CREATE MACRO _partners_by_cell(cells, parts) AS TABLE
    WITH _with_cells AS (
        SELECT _group, _outcome, _event, _prediction, CASE WHEN _kind = 1 THEN _above ELSE _below END AS _rising,
               CASE WHEN _kind = 1 THEN _below ELSE _above END AS _falling, _real(0) AS _amount, _real(0) AS _norm
        FROM parts
        UNION ALL
        SELECT _group, _outcome, _event, _prediction, _real(0) AS _rising, _real(0) AS _falling, _real(_weight) AS _amount, _norm
        FROM cells
    )
    SELECT _group, sum(_rising) AS _rising, sum(_falling) AS _falling, sum(_amount) AS _amount, sum(_norm) AS _norm
    FROM _with_cells
    GROUP BY _group, _event, _outcome, _prediction;

-- This macro and the next both add the group's _all_rising and _all_falling. Each pair is in the sums of two cells.
CREATE MACRO _totals_by_join(cells) AS TABLE
    WITH _totals AS (
        SELECT _group, sum(_product(_amount, _rising)) / 2 AS _all_rising, sum(_product(_amount, _falling)) / 2 AS _all_falling
        FROM cells
        GROUP BY _group
    )
    SELECT _cell.*, _all_rising, _all_falling FROM cells AS _cell JOIN _totals ON _same_group(_cell, _totals);

CREATE MACRO _totals_by_window(cells) AS TABLE
    SELECT *, sum(_product(_amount, _rising)) OVER (PARTITION BY _group) / 2 AS _all_rising,
           sum(_product(_amount, _falling)) OVER (PARTITION BY _group) / 2 AS _all_falling
    FROM cells;
