-- A paired test of the difference in the C-index between two predictions of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT cindex_test(y, p, p2) FROM preds
--
-- For strata or clusters, use `concordance_test`, which gives the same numbers.
CREATE MACRO cindex_test(y, p1, p2, nu := 0, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('survival.compare', _both_given(y, p1),
        struct_concat(_gap_rows(y, p1, nu, confidence, weight, freq), {'p2': _as_ordered(p2)})),
    _unless_refused(_found, _test_of(_found))
);
