-- The ROC curve at a horizon: the events up to and at that time against the rest, weighted for censoring.
-- ways: registered
-- fields: threshold, fpr, tpr
-- example: SELECT * FROM time_roc_curve('preds', t, event, risk, 10) LIMIT 4
--
-- The arguments are those of `time_auc`, which is the curve's area. The curve starts from (0, 0) at the threshold infinity, and
-- a row is called positive when `risk >= threshold`. A row censored at or before `horizon` gives no threshold. `fpr` is NULL
-- unless `horizon` lies within the follow-up.
CREATE MACRO time_roc_curve(tbl, t, event, risk, horizon, weight := 1, cause := NULL, group_by := NULL) AS TABLE
    SELECT _group AS group_key, _values[2] AS threshold, _values[3] AS fpr, _values[4] AS tpr
    FROM _rows_from_python(tbl, 'horizon.curve', _both_given(t, risk), struct_concat(
        _horizon_rows(t, event, horizon, cause),
        _with_field(_is_omitted(weight), {'weight': weight}, {'p': _as_ordered(risk)})), group_by)
    ORDER BY _group ASC NULLS LAST, _values[1] ASC;
