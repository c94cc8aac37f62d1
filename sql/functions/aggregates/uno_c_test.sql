-- A paired test of the difference in Uno's C between two risks of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT uno_c_test(t, event, risk, risk2, tau := 10) FROM preds
--
-- Its standard error treats the censoring distribution as known, as that of `uno_c_ci` does.
CREATE MACRO uno_c_test(t, event, risk1, risk2, tau := NULL, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _in_python('survival.compare_uno', _both_given(t, risk1),
        struct_concat(_uno_rows(t, event, risk1, tau, confidence, weight, freq), {'p2': _as_ordered(risk2)})),
    _unless_refused(_found, _test_of(_found))
);
