-- The Gini coefficient of a binary outcome: 2 * auc - 1.
-- ways: registered, stored, transpiled
-- example: SELECT gini(label, p) FROM preds
CREATE MACRO gini(y, p, weight := 1) AS _let(
    _found := _count_binary(_keep_binary(y, p, weight), y, p, weight),
    _unless_refused(_found, _somers_of(_found))
);
