-- The AUC with DeLong's standard error and interval.
-- ways: registered
--
-- The fields are `auc, se, ci_low, ci_high`.
CREATE MACRO auc_ci(y, p, confidence := 0.95) AS _let(
    _found := _udf_delong(
        _gather({'label': _label(y), 'p': _key(p), 'confidence': _narrow_option(confidence)},
                _keep_binary('auc_ci', y, p, 1, _check_confidence('auc_ci', confidence))),
        _settings()),
    _unless_refused('auc_ci', _found, struct_concat({'auc': _found['auc']}, _interval(_found['auc'], _found)))
);
