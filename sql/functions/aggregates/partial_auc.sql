-- The area under the ROC curve up to a false positive rate.
-- ways: registered
-- example: SELECT partial_auc(label, p, 0.1) FROM preds
CREATE MACRO partial_auc(y, p, max_fpr, weight := 1, standardize := false) AS _let(
    _found := _in_python('partial_area.partial_area', _both_given(y, p),
        struct_concat(_binary_rows(y, p, weight), {'max_fpr': _narrow_option(max_fpr), 'standardize': standardize})),
    _unless_refused(_found, CASE WHEN _found['standardize']
        THEN (1 + (_found['area'] - _found['max_fpr'] * _found['max_fpr'] / 2)
                  / (_found['max_fpr'] - _found['max_fpr'] * _found['max_fpr'] / 2)) / 2
        ELSE _found['area'] END)
);
