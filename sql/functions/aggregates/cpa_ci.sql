-- The CPA with a jackknife standard error and interval.
-- ways: registered
-- fields: cpa, se, ci_low, ci_high
-- example: SELECT cpa_ci(y, p) FROM preds
--
-- Any pattern of ties is allowed for. The standard error is NULL if leaving out one row could leave a single outcome.
CREATE MACRO cpa_ci(y, p, confidence := 0.95) AS _let(
    _found := _udf_jackknife(
        _gather({'y': _key(y), 'p': _key(p), 'confidence': _narrow_option(confidence)},
                _keep_ordered(y, p, 1, _check_confidence(confidence))),
        _settings()),
    _unless_refused(_found, _estimate('cpa', _found['cpa'], _found))
);
