-- The ROC curve: one point for each distinct score, from (0, 0) at the threshold infinity.
-- ways: registered, stored, transpiled
-- fields: threshold, fpr, tpr
-- example: SELECT * FROM roc_curve('preds', label, p)
--
-- A row is called positive when `p >= threshold`.
CREATE MACRO roc_curve(tbl, y, p, weight := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS _labelled_rows(tbl, _keep_binary(y, p, weight), y, _score(p), weight, group_by),
    _scores AS MATERIALIZED _by_score(_checked_rows),
    _totals AS MATERIALIZED _class_totals(_scores),
    _points AS _curve_points(_scores, _totals),
    -- Materialized, so that the window and the last sort do not need memory at the same time.
    _curve AS MATERIALIZED (
        SELECT _group, 0 AS _after_origin, _lowest_positive AS _prediction, _infinity() AS _threshold,
               _ratio(_real(0), _all_negatives) AS _fpr, _ratio(_real(0), _all_positives) AS _tpr
        FROM _totals
        UNION ALL
        SELECT _group, 1 AS _after_origin, _prediction, _real(_prediction) AS _threshold,
               _false_positive_rate() AS _fpr, _true_positive_rate() AS _tpr
        FROM _points
    )
    SELECT _group AS group_key, _threshold AS threshold, _fpr AS fpr, _tpr AS tpr
    FROM _curve
    ORDER BY _group ASC NULLS LAST, _after_origin ASC, _prediction DESC;
