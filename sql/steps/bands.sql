-- The steps that put each distinct score into a band, for score_bands.

-- Out, the rows that `keep` lets through: _group, _outcome, _prediction, _weight, the options, and _reached: how many breaks
-- are at or below the prediction. _breaks_hash shows whether the rows have the same breaks.
CREATE MACRO _band_rows(tbl, keep, y, p, bins, breaks, weight, reverse, group_by) AS TABLE
    WITH _checked_rows AS (
        SELECT group_by AS _group, _loss(y) AS _outcome, _score(p) AS _prediction, _row_weight(weight) AS _weight,
               _size_option(bins) AS _bins, _only_if(_options_vary(), _flag(reverse), reverse) AS _reverse,
               p AS _given_prediction, breaks AS _breaks
        FROM _source(tbl) WHERE keep
    )
    SELECT _group, _outcome, _prediction, _weight, _bins, _reverse, _break_count(_breaks) AS _last_break,
           _breaks_reached(_given_prediction, _prediction, _breaks) AS _reached,
           _only_if(_options_vary(), hash(_breaks), 0) AS _breaks_hash
    FROM _checked_rows;

-- Out, a row for each group that passes the checks: its options, its _unit of weight, and _other_outcomes, which is 0 if every
-- outcome is 0 or 1.
CREATE MACRO _band_groups(rows) AS TABLE
    SELECT _group, min(_bins) AS _group_bins, min(_last_break) AS _group_breaks,
           min(CASE WHEN _reverse THEN 1 ELSE 0 END) AS _is_reversed, _coarse_unit(max(_weight), count(*)) AS _unit,
           max(CASE WHEN _outcome = 0 OR _outcome = 1 THEN 0 ELSE 1 END) AS _other_outcomes
    FROM rows
    GROUP BY _group
    HAVING _check_max_weight(_weight) AND _check_same_number('bins', min(_bins), max(_bins))
       AND _check_same('breaks', _breaks_hash, 'of several lists') AND _check_same('reverse', _reverse, 'false and true');

-- Out, a row for each score: _n, _score_weight, _loss_sum, _rest_sum (of weight * (1 - outcome)), _reached, and _units,
-- which is its weight as a whole number.
CREATE MACRO _band_scores(rows, groups) AS TABLE
    WITH _row_by_row AS (
        SELECT _each._group AS _group, _prediction, _outcome, _weight, _reached,
               _if_count(_weight, _weight, _fine_units(_quotient(_weight, _unit))) AS _row_units
        FROM rows AS _each JOIN groups AS _options ON _same_group(_each, _options)
    )
    SELECT _group, _prediction, _row_count() AS _n, _if_count(min(_weight), _row_count(), sum(_weight)) AS _score_weight,
           sum(_product(_weight, _outcome)) AS _loss_sum, sum(CASE WHEN _outcome = 0 THEN _real(_weight) ELSE 0 END) AS _rest_sum,
           max(_reached) AS _reached, _if_count(min(_weight), _row_count(), sum(_row_units)) AS _units
    FROM _row_by_row
    GROUP BY _group, _prediction;

CREATE MACRO _row_count() AS CAST(count(*) AS BIGINT);

-- Adds _band to the scores. _middle is twice the units up to the middle of a score, from the end at which band 1 lies, and
-- _twice_all is twice those of the group. Both are whole numbers, so the subtraction is exact.
CREATE MACRO _with_bands(scores, groups) AS TABLE
    WITH _totals AS (SELECT _group, 2 * _total(_units) AS _twice_all FROM scores GROUP BY _group),
    _cumulative AS _with_running_sums(scores, NULL, _prediction, _units, _units_above, _units, _unused, DESC),
    _middles AS (
        SELECT _cumulative._group AS _group, _prediction, _n, _score_weight, _loss_sum, _rest_sum, _reached, _twice_all,
               _group_bins, _group_breaks, _is_reversed, _other_outcomes,
               CASE WHEN _is_reversed = 1 THEN _twice_all - _middle_from_top() ELSE _middle_from_top() END AS _middle
        FROM _cumulative JOIN groups AS _options ON _same_group(_cumulative, _options)
        LEFT JOIN _totals ON _same_group(_cumulative, _totals)  -- A left join is dropped from a call with breaks.
    ),
    _positions AS (SELECT *, _group_bins * _real(_middle) / _real(_twice_all) AS _position FROM _middles)
    SELECT *, CASE WHEN _group_breaks = 0 THEN _band_at(_position, _group_bins, _middle, _twice_all)
                   WHEN _is_reversed = 1 THEN 1 + _reached
                   ELSE 1 + _group_breaks - _reached END AS _band
    FROM _positions;

CREATE MACRO _middle_from_top() AS 2 * _cast_like_weight(_units_above, _units) + _units;

-- The share of a group's `amount` in this band and the earlier ones. It is exactly 1 once no later band has any.
CREATE MACRO _share_so_far(amount, total) AS _share(
    sum(amount) OVER (PARTITION BY _group ORDER BY _band ASC ROWS UNBOUNDED PRECEDING), total,
    _band >= max(CASE WHEN amount > 0 THEN _band END) OVER (PARTITION BY _group));
