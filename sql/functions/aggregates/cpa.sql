-- The coefficient of predictive ability: the weighted mean AUC over every threshold of the outcome.
-- ways: registered, stored, transpiled
-- example: SELECT cpa(y, p) FROM preds
--
-- Each pair counts by the distance between its two outcomes, measured in distinct values of `y`.
CREATE MACRO cpa(y, p, weight := 1) AS _let(
    _found := _count_classes(_keep_ordered(y, p, weight), y, p, weight),
    _unless_refused(_found, _clamp(_cpa(_found['by_p'], _found['by_y']), 0, 1))
);
