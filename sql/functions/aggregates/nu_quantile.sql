-- The quantile of the gaps between all pairs of outcomes, to choose nu by: exact, and of type 1.
-- ways: registered
-- example: SELECT nu_quantile(y, 0.2) FROM preds
--
-- It is the smallest gap that at least a share `prob` of the pairs do not exceed.
CREATE MACRO nu_quantile(y, prob) AS _let(
    _found := _in_python('gaps.gap_quantile', y IS NOT NULL, {'y': _as_ordered(y), 'prob': _narrow_option(prob)}),
    _unless_refused(_found, _found['gap'])
);
