-- Uno's C with its standard error and interval.
-- ways: registered
-- fields: c, se, ci_low, ci_high
-- example: SELECT uno_c_ci(t, event, risk, tau := 10) FROM preds
--
-- The standard error is the infinitesimal jackknife, which treats the censoring distribution as known. `concordance`
-- gives the same numbers with `reverse := true, timewt := 'n/G2', ymax := tau`.
CREATE MACRO uno_c_ci(t, event, risk, tau := NULL, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('survival.uno', _both_given(t, risk), _uno_rows(t, event, risk, tau, confidence, weight, freq)),
    _unless_refused(_found, _estimate('c', _c_of(_found), _found))
);
