-- An approximate AUC from a grid on the quantiles of p; biased, so prefer auc.
-- ways: registered, stored
--
-- The columns after `group_key` are `estimate, concordant, discordant`. Pairs within one cell are dropped.
CREATE MACRO marginal_auc(tbl, y, p, boundaries := 500, group_by := NULL) AS TABLE
    WITH _rows AS MATERIALIZED _labelled_rows(
        tbl, _keep_binary('marginal_auc', y, p, 1,
                          _check_boundaries('marginal_auc', boundaries) AND _check_plain('marginal_auc', 'p', p)),
        y, _plain(p), 1, group_by),
    _edges AS MATERIALIZED _quantile_edges(_rows, _p, _whole(boundaries)),
    _placed AS (SELECT _g, _y, _w, _cell AS _p FROM _located(_rows, _p, _cell, _edges, _whole(boundaries))),
    _cells AS MATERIALIZED _by_score(_placed)
    FROM _marginal_result(_class_totals('marginal_auc', _cells), _ordered_pairs(_cells))
    ORDER BY group_key ASC NULLS LAST;
