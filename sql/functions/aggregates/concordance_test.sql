-- A paired test of the difference in concordance between two predictions of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT concordance_test(y, p, p2) FROM preds
--
-- The options are those of `concordance`.
CREATE MACRO concordance_test(y, p1, p2, nu := 0, weight := 1, event := true, reverse := false, strata := NULL,
                              cluster := NULL, timewt := 'n', ymin := NULL, ymax := NULL, timefix := false,
                              confidence := 0.95, entry := NULL, freq := 1) AS _let(
    _found := _count_stratified('survival.compare', _both_given(y, p1), struct_concat(
        {'p': _as_ordered(p1), 'p2': _as_ordered(p2)},
        _survival_rows(y, nu, weight, event, reverse, strata, cluster, timewt, ymin, ymax, timefix, confidence, entry, freq))),
    _unless_refused(_found, _test_of(_found))
);
