-- The ROC curve: one point for each distinct score, from (0, 0) at the threshold infinity.
-- ways: registered, stored, transpiled
--
-- The columns after `group_key` are `threshold, fpr, tpr`. A row is called positive when `p >= threshold`.
CREATE MACRO roc_curve(tbl, y, p, weight := 1, group_by := NULL) AS TABLE
    WITH _rows AS _labelled_rows(tbl, _keep_binary('roc_curve', y, p, weight), y, _score(p), weight, group_by),
    _scores AS MATERIALIZED _by_score(_rows),
    _totals AS MATERIALIZED _class_totals('roc_curve', _scores),
    -- Kept, so that the window and the last sort do not need memory at the same time.
    _curve AS MATERIALIZED (
        SELECT _g, 0 AS _leg, _lowest_positive AS _x, _infinity() AS _threshold,
               _ratio(_real(0), _negatives) AS _fpr, _ratio(_real(0), _positives) AS _tpr
        FROM _totals
        UNION ALL
        SELECT _g, 1 AS _leg, _x, _real(_x) AS _threshold,
               _share(_a_before + _a, _negatives, _x, _lowest_negative) AS _fpr,
               _share(_b_before + _b, _positives, _x, _lowest_positive) AS _tpr
        FROM _curve_points(_scores, _totals) AS _points
    )
    SELECT _group_key(_g) AS group_key, _threshold AS threshold, _fpr AS fpr, _tpr AS tpr
    FROM _curve
    ORDER BY _g ASC NULLS LAST, _leg ASC, _x DESC;
