-- An approximate AUC from k-means clusters of each class's predictions; biased, so prefer auc.
-- ways: registered
-- example: SELECT auc_kmeans(label, p, clusters := 10) FROM preds
CREATE MACRO auc_kmeans(y, p, clusters := 100, seed := 0) AS _let(
    _found := _in_python('kmeans.binary', _both_given(y, p), {'y': y, 'p': _as_ordered(p), 'clusters': clusters, 'seed': seed}),
    _unless_refused(_found, _c_drop(_found['concordant'], _found['discordant']))
);
