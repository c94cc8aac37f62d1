-- Uno's C for right-censored times, up to the time tau; a larger risk predicts an earlier event.
-- ways: registered
-- example: SELECT uno_c(t, event, risk, tau := 10) FROM preds
--
-- Pairs are weighted by the inverse square of the censoring distribution, as estimated from the same rows.
-- With `cause`, it is the C-index under competing risks of Wolbers and others (2014). An event of that cause should then
-- also have a larger risk than each event of another cause up to its own time.
CREATE MACRO uno_c(t, event, risk, tau := NULL, weight := 1, cause := NULL) AS _let(
    _found := _in_python('competing_risks.count_cases', _both_given(t, risk), struct_concat(
        {'y': _as_ordered(t), 'p': _as_ordered(risk)},
        _with_weight(weight, {'event': event}),
        _with_fields(_is_null(cause), {'cause': cause}, {'ymax': _time_limit(tau, t)}))),
    _unless_refused(_found, _c_of(_found))
);
