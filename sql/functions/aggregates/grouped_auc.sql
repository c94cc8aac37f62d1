-- The mean of the AUCs within each user, query or other key (GAUC), with a standard error and an interval.
-- ways: registered
-- fields: auc, se, ci_low, ci_high, n_groups, n_skipped
-- example: SELECT grouped_auc(label, p, g) FROM preds
--
-- A key with only one class has no AUC. It is left out of the mean, and counted in `n_skipped`. The standard error
-- treats the other `n_groups` keys as a sample, and needs two of them.
CREATE MACRO grouped_auc(y, p, within, average := 'rows', weight := 1, confidence := 0.95) AS _let(
    _found := _count_stratified('grouped.grouped', _both_given(y, p), struct_concat(
        {'p': _as_ordered(p), 'stratum': _identity(within), 'cluster': NULL::TINYINT},
        _with_fields(_is_one(weight) AND _text(average) = 'rows' AND _is_default_confidence(confidence),
                     {'weight': weight, 'key_average': _choice(average, ('rows', 'positives', 'groups', 'pairs')),
                      'confidence': _narrow_option(confidence)},
                     {'y': y}))),
    _unless_refused(_found, struct_concat(
        _estimate('auc', _found['auc'], _found), {'n_groups': _found['n_groups'], 'n_skipped': _found['n_skipped']}))
);
