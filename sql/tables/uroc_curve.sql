-- The universal ROC curve: the weighted mean of the ROC curves of every threshold of y. Its area is the CPA.
-- ways: registered
--
-- The columns after `group_key` are `fpr, tpr`: 1001 rows, at `fpr = k / 1000`. The time grows with the number of
-- distinct outcomes, by 1000 searches for each.
CREATE MACRO uroc_curve(tbl, y, p, group_by := NULL) AS TABLE
    SELECT _g AS group_key, _step / 1e3 AS fpr, _tpr AS tpr
    FROM (SELECT _g, unnest(range(1001)) AS _step, unnest(_found['tpr']) AS _tpr
          FROM _traced('uroc_curve', tbl, _keep_ordered('uroc_curve', y, p, 1), _udf_uroc, {'y': _key(y), 'p': _key(p)}, group_by))
    ORDER BY _g ASC NULLS LAST, _step ASC;
