-- An approximate C-index from k-means clusters of the points (y, p); biased, so prefer cindex.
-- ways: registered
-- example: SELECT cindex_kmeans(y, p, clusters := 10) FROM preds
--
-- The axes are not scaled. Pairs within a cluster, and pairs of centres with equal `p`, are dropped.
CREATE MACRO cindex_kmeans(y, p, nu := 0, clusters := 100, seed := 0) AS _let(
    _found := _udf_kmeans(
        _gather({'y': _plain(y), 'p': _plain(p), 'nu': _narrow_option(nu), 'clusters': _narrow_option(clusters),
                 'seed': _narrow_option(seed)},
                _keep_ordered(y, p, 1,
                    _check_nu(nu) AND _check_gap(y, nu)
                    AND _check_finite('y', y) AND _check_finite('p', p)
                    AND _check_clusters(clusters) AND _check_seed(seed))),
        _settings()),
    _unless_refused(_found, _c_drop(_found['concordant'], _found['discordant']))
);
