-- Somers' D of the prediction given the outcome: 2 * cindex - 1.
-- ways: registered, stored, transpiled
-- example: SELECT somers_d(y, p) FROM preds
CREATE MACRO somers_d(y, p, weight := 1) AS _let(
    _found := _count_pairs(_keep_ordered(y, p, weight), y, p, weight),
    _unless_refused(_found, _somers_of(_found))
);
