-- Cumulative class weights of a binary outcome, from the highest score down, for thresholds and DeLong's placements.

-- `rows` and their `scores` are in that order. Element k + 1 of `negatives` and `positives` is the weight of that class among
-- the first k rows. Each class is summed alone, so that a row of the other class cannot change a sum by rounding.
CREATE MACRO _cumulative_class_weights(rows, scores) AS _let(
    _in_order := rows,
    _positions := list_filter(list_transform(_in_order, lambda _row, _at: (_row['y'] = 1)::BIGINT * _at),
                              lambda _index: _index > 0),
    _end := len(_in_order) + 1,
    _has_weights := _is_weighted(_in_order),
    _positive_counts := flatten(list_transform(range(len(_positions) + 1), lambda _count:
        repeat([_count], coalesce(_positions[_count + 1], _end) - coalesce(_positions[_count], 0)))),
    _sums := list_transform([false, true], lambda _is_positive: _counts_to_weights(
        list_transform(_positive_counts, lambda _count, _at: CASE WHEN _is_positive THEN _count ELSE _at - 1 - _count END),
        CASE WHEN _has_weights THEN _class_weights(_in_order, _is_positive) END)),
    {'rows': _in_order, 'runs': _ranks(scores, _tie_bounds), 'negatives': _sums[1], 'positives': _sums[2]}
);

CREATE MACRO _class_weights(rows, is_positive) AS _field(list_filter(rows, lambda _row: (_row['y'] = 1) = is_positive), 'weight');

CREATE MACRO _counts_to_weights(counts, weights) AS _let(
    _counted := counts, _weights := weights,
    CASE WHEN _weights IS NULL THEN _counted::DOUBLE[]
         ELSE list_select(_prefix_sums(_weights), list_transform(_counted, lambda _count: _count + 1)) END
);

-- The indexes in `negatives` and `positives` of the weight above a row's score, and of the weight down to and including it.
CREATE MACRO _tie_bounds(rank, start, stop, size) AS {'above': start::INTEGER, 'down_to': stop::INTEGER};

CREATE MACRO _descending_order(scores) AS list_grade_up(scores, 'DESC', 'NULLS LAST');

CREATE MACRO _count_thresholds(keep, y, p, weight, with_best) AS _let(
    _all := _gathered_rows({'p': _only_if(with_best, _score(p), _key(p)), 'y': _as_label(y), 'weight': _double(weight)}, keep),
    _group_info := [_group_checks(_all, mixed := _is_mixed(_all))],
    _has_integer_weights := _only_if(with_best,
        len(list_filter(_all, lambda _row: _row['weight'] <> floor(_row['weight']))) = 0, NULL),
    _rows := list_select(_within_limit(_all), _descending_order(_field(_within_limit(_all), 'p'))),
    _cumulative := _cumulative_class_weights(_rows, _field(_rows, 'p')),
    _points := list_transform(list_zip(_cumulative['rows'], _cumulative['runs']), lambda _both: {
        'p': _both[1]['p'], 'own': _both[1]['weight'] * (_both[1]['y'] = 1)::DOUBLE,
        'other': _only_if(with_best, _both[1]['weight'] * (_both[1]['y'] <> 1)::DOUBLE, NULL),
        'true': _cumulative['positives'][_both[2]['down_to']], 'false': _cumulative['negatives'][_both[2]['down_to']]}),
    _totals := {'positives': nullif(_points[-1]['true'], 0), 'negatives': nullif(_points[-1]['false'], 0)},
    -- Youden's index times both totals, which is exact for whole weights. Powers of two keep it from underflowing.
    _units := {'positives': _power_of_two(_totals['positives']), 'negatives': _power_of_two(_totals['negatives'])},
    _youdens := list_transform(_points, lambda _point: _scaled_product(_point['true'], _totals['negatives'], _units)
                                                       - _scaled_product(_totals['positives'], _point['false'], _units)),
    _youden_scale := _scaled_product(_totals['positives'], _totals['negatives'], _units),
    struct_concat(_group_info[1], _only_if(with_best,
        _best_point(_points, _youdens, _totals, _youden_scale, _has_integer_weights),
        {'ks': greatest(list_max(_youdens), -list_min(_youdens)) / _youden_scale,
         'average_precision': CASE WHEN _youden_scale > 0 THEN
             list_sum(list_transform(_points, lambda _point: _point['own'] * _precision_of(_point['true'], _point['false'])))
             / list_sum(_field(_points, 'own')) END}))
);

CREATE MACRO _power_of_two(x) AS power(2, floor(log2(x)));
CREATE MACRO _scaled_product(positives, negatives, units) AS (positives / units['positives']) * (negatives / units['negatives']);

CREATE MACRO _best_point(points, youdens, totals, scale, is_whole) AS _let(
    _near_best := list_max(youdens) - CASE WHEN _is_exact(is_whole, totals['positives'], totals['negatives']) THEN 0
                                           ELSE _rounding_of(scale) END,
    _best := list_position(list_transform(youdens, lambda _youden: _youden >= _near_best), true),
    {'threshold': _real(points[_best]['p']), 'sensitivity': points[_best]['true'] / totals['positives'],
     'specificity': _c_drop(list_sum(list_transform(points, lambda _point:
         _point['other'] * (_point['p'] < points[_best]['p'])::DOUBLE)), points[_best]['false']),
     'youden': youdens[_best] / scale}
);
