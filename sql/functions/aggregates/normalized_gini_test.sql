-- A paired jackknife test of the difference in normalised Gini between two predictions of the same losses.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT normalized_gini_test(y, p, p2, weight := w) FROM preds
--
-- The arguments are those of `normalized_gini`.
CREATE MACRO normalized_gini_test(y, p1, p2, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('losses.compare', _both_given(y, p1),
        struct_concat(_ranked_rows(y, p1, weight), _with_interval(confidence, freq, {'p2': _as_ordered(p2)}))),
    _unless_refused(_found, _test_of(_found))
);
