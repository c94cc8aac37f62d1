-- An approximate AUC from k-means clusters of each class's predictions; biased, so prefer auc.
-- ways: registered
-- example: SELECT auc_kmeans(label, p, clusters := 10) FROM preds
CREATE MACRO auc_kmeans(y, p, clusters := 100, seed := 0) AS _let(
    _found := _udf_binary_kmeans(
        _gather({'label': _as_label(y), 'p': _plain(p), 'clusters': _narrow_option(clusters), 'seed': _narrow_option(seed)},
                _keep_binary(y, p, 1, _check_finite('p', p)
                             AND _check_clusters(clusters) AND _check_seed(seed))),
        _settings()),
    _unless_refused(_found, _c_drop(_found['concordant'], _found['discordant']))
);
