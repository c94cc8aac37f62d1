-- The CPA with a jackknife standard error and interval.
-- ways: registered
-- fields: cpa, se, ci_low, ci_high
-- example: SELECT cpa_ci(y, p) FROM preds
--
-- Any pattern of ties is allowed for. The standard error is NULL if leaving out one row could leave a single outcome.
CREATE MACRO cpa_ci(y, p, confidence := 0.95, freq := 1) AS _let(
    _found := _in_python('jackknife.interval', _both_given(y, p),
        struct_concat({'p': _as_ordered(p)}, _with_interval(confidence, freq, {'y': _as_ordered(y)}))),
    _unless_refused(_found, _estimate('cpa', _found['cpa'], _found))
);
