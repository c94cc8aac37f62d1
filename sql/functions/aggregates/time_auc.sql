-- The AUC at a horizon: the events up to and at that time against the rest, weighted for censoring.
-- ways: registered
-- example: SELECT time_auc(t, event, risk, 10) FROM preds
--
-- A larger `risk` predicts an earlier event. The result is NULL unless `horizon` lies within the follow-up.
CREATE MACRO time_auc(t, event, risk, horizon, weight := 1, cause := NULL) AS _let(
    _found := _in_python('horizon.estimate', _both_given(t, risk),
        struct_concat(_horizon_rows(t, event, horizon, cause), _with_weight(weight, {'p': _as_ordered(risk)}))),
    _unless_refused(_found, _found['auc'])
);
