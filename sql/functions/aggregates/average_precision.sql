-- Average precision: the area under the steps of the precision-recall curve.
-- ways: registered, stored, transpiled
-- example: SELECT average_precision(label, p) FROM preds
--
-- A prediction that tells nothing gives the share of positives. With one class the result is NULL.
CREATE MACRO average_precision(y, p, weight := 1) AS _let(
    _found := _count_thresholds(_keep_binary(y, p, weight), y, p, weight),
    _unless_refused(_found, _clamp(_found['average_precision'], 0, 1))
);
