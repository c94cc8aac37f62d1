-- The Gini index of a loss in order of the prediction, as a share of the best possible.
-- ways: registered, stored, transpiled
-- example: SELECT normalized_gini(y, p, weight := w) FROM preds
--
-- `y` is the loss per unit of exposure, and `weight` the exposure. Each pair counts by the difference between its two
-- losses, and tied predictions count for nothing. For a 0/1 outcome it is `gini`.
CREATE MACRO normalized_gini(y, p, weight := 1) AS _let(
    _found := _count_losses(_keep(_keep_ordered(y, p, weight), _check_loss(y)), y, p, weight),
    _unless_refused(_found, _normalized_gini_of(_found))
);
