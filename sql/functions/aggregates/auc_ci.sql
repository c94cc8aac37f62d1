-- The AUC with DeLong's standard error and interval.
-- ways: registered
-- fields: auc, se, ci_low, ci_high
-- example: SELECT auc_ci(label, p) FROM preds
CREATE MACRO auc_ci(y, p, confidence := 0.95) AS _let(
    _found := _udf_delong(
        _gather({'label': _as_label(y), 'p': _key(p), 'confidence': _narrow_option(confidence)},
                _keep_binary(y, p, 1, _check_confidence(confidence))),
        _settings()),
    _unless_refused(_found, struct_concat({'auc': _found['auc']}, _interval(_found['auc'], _found)))
);
