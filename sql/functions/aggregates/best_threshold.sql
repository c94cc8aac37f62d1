-- The rule p >= threshold with the largest Youden index, which is sensitivity + specificity - 1.
-- ways: registered, stored
-- fields: threshold, sensitivity, specificity, youden
-- example: SELECT best_threshold(label, p) FROM preds
--
-- The threshold is one of the predictions. Where several are equally good, it is the highest of them.
CREATE MACRO best_threshold(y, p, weight := 1) AS _let(
    _found := _count_thresholds(_keep_binary(y, p, weight), y, p, weight, with_best := true),
    _unless_refused(_found, {
        'threshold': _found['threshold'], 'sensitivity': _clamp(_found['sensitivity'], 0, 1),
        'specificity': _clamp(_found['specificity'], 0, 1), 'youden': _clamp(_found['youden'], 0, 1)})
);
