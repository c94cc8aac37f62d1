-- Pair counts with a standard error and an interval, as R's survival::concordance gives them, and with nu.
-- ways: registered
-- fields: n, concordant, discordant, tied_p, tied_y, tied_both, pct_concordant, pct_discordant, pct_tied, c, somers_d,
--     gamma, tau_a, tau_b, se, ci_low, ci_high
-- example: SELECT concordance(t, risk, event := event, reverse := true) FROM preds
--
-- A larger `p` predicts a longer time; for a risk score pass `reverse := true`. The standard error is the
-- infinitesimal jackknife. Where a subject has several rows, pass its key as `cluster`.
CREATE MACRO concordance(y, p, nu := 0, weight := 1, event := true, reverse := false, strata := NULL, cluster := NULL,
                         timewt := 'n', ymin := NULL, ymax := NULL, timefix := false, confidence := 0.95,
                         entry := NULL, freq := 1) AS _let(
    _found := _count_stratified('survival.concordance', _both_given(y, p), struct_concat({'p': _as_ordered(p)}, _survival_rows(
        y, nu, weight, event, reverse, strata, cluster, timewt, ymin, ymax, timefix, confidence, entry, freq))),
    _unless_refused(_found, struct_concat(_counts_of(_found), _interval(_c_of(_found), _found)))
);
