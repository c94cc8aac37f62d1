-- A paired test of the difference in Harrell's C between two risks of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT harrell_c_test(t, event, risk, risk2) FROM preds
--
-- For strata, clusters or delayed entry, use `concordance_test` with `reverse := true`, which gives the same numbers.
CREATE MACRO harrell_c_test(t, event, risk1, risk2, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('survival.compare', _both_given(t, risk1),
        struct_concat(_risk_rows(t, event, risk1, confidence, weight, freq), {'p2': _as_ordered(risk2)})),
    _unless_refused(_found, _test_of(_found))
);
