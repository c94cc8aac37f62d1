-- A paired test of the difference in AUC at a horizon between two risk scores of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT time_auc_test(t, event, risk, risk2, 10) FROM preds
--
-- The arguments are those of `time_auc`.
CREATE MACRO time_auc_test(t, event, risk1, risk2, horizon, confidence := 0.95, cause := NULL, freq := 1) AS _let(
    _found := _in_python('horizon.compare', _both_given(t, risk1), struct_concat(
        _horizon_rows(t, event, horizon, cause), {'p2': _as_ordered(risk2)},
        _with_interval(confidence, freq, {'p': _as_ordered(risk1)}))),
    _unless_refused(_found, _test_of(_found))
);
