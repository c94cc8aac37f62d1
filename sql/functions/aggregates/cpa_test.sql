-- A paired jackknife test of the difference in CPA between two predictions of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT cpa_test(y, p, p2) FROM preds
CREATE MACRO cpa_test(y, p1, p2, confidence := 0.95, freq := 1) AS _let(
    _found := _in_python('jackknife.compare', _both_given(y, p1),
        struct_concat({'p': _as_ordered(p1), 'p2': _as_ordered(p2)}, _with_interval(confidence, freq, {'y': _as_ordered(y)}))),
    _unless_refused(_found, _test_of(_found))
);
