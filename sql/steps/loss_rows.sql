-- The rows of normalized_gini and lorenz_curve.
-- Out: _group, _outcome (the loss), _prediction (the `score`), _weight.
CREATE MACRO _loss_rows(tbl, keep, y, score, weight, group_by) AS TABLE
    SELECT group_by AS _group, _loss(y) AS _outcome, score AS _prediction, _row_weight(weight) AS _weight
    FROM _source(tbl) WHERE keep;
