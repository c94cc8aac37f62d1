-- The AUC at a horizon, with a standard error and an interval that allow for the estimated censoring.
-- ways: registered
-- fields: auc, se, ci_low, ci_high
-- example: SELECT time_auc_ci(t, event, risk, 10) FROM preds
--
-- The arguments are those of `time_auc`. The standard error needs two cases and two controls.
CREATE MACRO time_auc_ci(t, event, risk, horizon, confidence := 0.95, cause := NULL) AS _let(
    _found := _udf_horizon_interval(
        _gather(struct_concat({'p': _key(risk), 'confidence': _narrow_option(confidence)},
                              _horizon_fields(t, event, horizon, cause)),
                _keep(_present(t, risk, 1, event),
                      _check_horizon(t, event, horizon, cause) AND _check_ordered('risk', risk)
                      AND _check_confidence(confidence))),
        _settings()),
    _unless_refused(_found, _estimate('auc', _found['auc'], _found))
);
