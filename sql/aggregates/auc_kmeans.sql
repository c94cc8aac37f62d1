-- An approximate AUC from k-means clusters of each class's predictions; biased, so prefer auc.
-- ways: registered
CREATE MACRO auc_kmeans(y, p, clusters := 100, seed := 0) AS _let(
    _found := _udf_binary_kmeans(
        _gather({'label': _label(y), 'p': _plain(p), 'clusters': _narrow_option(clusters), 'seed': _narrow_option(seed)},
                _keep_binary('auc_kmeans', y, p, 1, _check_finite('auc_kmeans', 'p', p)
                             AND _check_clusters('auc_kmeans', clusters) AND _check_seed('auc_kmeans', seed))),
        _settings()),
    _unless_refused('auc_kmeans', _found, _c_drop(_found['concordant'], _found['discordant']))
);
