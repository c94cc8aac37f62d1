-- DeLong's method of sql/backends/windows/placements.sql, over one list of rows.

CREATE MACRO _count_placements(keep, y, p, weight, confidence, other) AS _let(
    _all := _listed_rows({'p': _key(p), 'other': _if_same(other, NULL, false, _key(other)), 'y': _as_label(y),
                          'weight': _double(weight), 'confidence': _double(confidence)}, keep),
    _levels := _extremes(_field(_all, 'confidence')),
    _about := [struct_concat({'critical': _critical(_levels[1])}, _faults(
        _all, CASE WHEN _levels[1] <> _levels[2] THEN 'confidence' END, _two_values(_levels[1], _levels[2]), _is_mixed(_all)))],
    _models := _if_same(other, NULL, [_placed_by(_within_limit(_all), 'p', false)],
                        [_placed_by(_within_limit(_all), 'p', true), _placed_by(_within_limit(_all), 'other', true)]),
    _aucs := _if_same(other, NULL, NULL,
        list_transform(_models, lambda _rows: _c_drop(_sum_above(_rows, false), _sum_above(_rows, true)))),
    _gaps := _if_same(other, NULL, _models[1], list_transform(list_zip(_models[1], _models[2]), lambda _both:
        _placed_row(_both[1]['is_positive'], _both[1]['weight'], _both[1]['above'] - _both[2]['above']))),
    _classes := list_transform([false, true], lambda _is_positive: _listed_class(
        list_filter(_gaps, lambda _row: _row['is_positive'] = _is_positive))),
    _se := sqrt(_listed_variance(_classes[1], _classes[2]['total']) + _listed_variance(_classes[2], _classes[1]['total'])),
    _distance := _if_same(other, NULL, NULL, abs(_z_of(_aucs[1] - _aucs[2], _se))),
    struct_concat(
        _about[1], {'heaviest': list_min(_field(_classes, 'heaviest')), 'se': _se, 'margin': _about[1]['critical'] * _se},
        _if_same(other, NULL, {'auc': _c_drop(_classes[1]['moment'], _classes[2]['moment'])},
                 {'c1': _aucs[1], 'c2': _aucs[2], 'z': _z_of(_aucs[1] - _aucs[2], _se), 'p_value': _both_tails(_distance)}))
);

-- Each row with the weight of the other class above its field `name`. They come in that order, unless `in_place`.
CREATE MACRO _placed_by(rows, name, in_place) AS _let(
    _given := rows,
    _order := _descending(_field(_given, name)),
    _passed := _passing(list_select(list_transform(_given, lambda _row: {'y': _row['y'], 'weight': _row['weight']}), _order),
                        list_select(_field(_given, name), _order)),
    _placed := list_transform(list_zip(_passed['rows'], _passed['runs']), lambda _both: _placed_row(
        _both[1]['y'] = 1, _both[1]['weight'],
        CASE WHEN _both[1]['y'] = 1 THEN _middle_of(_passed['negatives'], _both[2])
             ELSE _middle_of(_passed['positives'], _both[2]) END)),
    _only_if(in_place, _sorted_by(_placed, _order), _placed)
);

CREATE MACRO _extremes(numbers) AS _let(_given := numbers, [list_min(_given), list_max(_given)]);
CREATE MACRO _placed_row(is_positive, weight, above) AS {'is_positive': is_positive, 'weight': weight, 'above': above};
CREATE MACRO _middle_of(sums, run) AS (sums[run['above']] + sums[run['down_to']]) / 2;

CREATE MACRO _sum_above(rows, is_positive) AS
    list_sum(list_transform(rows, lambda _row: (_row['is_positive'] = is_positive)::DOUBLE * _row['weight'] * _row['above']));

-- The range and the squares are in units of the other class's weight.
CREATE MACRO _listed_class(rows) AS _let(
    _own := rows,
    _weights := _field(_own, 'weight'),
    _aboves := _field(_own, 'above'),
    _sums := {'rows': len(_weights), 'total': list_sum(_weights), 'heaviest': list_max(_weights),
              'moment': list_dot_product(_weights, _aboves), 'range': list_max(_aboves) - list_min(_aboves)},
    _influences := list_transform(_own, lambda _row:
        _row['weight'] / _sums['total'] * (_row['above'] - _sums['moment'] / _sums['total'])),
    struct_concat(_sums, {'squares': list_dot_product(_influences, _influences)})
);

CREATE MACRO _listed_variance(class, other_total) AS
    _class_variance(class['squares'] / other_total / other_total, class['rows'], class['range'] / other_total);
