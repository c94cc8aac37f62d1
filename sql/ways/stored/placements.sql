-- DeLong's method of sql/ways/windows/placements.sql, over one list of rows.

CREATE MACRO _count_placements(keep, y, p, weight, confidence, other) AS _let(
    _all := _listed_rows({'p': _key(p), 'other': _if_same(other, NULL, false, _key(other)), 'y': _as_label(y),
                          'weight': _double(weight), 'confidence': _double(confidence)}, keep),
    _about := [struct_concat({'critical': _critical(_all[1]['confidence'])}, _report(_all,
        varying := CASE WHEN _varies(_all, 'confidence') THEN 'confidence' END,
        seen := _two_values(list_min(_field(_all, 'confidence')), list_max(_field(_all, 'confidence'))),
        mixed := _is_mixed(_all),
        heaviest := least(list_max(_class_weights(_all, true)), list_max(_class_weights(_all, false)))))],
    _models := _if_same(other, NULL, [_placed_by(_within_limit(_all), 'p', false)],
                        [_placed_by(_within_limit(_all), 'p', true), _placed_by(_within_limit(_all), 'other', true)]),
    _aucs := list_transform(_models, lambda _rows: _c_drop(_sum_above(_rows, false), _sum_above(_rows, true))),
    _gaps := _if_same(other, NULL, _models[1], list_transform(list_zip(_models[1], _models[2]), lambda _both:
        _placed_row(_both[1]['is_positive'], _both[1]['weight'], _both[1]['above'] - _both[2]['above']))),
    _classes := list_transform([false, true], lambda _is_positive: _listed_class(
        list_filter(_gaps, lambda _row: _row['is_positive'] = _is_positive))),
    _se := sqrt(_listed_variance(_classes[1], _classes[2]['total']) + _listed_variance(_classes[2], _classes[1]['total'])),
    _distance := abs(_ratio(_aucs[1] - _aucs[2], _se)),
    struct_concat(_about[1], {'se': _se, 'margin': _about[1]['critical'] * _se}, _if_same(other, NULL, {'auc': _aucs[1]},
        {'c1': _aucs[1], 'c2': _aucs[2], 'z': _ratio(_aucs[1] - _aucs[2], _se), 'p_value': _both_tails(_distance)}))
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

CREATE MACRO _placed_row(is_positive, weight, above) AS {'is_positive': is_positive, 'weight': weight, 'above': above};
CREATE MACRO _middle_of(sums, run) AS (sums[run['above']] + sums[run['down_to']]) / 2;

CREATE MACRO _sum_above(rows, is_positive) AS
    list_sum(list_transform(rows, lambda _row: (_row['is_positive'] = is_positive)::DOUBLE * _row['weight'] * _row['above']));

-- The range and the squares are in units of the other class's weight.
CREATE MACRO _listed_class(rows) AS _let(
    _own := rows,
    _all_weight := list_sum(_field(_own, 'weight')),
    _mean := list_sum(list_transform(_own, lambda _row: _row['weight'] * _row['above'])) / _all_weight,
    {'rows': len(_own), 'total': _all_weight, 'range': list_max(_field(_own, 'above')) - list_min(_field(_own, 'above')),
     'squares': list_sum(list_transform(_own, lambda _row: power(_row['weight'] / _all_weight * (_row['above'] - _mean), 2)))}
);

CREATE MACRO _listed_variance(class, other_total) AS
    _class_variance(class['squares'] / other_total / other_total, class['rows'], class['range'] / other_total);
