-- The mean AUC over several classes, from a score for each class.
-- ways: registered
-- example: SELECT multiclass_auc(cause, {'0': -risk, '1': risk, '2': risk2}) AS auc FROM preds
--
-- `y` may also be text or an ENUM. Classes without rows are left out, and so is a row with a NULL score.
CREATE MACRO multiclass_auc(y, scores, classes := NULL, method := 'ovr', average := 'macro', weight := 1) AS _let(
    _found := _in_python('multiclass.multiclass', _both_given(y, scores), struct_concat(
        _with_field(_is_null(classes), _class_fields(y, scores, classes), {'y': _as_ordered(y)}),
        _with_fields(_is_one(weight) AND _text(method) = 'ovr' AND _text(average) = 'macro',
                     {'weight': weight, 'method': _choice(method, ('ovr', 'ovo')),
                      'average': _choice(average, ('macro', 'weighted', 'micro'))},
                     {'scores': scores}))),
    _unless_refused(_found, _found['auc'])
);
