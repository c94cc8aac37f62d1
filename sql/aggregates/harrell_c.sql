-- Harrell's C for right-censored times; a larger risk predicts an earlier event.
-- ways: registered, stored, transpiled
--
-- `event` is true or 1 for an event, and false or 0 for a censoring. A censoring at the time of an event counts as later.
CREATE MACRO harrell_c(t, event, risk, weight := 1) AS _let(
    _found := _count_censored(_keep_risk('harrell_c', t, event, risk, weight), t, risk, weight,
                              0::TINYINT, event, reverse := true, with_tied_y := false),
    _unless_refused('harrell_c', _found, _c_of(_found))
);
