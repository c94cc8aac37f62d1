-- Uno's C for right-censored times, up to the time tau; a larger risk predicts an earlier event.
-- ways: registered
-- example: SELECT uno_c(t, event, risk, tau := 10) FROM preds
--
-- Pairs are weighted by the inverse square of the censoring distribution, as estimated from the same rows.
CREATE MACRO uno_c(t, event, risk, tau := NULL, weight := 1) AS _let(
    _found := _udf_concordance(
        _survival_rows(_keep_risk(t, event, risk, weight, _check_limit('tau', tau, 't', t)),
                       {'p': _key(risk), 'tau': _limit(tau)},
                       t, 0, weight, event, true, NULL::TINYINT, NULL::TINYINT, 'n/G2', NULL, false, 0.95),
        _influence(false)),
    _unless_refused(_found, _c_of(_found))
);
