-- A binary outcome in one list, from the highest score down: its thresholds, and DeLong's placements.

-- `rows` and their `scores` are in that order. Element k + 1 of `negatives` and `positives` is the weight of that class among
-- the first k rows. Each class is summed alone, so that a row of the other class cannot change a sum by rounding.
CREATE MACRO _passing(rows, scores) AS _let(
    _in_order := rows,
    _places := list_filter(list_transform(_in_order, lambda _row, _at: (_row['y'] = 1)::BIGINT * _at), lambda _place: _place > 0),
    _end := len(_in_order) + 1,
    _has_weights := _is_weighted(_in_order),
    _ones := flatten(list_transform(range(len(_places) + 1), lambda _count:
        repeat([_count], coalesce(_places[_count + 1], _end) - coalesce(_places[_count], 0)))),
    _sums := list_transform([false, true], lambda _is_positive: _weigh_counts(
        list_transform(_ones, lambda _count, _at: CASE WHEN _is_positive THEN _count ELSE _at - 1 - _count END),
        CASE WHEN _has_weights THEN _class_weights(_in_order, _is_positive) END)),
    {'rows': _in_order, 'runs': _ranks(scores, _span_of), 'negatives': _sums[1], 'positives': _sums[2]}
);

CREATE MACRO _class_weights(rows, is_positive) AS _field(list_filter(rows, lambda _row: (_row['y'] = 1) = is_positive), 'weight');

CREATE MACRO _weigh_counts(counts, weights) AS _let(
    _counted := counts, _weights := weights,
    CASE WHEN _weights IS NULL THEN _counted::DOUBLE[]
         ELSE list_select(_prefix_sums(_weights), list_transform(_counted, lambda _count: _count + 1)) END
);

-- Where in `negatives` and `positives` to find the weight above a row's score, and down to it.
CREATE MACRO _span_of(rank, start, stop, size) AS {'above': start::INTEGER, 'down_to': stop::INTEGER};

CREATE MACRO _descending(scores) AS list_grade_up(scores, 'DESC', 'NULLS LAST');

CREATE MACRO _count_thresholds(keep, y, p, weight, with_best) AS _let(
    _all := _listed_rows({'p': _only_if(with_best, _score(p), _key(p)), 'y': _as_label(y), 'weight': _double(weight)}, keep),
    _about := [_report(_all, mixed := _is_mixed(_all))],
    _is_whole := _only_if(with_best, len(list_filter(_all, lambda _row: _row['weight'] <> floor(_row['weight']))) = 0, NULL),
    _rows := list_select(_within_limit(_all), _descending(_field(_within_limit(_all), 'p'))),
    _passed := _passing(_rows, _field(_rows, 'p')),
    _points := list_transform(list_zip(_passed['rows'], _passed['runs']), lambda _both: {
        'p': _both[1]['p'], 'own': _both[1]['weight'] * (_both[1]['y'] = 1)::DOUBLE,
        'other': _only_if(with_best, _both[1]['weight'] * (_both[1]['y'] <> 1)::DOUBLE, NULL),
        'true': _passed['positives'][_both[2]['down_to']], 'false': _passed['negatives'][_both[2]['down_to']]}),
    _totals := {'positives': nullif(_points[-1]['true'], 0), 'negatives': nullif(_points[-1]['false'], 0)},
    -- Youden's index times both totals, which is exact for whole weights. Powers of two keep it from underflowing.
    _units := {'positives': _power_of_two(_totals['positives']), 'negatives': _power_of_two(_totals['negatives'])},
    _gains := list_transform(_points, lambda _point: _cross(_point['true'], _totals['negatives'], _units)
                                                     - _cross(_totals['positives'], _point['false'], _units)),
    _most := _cross(_totals['positives'], _totals['negatives'], _units),
    struct_concat(_about[1], _only_if(with_best,
        _best_point(_points, _gains, _totals, _most, _is_whole),
        {'ks': greatest(list_max(_gains), -list_min(_gains)) / _most,
         'average_precision': CASE WHEN _most > 0 THEN
             list_sum(list_transform(_points, lambda _point: _point['own'] * _precision_of(_point['true'], _point['false'])))
             / list_sum(_field(_points, 'own')) END}))
);

CREATE MACRO _power_of_two(x) AS power(2, floor(log2(x)));
CREATE MACRO _cross(positives, negatives, units) AS (positives / units['positives']) * (negatives / units['negatives']);

CREATE MACRO _best_point(points, gains, totals, most, is_whole) AS _let(
    _enough := list_max(gains) - CASE WHEN _is_exact(is_whole, totals['positives'], totals['negatives']) THEN 0
                                      ELSE _rounding_of(most) END,
    _best := list_position(list_transform(gains, lambda _gain: _gain >= _enough), true),
    {'threshold': _real(points[_best]['p']), 'sensitivity': points[_best]['true'] / totals['positives'],
     'specificity': _c_drop(list_sum(list_transform(points, lambda _point:
         _point['other'] * (_point['p'] < points[_best]['p'])::DOUBLE)), points[_best]['false']),
     'youden': gains[_best] / most}
);
