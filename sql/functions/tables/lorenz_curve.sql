-- The Lorenz curve of a loss: the shares of exposure and of loss up to each distinct prediction, from the lowest up.
-- ways: registered, stored, transpiled
-- fields: threshold, exposure, loss
-- example: SELECT * FROM lorenz_curve('preds', y, p, weight := w)
--
-- `y` is the loss per unit of exposure, which cannot be negative, and `weight` the exposure. The curve starts from
-- (0, 0) at the threshold -infinity. With `y` in the place of `p`, it is the best possible curve.
CREATE MACRO lorenz_curve(tbl, y, p, weight := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS _loss_rows(
        tbl, _keep(_keep_ordered(y, p, weight), _check_lorenz_loss(y)), y, _score(p), weight, group_by),
    _scores AS MATERIALIZED (
        SELECT _group, _prediction, _total(_weight) AS _exposure_sum, sum(_product(_weight, _outcome)) AS _loss_sum
        FROM _checked_rows
        GROUP BY _group, _prediction
    ),
    _totals AS MATERIALIZED (
        SELECT _group, _total(_exposure_sum) AS _all_exposure, sum(_loss_sum) AS _all_loss, max(_prediction) AS _highest,
               max(CASE WHEN _loss_sum > 0 THEN _prediction END) AS _highest_loss
        FROM _scores
        GROUP BY _group
        HAVING _check_max_weight(_exposure_sum)
    ),
    _cumulative AS _with_running_sums(_scores, NULL, _prediction, _exposure_sum, _exposure_below, _loss_sum, _loss_below),
    _curve AS MATERIALIZED (
        SELECT _group, 0 AS _after_origin, _highest AS _prediction, -_infinity() AS _threshold, _real(0) AS _exposure,
               _ratio(_real(0), _all_loss) AS _loss_share
        FROM _totals
        UNION ALL
        SELECT _cumulative._group AS _group, 1 AS _after_origin, _prediction, _real(_prediction) AS _threshold,
               _share(_exposure_below + _exposure_sum, _all_exposure, _prediction >= _highest) AS _exposure,
               _share(_loss_below + _loss_sum, _all_loss, _prediction >= _highest_loss) AS _loss_share
        FROM _cumulative JOIN _totals ON _same_group(_cumulative, _totals)
    )
    SELECT _group AS group_key, _threshold AS threshold, _exposure AS exposure, _loss_share AS loss
    FROM _curve
    ORDER BY _group ASC NULLS LAST, _after_origin ASC, _prediction ASC;
