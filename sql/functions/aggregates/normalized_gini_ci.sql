-- The normalised Gini with a jackknife standard error and interval.
-- ways: registered
-- fields: normalized_gini, se, ci_low, ci_high
-- example: SELECT normalized_gini_ci(y, p, weight := w) FROM preds
--
-- The arguments are those of `normalized_gini`. The interval is too narrow when a few large losses dominate.
CREATE MACRO normalized_gini_ci(y, p, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('losses.interval', _both_given(y, p), _with_interval(confidence, freq, _ranked_rows(y, p, weight))),
    _unless_refused(_found, _estimate('normalized_gini', _normalized_gini_of(_found), _found, -1))
);
