-- Uno's C for right-censored times, up to the time tau; a larger risk predicts an earlier event.
-- ways: registered
--
-- Pairs are weighted by the inverse square of the censoring distribution, as estimated from the same rows.
CREATE MACRO uno_c(t, event, risk, tau := NULL, weight := 1) AS _let(
    _found := _udf_concordance(
        _survival_rows(_keep_risk('uno_c', t, event, risk, weight, _check_limit('uno_c', 'tau', tau, 't', t)),
                       {'p': _key(risk), 'tau': _limit(tau)},
                       t, 0::TINYINT, weight, event, true, NULL::TINYINT, NULL::TINYINT, 'n/G2', NULL, false, 0.95),
        _influence(false)),
    _unless_refused('uno_c', _found, _c_of(_found))
);
