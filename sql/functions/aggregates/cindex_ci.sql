-- The C-index with its standard error and interval.
-- ways: registered, transpiled
-- fields: c, se, ci_low, ci_high
-- example: SELECT cindex_ci(y, p, nu := 0.3) FROM preds
--
-- The standard error is the infinitesimal jackknife. For strata or clusters, use `concordance`, which gives the same numbers.
CREATE MACRO cindex_ci(y, p, nu := 0, confidence := 0.95, weight := 1, freq := 1) AS _let(
    _found := _count_jackknife(
        _keep_copies(weight, freq,
                     _keep_ordered(y, p, weight, _check_nu(nu) AND _check_gap(y, nu) AND _check_confidence(confidence))),
        y, p, weight, freq, confidence, nu),
    _unless_refused(_found, _estimate('c', _c_of(_found), _found))
);
