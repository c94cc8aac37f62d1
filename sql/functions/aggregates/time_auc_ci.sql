-- The AUC at a horizon, with a standard error and an interval that allow for the estimated censoring.
-- ways: registered
-- fields: auc, se, ci_low, ci_high
-- example: SELECT time_auc_ci(t, event, risk, 10) FROM preds
--
-- The arguments are those of `time_auc`. The standard error needs two cases and two controls.
CREATE MACRO time_auc_ci(t, event, risk, horizon, confidence := 0.95, cause := NULL, freq := 1) AS _let(
    _found := _in_python('horizon.interval', _both_given(t, risk),
        struct_concat(_horizon_rows(t, event, horizon, cause), _with_interval(confidence, freq, {'p': _as_ordered(risk)}))),
    _unless_refused(_found, _estimate('auc', _found['auc'], _found))
);
