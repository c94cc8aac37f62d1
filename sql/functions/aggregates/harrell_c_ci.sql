-- Harrell's C with its standard error and interval.
-- ways: registered, transpiled
-- fields: c, se, ci_low, ci_high
-- example: SELECT harrell_c_ci(t, event, risk) FROM preds
--
-- The standard error is the infinitesimal jackknife. For strata, clusters or delayed entry, use `concordance` with
-- `reverse := true`, which gives the same numbers.
CREATE MACRO harrell_c_ci(t, event, risk, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_jackknife(
        _keep_copies(weight, freq, _keep_risk(t, event, risk, weight, _check_confidence(confidence))),
        t, risk, weight, freq, confidence, event := event, reverse := true),
    _unless_refused(_found, _estimate('c', _c_of(_found), _found))
);
