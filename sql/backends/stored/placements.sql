-- DeLong's method of sql/backends/windows/placements.sql, over one list of rows.

CREATE MACRO _count_placements(keep, y, p, weight, freq, confidence, other) AS _let(
    _all := _gathered_rows({'p': _key(p), 'other': _if_same(other, NULL, false, _key(other)), 'y': _as_label(y),
                            'weight': _double(weight) * _double(freq), 'freq': _double(freq),
                            'confidence': _double(confidence)}, keep),
    _confidences := _extremes(_field(_all, 'confidence')),
    _group_info := [struct_concat({'critical': _critical(_confidences[1])}, _group_faults(
        _all, CASE WHEN _confidences[1] <> _confidences[2] THEN 'confidence' END,
        _two_values(_confidences[1], _confidences[2]), _is_mixed(_all)))],
    _models := _if_same(other, NULL, [_placements_by(_within_limit(_all), 'p', false)],
                        [_placements_by(_within_limit(_all), 'p', true), _placements_by(_within_limit(_all), 'other', true)]),
    _aucs := _if_same(other, NULL, NULL,
        list_transform(_models, lambda _rows: _c_drop(_sum_above(_rows, false), _sum_above(_rows, true)))),
    _placement_rows := _if_same(other, NULL, _models[1], list_transform(list_zip(_models[1], _models[2]), lambda _both:
        _placement_row(_both[1]['is_positive'], _both[1], _both[1]['above'] - _both[2]['above']))),
    _classes := list_transform([false, true], lambda _is_positive: _placement_sums(
        list_filter(_placement_rows, lambda _row: _row['is_positive'] = _is_positive))),
    _se := sqrt(_variance_from_sums(_classes[1], _classes[2]['total']) + _variance_from_sums(_classes[2], _classes[1]['total'])),
    _distance := _if_same(other, NULL, NULL, abs(_z_of(_aucs[1] - _aucs[2], _se))),
    struct_concat(
        _group_info[1],
        {'heaviest': list_min(_field(_classes, 'heaviest')), 'se': _se, 'margin': _group_info[1]['critical'] * _se},
        _if_same(other, NULL, {'auc': _c_drop(_classes[1]['moment'], _classes[2]['moment'])},
                 {'c1': _aucs[1], 'c2': _aucs[2], 'z': _z_of(_aucs[1] - _aucs[2], _se), 'p_value': _two_sided_p(_distance)}))
);

-- Each row with its placement: the weight of the other class above its field `name`, with half of any tie. The rows come in
-- descending order of that field, or with `in_place` in their own order, so that two models can be paired row by row.
CREATE MACRO _placements_by(rows, name, in_place) AS _let(
    _given := rows,
    _order := _descending_order(_field(_given, name)),
    _cumulative := _cumulative_class_weights(
        list_select(list_transform(_given, lambda _row: {'y': _row['y'], 'weight': _row['weight'], 'freq': _row['freq']}),
                    _order),
        list_select(_field(_given, name), _order)),
    _placed := list_transform(list_zip(_cumulative['rows'], _cumulative['runs']), lambda _both: _placement_row(
        _both[1]['y'] = 1, _both[1],
        CASE WHEN _both[1]['y'] = 1 THEN _mid_placement(_cumulative['negatives'], _both[2])
             ELSE _mid_placement(_cumulative['positives'], _both[2]) END)),
    _only_if(in_place, _sorted_by(_placed, _order), _placed)
);

CREATE MACRO _extremes(numbers) AS _let(_given := numbers, [list_min(_given), list_max(_given)]);
CREATE MACRO _placement_row(is_positive, row, above) AS
    {'is_positive': is_positive, 'weight': row['weight'], 'freq': row['freq'], 'above': above};
CREATE MACRO _mid_placement(sums, run) AS (sums[run['above']] + sums[run['down_to']]) / 2;

CREATE MACRO _sum_above(rows, is_positive) AS
    list_sum(list_transform(rows, lambda _row: (_row['is_positive'] = is_positive)::DOUBLE * _row['weight'] * _row['above']));

-- The sums of one class for DeLong's variance. The placements are not yet divided by the other class's total weight.
-- A row's weight is that of all its copies, whose squared influences add up to the square of its own over `freq`.
CREATE MACRO _placement_sums(rows) AS _let(
    _class_rows := rows,
    _weights := _field(_class_rows, 'weight'),
    _row_placements := _field(_class_rows, 'above'),
    _sums := {'rows': coalesce(list_sum(_field(_class_rows, 'freq')), 0), 'total': list_sum(_weights), 'heaviest': list_max(_weights),
              'moment': list_dot_product(_weights, _row_placements),
              'range': list_max(_row_placements) - list_min(_row_placements)},
    _influences := list_transform(_class_rows, lambda _row:
        _row['weight'] / sqrt(_row['freq']) / _sums['total'] * (_row['above'] - _sums['moment'] / _sums['total'])),
    struct_concat(_sums, {'squares': list_dot_product(_influences, _influences)})
);

CREATE MACRO _variance_from_sums(class, other_total) AS
    _class_variance(class['squares'] / other_total / other_total, class['rows'], class['range'] / other_total);
