-- The AUC with DeLong's standard error and interval.
-- ways: registered, stored, transpiled
-- fields: auc, se, ci_low, ci_high
-- example: SELECT auc_ci(label, p) FROM preds
--
-- `weight` is a sampling weight: a row of weight 3 is one observation, not three. For a table of counts, pass `freq`.
-- The standard error needs two rows of each class.
CREATE MACRO auc_ci(y, p, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_placements(
        _keep_copies(weight, freq, _keep_binary(y, p, weight, _check_confidence(confidence))), y, p, weight, freq, confidence),
    _unless_refused(_found, _estimate('auc', _found['auc'], _found), 'class')
);
