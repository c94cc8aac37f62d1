-- The area under the ROC curve of a binary outcome; tied predictions get half credit.
-- ways: registered, stored, transpiled
-- example: SELECT auc(label, p) FROM preds
--
-- `y` is boolean, 0/1 or -1/1. For other labels, name the positive class: `auc(status = 'churned', p)`.
CREATE MACRO auc(y, p, weight := 1) AS _let(
    _found := _count_binary(_keep_binary(y, p, weight), y, p, weight),
    _unless_refused(_found, _c_of(_found))
);
