-- The counting steps that need only sorts and running sums. Transpiled SQL and duckconc.query share them.

CREATE MACRO _count_thresholds(keep, y, p, weight, with_best) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _labelled_rows(_input, keep, y, _key(p), weight, _input_group()),
    _scores AS MATERIALIZED _by_score(_checked_rows),
    _totals AS _class_totals(_scores),
    _points AS _curve_points(_scores, _totals)
    SELECT _group, max(abs(_true_positive_rate() - _false_positive_rate())) AS _ks,
           CASE WHEN max(_all_negatives) > 0
                THEN _ratio(sum(_product(_positives, _precision())), sum(_real(_positives))) END AS _average_precision
    FROM _points
    GROUP BY _group;

CREATE MACRO _count_losses(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _loss_rows(_input, keep, y, _key(p), weight, _input_group()),
    _cells AS MATERIALIZED (
        SELECT _group, _outcome, _prediction, count(*) AS _n, _weight_of_rows(_weight) AS _weight
        FROM _checked_rows
        GROUP BY _group, _outcome, _prediction
    ),
    _classed AS _with_classes(_cells),
    _exact AS _exact_moments(_classed),
    -- The mean loss takes two passes: the second corrects the rounding of the first.
    _means AS (SELECT _group, _mean_distance(0) AS _rough_mean FROM _cells GROUP BY _group HAVING _check_max_weight(_weight)),
    _with_rough_mean AS (
        SELECT _cells._group AS _group, _outcome, _weight, _rough_mean
        FROM _cells JOIN _means ON _same_group(_cells, _means)
    ),
    _scales AS (
        SELECT _group, max(_rough_mean) + _mean_distance(_rough_mean) AS _mean,
               min(_outcome) AS _lowest, max(_outcome) AS _highest
        FROM _with_rough_mean
        GROUP BY _group
    ),
    _centred AS (
        SELECT _scales._group AS _group, _outcome, _prediction, _weight,
               _scaled_loss(_outcome, _mean, _lowest, _highest) AS _amount
        FROM _cells JOIN _scales ON _same_group(_cells, _scales)
    ),
    _moments AS _weighted_moments(_centred, _exact)
    SELECT * FROM _moments;

CREATE MACRO _mean_distance(centre) AS _quotient(sum(_weighted_loss(_outcome, _weight, centre)), sum(_real(_weight)));

CREATE MACRO _count_jackknife(keep, y, p, weight, freq, confidence, nu, event, reverse) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(
        _input, keep, y, p, weight, _input_group(), nu, event, reverse, confidence := _double(confidence), freq := freq),
    _counts AS _jackknife_by_windows(_checked_rows)
    SELECT * FROM _counts;

CREATE MACRO _jackknife_table(rows) AS _jackknife_by_windows(rows);
