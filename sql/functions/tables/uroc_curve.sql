-- The universal ROC curve: the weighted mean of the ROC curves of every threshold of y. Its area is the CPA.
-- ways: registered
-- fields: fpr, tpr
-- example: SELECT * FROM uroc_curve('preds', y, p)
--
-- There are 1001 rows, at `fpr = k / 1000`. The time grows with the number of distinct outcomes, by 1000 searches for
-- each.
CREATE MACRO uroc_curve(tbl, y, p, group_by := NULL) AS TABLE
    SELECT _group AS group_key, _step / 1e3 AS fpr, _tpr AS tpr
    FROM (SELECT _group, unnest(range(1001)) AS _step, unnest(_values) AS _tpr
          FROM _rows_from_python(tbl, 'frames.uroc', _both_given(y, p), {'y': _as_ordered(y), 'p': _as_ordered(p)}, group_by))
    ORDER BY _group ASC NULLS LAST, _step ASC;
