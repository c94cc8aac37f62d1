-- An approximate AUC from a grid on the quantiles of p; biased, so prefer auc.
-- ways: registered, stored
-- fields: estimate, concordant, discordant
-- example: SELECT * FROM marginal_auc('preds', label, p)
--
-- Pairs within one cell are dropped.
CREATE MACRO marginal_auc(tbl, y, p, boundaries := 500, group_by := NULL) AS TABLE
    WITH _checked_rows AS MATERIALIZED _labelled_rows(
        tbl, _keep_binary(y, p, 1, _check_boundaries(boundaries) AND _check_grid_value('p', p)), y, _grid_value(p), 1, group_by),
    _edges AS MATERIALIZED _quantile_edges(_checked_rows, _prediction, _size_option(boundaries)),
    _placed AS (
        SELECT _group, _label, _weight, _column AS _prediction
        FROM _with_bin(_checked_rows, _prediction, _column, _edges)
    ),
    _cells AS MATERIALIZED _by_score(_placed)
    FROM _marginal_result(_class_totals(_cells), _ordered_pairs(_cells, NULL, _negatives, _positives))
    ORDER BY group_key ASC NULLS LAST;
