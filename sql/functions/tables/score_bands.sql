-- The rows in bands of their score, from the highest down: a decile table, a lift chart and a calibration table in one.
-- ways: registered, stored, transpiled
-- fields: band, low, high, n, weight, total, mean_y, mean_p, depth, captured, lift, ks
-- example: SELECT * FROM score_bands('preds', label, p, bins := 5)
--
-- `y` is a boolean, or an amount of 0 or more. The bands have about equal weight: equal scores stay together, in the band
-- that holds the middle of their weight. `breaks` sets the edges instead, and a score at a break goes with the higher
-- scores. With `reverse`, band 1 has the lowest scores. An empty band has no row.
--
-- `low` and `high` are a band's least and greatest score, `n` counts its rows, and `total` sums `weight * y`. `mean_y` and
-- `mean_p` are weighted, and `lift` is `mean_y` over that of the whole group. `depth` and `captured` are the shares of the
-- weight and of the total in this band and the earlier ones. `ks` is the gap between `captured` and the same share of the
-- negatives, and is NULL unless every `y` of the group is 0 or 1.
CREATE MACRO score_bands(tbl, y, p, bins := 10, breaks := NULL, weight := 1, reverse := false, group_by := NULL) AS TABLE
    WITH _kept_rows AS MATERIALIZED _band_rows(
        tbl, _keep_banded(y, p, bins, breaks, weight, reverse), y, p, bins, breaks, weight, reverse, group_by),
    _groups AS MATERIALIZED _band_groups(_kept_rows),
    _scores AS MATERIALIZED _band_scores(_kept_rows, _groups),
    _banded AS _with_bands(_scores, _groups),
    _bands AS (
        SELECT _group, _band, _real(min(_prediction)) AS _low, _real(max(_prediction)) AS _high, sum(_n) AS _rows,
               sum(_real(_score_weight)) AS _band_weight, sum(_loss_sum) AS _band_loss, sum(_rest_sum) AS _band_rest,
               _weighted_mean(_real(_prediction), _score_weight) AS _mean_score, max(_other_outcomes) AS _other_outcomes
        FROM _banded
        GROUP BY _group, _band
    ),
    _with_totals AS (
        SELECT *, sum(_band_weight) OVER (PARTITION BY _group) AS _all_weight,
               sum(_band_loss) OVER (PARTITION BY _group) AS _all_loss, sum(_band_rest) OVER (PARTITION BY _group) AS _all_rest
        FROM _bands
    ),
    _shares AS (
        SELECT *, _quotient(_band_loss, _band_weight) AS _mean_outcome, _share_so_far(_band_weight, _all_weight) AS _depth,
               _share_so_far(_band_loss, _all_loss) AS _captured, _share_so_far(_band_rest, _all_rest) AS _rest_share
        FROM _with_totals
    )
    SELECT _group AS group_key, CAST(_band AS BIGINT) AS band, _low AS low, _high AS high, CAST(_rows AS BIGINT) AS n,
           _band_weight AS "weight", _band_loss AS total, _mean_outcome AS mean_y,
           CASE WHEN _low > -_infinity() OR _high < _infinity() THEN _clamp(_mean_score, _low, _high) END AS mean_p,
           _depth AS depth, _captured AS captured, _ratio(_mean_outcome, _quotient(_all_loss, _all_weight)) AS lift,
           CASE WHEN _other_outcomes = 0 THEN abs(_captured - _rest_share) END AS ks
    FROM _shares
    ORDER BY _group ASC NULLS LAST, _band ASC;
