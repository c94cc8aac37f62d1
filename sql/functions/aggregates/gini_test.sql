-- DeLong's paired test of the difference in the Gini coefficient between two predictions of the same rows.
-- ways: registered, stored, transpiled
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT gini_test(label, p, p2) FROM preds
--
-- It is `auc_test` on the scale of 2 * auc - 1, so `z` and `p_value` are the same. For a loss, use `normalized_gini_test`.
CREATE MACRO gini_test(y, p1, p2, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_placements(
        _keep_copies(weight, freq, _keep_paired(y, p1, p2, weight, _check_label(y, p1) AND _check_confidence(confidence))),
        y, p1, weight, freq, confidence, p2),
    _unless_refused(_found, _gini_test_of(_found), 'class')
);
