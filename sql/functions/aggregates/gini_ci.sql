-- The Gini coefficient of a binary outcome, with DeLong's standard error and interval.
-- ways: registered, stored, transpiled
-- fields: gini, se, ci_low, ci_high
-- example: SELECT gini_ci(label, p) FROM preds
--
-- It is `auc_ci` on the scale of 2 * auc - 1, and takes `weight` and `freq` as that does. For a loss, use
-- `normalized_gini_ci`.
CREATE MACRO gini_ci(y, p, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_placements(
        _keep_copies(weight, freq, _keep_binary(y, p, weight, _check_confidence(confidence))), y, p, weight, freq, confidence),
    _unless_refused(_found, _gini_estimate(_found), 'class')
);
