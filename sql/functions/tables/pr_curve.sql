-- The precision-recall curve: one point for each distinct score, from the highest down.
-- ways: registered, stored, transpiled
-- fields: threshold, recall, precision
-- example: SELECT * FROM pr_curve('preds', label, p)
--
-- A row is called positive when `p >= threshold`. No end point is added.
CREATE MACRO pr_curve(tbl, y, p, weight := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS _labelled_rows(tbl, _keep_binary(y, p, weight), y, _score(p), weight, group_by),
    _scores AS MATERIALIZED _by_score(_checked_rows),
    _totals AS _class_totals(_scores),
    _points AS _curve_points(_scores, _totals),
    -- Materialized, so that the window and the last sort do not need memory at the same time.
    _curve AS MATERIALIZED (
        SELECT _group, _prediction, _true_positive_rate() AS _recall, _precision() AS _precision_value FROM _points
    )
    SELECT _group AS group_key, _real(_prediction) AS threshold, _recall AS recall, _precision_value AS precision
    FROM _curve
    ORDER BY _group ASC NULLS LAST, _prediction DESC;
