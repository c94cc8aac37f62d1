-- Gain and lift in equal bins of the rows, from the highest score down.
-- ways: registered, stored, transpiled
-- fields: bin, depth, captured, gain, lift
-- example: SELECT * FROM gain_lift('preds', label, p, bins := 5)
--
-- `captured` is the share of positives down to `depth`, `gain` is `captured / depth`, and `lift` is the bin's own rate
-- over the mean. Tied rows are shared in proportion.
CREATE MACRO gain_lift(tbl, y, p, bins := 10, weight := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS _labelled_rows(tbl, _keep_binary(y, p, weight, _check_bins(bins)), y, _score(p), weight, group_by),
    _scores AS MATERIALIZED _by_score(_checked_rows),
    _totals AS _class_totals(_scores),
    _points AS _curve_points(_scores, _totals),
    -- Each score is a straight segment of the gain curve.
    _segments AS (
        SELECT _group, _quotient(_real(_negatives_above + _positives_above), _all_negatives + _all_positives) AS _from_depth,
               _quotient(_real(_negatives_above + _positives_above + _negatives + _positives),
                         _all_negatives + _all_positives) AS _to_depth,
               CASE WHEN _prediction < _lowest_positive THEN 1
                    ELSE _ratio(_real(_positives_above), _all_positives) END AS _from_share,
               _true_positive_rate() AS _to_share
        FROM _points
    ),
    _binned AS (SELECT *, floor(_from_depth * _size_option(bins)) AS _bins_passed FROM _segments),
    -- Only the last segment that starts in a bin can cross the bin's end.
    _last_segments AS (
        SELECT _group, _bins_passed, max(_from_depth) AS _from_depth, max(_to_depth) AS _to_depth,
               max(_from_share) AS _from_share, max(_to_share) AS _to_share
        FROM _binned
        GROUP BY _group, _bins_passed
    ),
    _with_last_bin AS (
        SELECT *, coalesce(min(_bins_passed) OVER (PARTITION BY _group ORDER BY _bins_passed ASC
                                                   ROWS BETWEEN 1 FOLLOWING AND 1 FOLLOWING), _size_option(bins)) AS _last_bin
        FROM _last_segments
    ),
    _bin_ends AS (
        SELECT _group, _number AS _bin, _real(_number) / _size_option(bins) AS _depth,
               CASE WHEN _number = _size_option(bins) AND _to_share IS NOT NULL THEN 1
                    WHEN _real(_number) / _size_option(bins) >= _to_depth THEN _to_share
                    ELSE _clamp(_from_share
                                 + _product(_to_share - _from_share, _real(_number) / _size_option(bins) - _from_depth)
                                   / nullif(_to_depth - _from_depth, 0), 0, 1) END AS _captured
        FROM _with_last_bin CROSS JOIN _numbers(_size_option(bins)) AS _bins
        WHERE _number > _bins_passed AND _number <= _last_bin
    )
    SELECT _group AS group_key, _bin AS bin, _depth AS depth, _captured AS captured, _captured / _depth AS gain,
           _clamp(_captured - coalesce(
               max(_captured) OVER (PARTITION BY _group ORDER BY _bin ASC ROWS BETWEEN 1 PRECEDING AND 1 PRECEDING), 0), 0, 1)
               * _size_option(bins) AS lift
    FROM _bin_ends
    ORDER BY _group ASC NULLS LAST, _bin ASC;
