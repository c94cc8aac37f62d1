-- DeLong's paired test of the difference in AUC between two predictions of the same rows.
-- ways: registered, stored, transpiled
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT auc_test(label, p, p2) FROM preds
--
-- `weight` is a sampling weight, as in `auc_ci`.
CREATE MACRO auc_test(y, p1, p2, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_placements(
        _keep_copies(weight, freq, _keep_paired(y, p1, p2, weight, _check_label(y, p1) AND _check_confidence(confidence))),
        y, p1, weight, freq, confidence, p2),
    _unless_refused(_found, _test_of(_found), 'class')
);
