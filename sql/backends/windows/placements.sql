-- DeLong's method by windows. A row's placement is the share of the other class that lies above it, with half of a tie.
-- The variance is that of the placements, or for a test that of their differences, so they are read twice.

CREATE MACRO _count_placements(keep, y, p, weight, freq, confidence, other) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _labelled_rows(
        _input, keep, y, _key(p), weight, _input_group(), _if_same(other, NULL, 0, _key(other)), _double(confidence), freq),
    _cells AS _by_both_scores(_checked_rows, _if_same(freq, 1, _weight, _weight / _freq)),
    _placed AS MATERIALIZED _if_same(other, NULL, _placed_once(_cells), _placed_twice(_cells)),
    _classes AS _class_placements(_placed),
    _errors AS _placement_errors(_placed, _classes),
    _tested AS (SELECT *, _z_of(_c1 - _c2, _se) AS _z, abs(_z_of(_c1 - _c2, _se)) AS _distance FROM _errors)
    SELECT _group, _c1 AS _auc, _c1, _c2, _se, _critical(_confidence) * _se AS _margin, _z, _two_sided_p(_distance) AS _p_value
    FROM _tested;

-- For each class, the weight, the rows and the squared weights at each pair of predictions. `each` is the weight of one
-- of a row's copies.
CREATE MACRO _by_both_scores(labelled, each) AS TABLE
    SELECT _group, _prediction, _other, _of_negatives(_weight) AS _negatives, _of_positives(_weight) AS _positives,
           _of_negatives(_freq) AS _negative_rows, _of_positives(_freq) AS _positive_rows,
           _of_negatives(_product(_weight, each)) AS _negative_squares,
           _of_positives(_product(_weight, each)) AS _positive_squares,
           min(_label) AS _lowest_label, min(abs(_label)) AS _lowest_abs_label,
           min(_confidence) AS _lowest_confidence, max(_confidence) AS _highest_confidence
    FROM labelled
    GROUP BY _group, _other, _prediction;

-- Without weights, the number of rows and the sum of squared weights both equal the weight. Reading the weight in their place
-- keeps those columns out of the sort.
CREATE MACRO _unless_unweighted(amount, weight) AS CASE WHEN _is_count(weight) THEN weight ELSE amount END;

-- This macro and the next add _negatives_above and _positives_above for the first prediction, and _other_negatives_above and
-- _other_positives_above for the second. Those are 0 if there is no second.
CREATE MACRO _placed_once(cells) AS TABLE
    WITH _cumulative AS _with_running_sums(cells, NULL, _prediction, _negatives, _negatives_before,
                                 _positives, _positives_before, DESC)
    SELECT *, _real(_negatives_before) + _real(_negatives) / 2 AS _negatives_above, 0 AS _other_negatives_above,
           _real(_positives_before) + _real(_positives) / 2 AS _positives_above, 0 AS _other_positives_above
    FROM _cumulative;

CREATE MACRO _placed_twice(cells) AS TABLE
    WITH _by_first AS _with_placements(cells, cells, _prediction, _negatives_above, _positives_above),
    _by_second AS _with_placements(_by_first, cells, _other, _other_negatives_above, _other_positives_above)
    SELECT * FROM _by_second;

-- A negative's or a positive's placement by the first prediction less that by the second, not yet divided by the other class's
-- weight.
CREATE MACRO _negative_delta() AS _positives_above - _other_positives_above;
CREATE MACRO _positive_delta() AS _negatives_above - _other_negatives_above;

-- Out, a row for each group that passes the checks: both AUCs, and each class's totals and mean and range of deltas.
CREATE MACRO _class_placements(placed) AS TABLE
    SELECT _group, sum(_real(_negatives)) AS _all_negatives, sum(_real(_positives)) AS _all_positives,
           sum(_unless_unweighted(_negative_rows, _negatives)) AS _all_negative_rows,
           sum(_unless_unweighted(_positive_rows, _positives)) AS _all_positive_rows,
           _auc_by(_positives_above, _negatives_above) AS _c1, _auc_by(_other_positives_above, _other_negatives_above) AS _c2,
           _mean_by(_negatives, _negative_delta()) AS _negatives_mean,
           _range_by(_negatives, _negative_delta()) AS _negatives_range,
           _mean_by(_positives, _positive_delta()) AS _positives_mean,
           _range_by(_positives, _positive_delta()) AS _positives_range,
           _only_if(_options_vary(), min(_lowest_confidence), 0) AS _confidence
    FROM placed
    GROUP BY _group
    HAVING _check_labels(_lowest_label, _lowest_abs_label,
                         _check_max_weight(_negatives, 'class') AND _check_max_weight(_positives, 'class'))
       AND _check_same_number('confidence', min(_lowest_confidence), max(_highest_confidence));

CREATE MACRO _auc_by(positives_above, negatives_above) AS
    _c_drop(sum(_product(_negatives, positives_above)), sum(_product(_positives, negatives_above)));

CREATE MACRO _mean_by(weight, delta) AS _ratio(sum(_product(weight, delta)), sum(_real(weight)));
CREATE MACRO _range_by(weight, delta) AS max(CASE WHEN weight > 0 THEN delta END) - min(CASE WHEN weight > 0 THEN delta END);

-- Out: _group, _c1, _c2, _confidence and _se. `classes` is read once, since some engines would sort again for each reading.
CREATE MACRO _placement_errors(placed, classes) AS TABLE
    WITH _factors AS MATERIALIZED (
        SELECT *, _factor_of(_all_negatives, _all_negative_rows, _ratio(_negatives_range, _all_positives)) AS _negative_factor,
               _factor_of(_all_positives, _all_positive_rows, _ratio(_positives_range, _all_negatives)) AS _positive_factor
        FROM classes
    ),
    _deviations AS (
        SELECT _cell._group AS _group, _c1, _c2, _confidence,
               _product(_unless_unweighted(_negative_squares, _negatives), _negative_factor) AS _negative_share,
               _product(_unless_unweighted(_positive_squares, _positives), _positive_factor) AS _positive_share,
               _squared_distance(_negative_delta(), _negatives_mean, _all_positives) AS _negative_distance,
               _squared_distance(_positive_delta(), _positives_mean, _all_negatives) AS _positive_distance
        FROM placed AS _cell JOIN _factors ON _same_group(_cell, _factors)
    )
    SELECT _group, max(_c1) AS _c1, max(_c2) AS _c2, max(_confidence) AS _confidence,
           sqrt(sum(_product(_negative_share, _negative_distance) + _product(_positive_share, _positive_distance))) AS _se
    FROM _deviations
    GROUP BY _group;

CREATE MACRO _factor_of(total, rows, range) AS _class_variance(_ratio(1, total * total), _real(rows), range);
CREATE MACRO _squared_distance(delta, mean, other_total) AS
    _ratio(_product(delta - mean, delta - mean), other_total * other_total);
