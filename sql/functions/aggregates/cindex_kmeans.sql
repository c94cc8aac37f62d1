-- An approximate C-index from k-means clusters of the points (y, p); biased, so prefer cindex.
-- ways: registered
-- example: SELECT cindex_kmeans(y, p, clusters := 10) FROM preds
--
-- The axes are not scaled. Pairs within a cluster, and pairs of centres with equal `p`, are dropped.
CREATE MACRO cindex_kmeans(y, p, nu := 0, clusters := 100, seed := 0) AS _let(
    _found := _in_python('kmeans.continuous', _both_given(y, p),
        {'y': _as_ordered(y), 'p': _as_ordered(p), 'nu': _narrow_option(nu), 'clusters': clusters, 'seed': seed}),
    _unless_refused(_found, _c_drop(_found['concordant'], _found['discordant']))
);
