-- Gain and lift in equal bins of the rows, from the highest score down.
-- ways: registered, stored, transpiled
--
-- The columns after `group_key` are `bin, depth, captured, gain, lift`. `captured` is the share of positives down to
-- `depth`, `gain` is `captured / depth`, and `lift` is the bin's own rate over the mean. Tied rows are shared in proportion.
CREATE MACRO gain_lift(tbl, y, p, bins := 10, weight := 1, group_by := NULL) AS TABLE
    WITH _rows AS _labelled_rows(
        tbl, _keep_binary('gain_lift', y, p, weight, _check_bins('gain_lift', bins)),
        y, _score(p), weight, group_by),
    _scores AS MATERIALIZED _by_score(_rows),
    _totals AS _class_totals('gain_lift', _scores),
    -- Each score is a straight piece of the gain curve.
    _pieces AS (
        SELECT _g, _quotient(_real(_a_before + _b_before), _negatives + _positives) AS _from_depth,
               _quotient(_real(_a_before + _b_before + _a + _b), _negatives + _positives) AS _to_depth,
               CASE WHEN _x < _lowest_positive THEN 1 ELSE _ratio(_real(_b_before), _positives) END AS _from_share,
               _share(_b_before + _b, _positives, _x, _lowest_positive) AS _to_share
        FROM _curve_points(_scores, _totals) AS _points
    ),
    -- Only the last piece that starts in a bin can cross its end.
    _crossing AS (
        SELECT _g, _passed, max(_from_depth) AS _from_depth, max(_to_depth) AS _to_depth,
               max(_from_share) AS _from_share, max(_to_share) AS _to_share
        FROM (SELECT *, floor(_from_depth * _whole(bins)) AS _passed FROM _pieces) AS _binned
        GROUP BY _g, _passed
    ),
    _reaching AS (
        SELECT *, coalesce(min(_passed) OVER (PARTITION BY _g ORDER BY _passed ASC ROWS BETWEEN 1 FOLLOWING AND 1 FOLLOWING),
                           _whole(bins)) AS _until
        FROM _crossing
    ),
    _ends AS (
        SELECT _g, _k, _real(_k) / _whole(bins) AS _depth,
               CASE WHEN _k = _whole(bins) AND _to_share IS NOT NULL THEN 1
                    WHEN _real(_k) / _whole(bins) >= _to_depth THEN _to_share
                    ELSE _within(_from_share + _product(_to_share - _from_share, _real(_k) / _whole(bins) - _from_depth)
                                               / nullif(_to_depth - _from_depth, 0), 0, 1) END AS _captured
        FROM _reaching CROSS JOIN _numbers(_whole(bins)) AS _bins
        WHERE _k > _passed AND _k <= _until
    )
    SELECT _group_key(_g) AS group_key, _k AS bin, _depth AS depth, _captured AS captured, _captured / _depth AS gain,
           _within(_captured - coalesce(
               max(_captured) OVER (PARTITION BY _g ORDER BY _k ASC ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING), 0), 0, 1)
               * _whole(bins) AS lift
    FROM _ends
    ORDER BY _g ASC NULLS LAST, _k ASC;
