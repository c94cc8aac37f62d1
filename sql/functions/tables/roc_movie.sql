-- The ROC movie: the ROC curves of up to `a` evenly spaced thresholds of y, and of those above its heavy classes.
-- ways: registered
-- fields: frame, threshold, weight, relative_weight, auc, fpr, tpr
-- example: SELECT * FROM roc_movie('preds', y, p, a := 3)
--
-- There are 1001 rows a frame, whose positives have `y >= threshold`. A group with one distinct outcome has no frames.
CREATE MACRO roc_movie(tbl, y, p, a := 400, b := 100, group_by := NULL) AS TABLE
    WITH _frames AS _rows_from_python(
        tbl, 'frames.movie', _both_given(y, p), {'y': _as_ordered(y), 'p': _as_ordered(p), 'a': a, 'b': b}, group_by),
    _points AS (
        SELECT _group, _values[1]::BIGINT AS _frame, _values[2] AS _threshold, _values[3] AS _weight, _values[4] AS _relative,
               _values[5] AS _auc, unnest(range(1001)) AS _step, unnest(_values[6:]) AS _tpr
        FROM _frames
    )
    SELECT _group AS group_key, _frame AS frame, _threshold AS threshold, _weight AS "weight", _relative AS relative_weight,
           _auc AS auc, _step / 1e3 AS fpr, _tpr AS tpr
    FROM _points
    ORDER BY _group ASC NULLS LAST, _frame ASC, _step ASC;
