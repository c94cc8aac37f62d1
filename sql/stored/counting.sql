-- The counting step without Python: list functions over one list of a group's rows.
-- Counts are whole numbers in doubles, which is exact up to the limit on rows.

CREATE MACRO _gather(fields, keep) AS
    list_filter(coalesce(list(fields) FILTER (WHERE keep), []),
                lambda _row: _row['p'] IS NOT NULL AND _row['y'] IS NOT NULL AND _row['weight'] > 0);

-- What sql/rules/groups.sql looks at.
CREATE MACRO _report(rows, varying := NULL::VARCHAR, seen := NULL::VARCHAR, mixed := false) AS {
    'n': len(rows), 'heaviest': list_max(_field(rows, 'weight')), 'mixed': mixed, 'varying': varying, 'seen': seen,
    'problem': CASE WHEN _too_many(rows)
        THEN 'a stored aggregate takes at most 50,000,000 rows a group, but one has ' || len(rows)
             || '. Use concordance_table, which spills to disk' END
};

CREATE MACRO _too_many(rows) AS len(rows) > 50000000;
CREATE MACRO _within_limit(rows) AS rows[1:CASE WHEN _too_many(rows) THEN 0 ELSE len(rows) END];
CREATE MACRO _is_weighted(rows) AS len(list_filter(rows, lambda _row: _row['weight'] <> 1)) > 0;
CREATE MACRO _varies(rows, name) AS list_min(_field(rows, name)) <> list_max(_field(rows, name));

-- The rows in order of a field, each beside its entry of _ranks.
CREATE MACRO _ranked_by(rows, name) AS
    _let(_in_order := _sorted_by(rows, _field(rows, name)), list_zip(_in_order, _ranks(_field(_in_order, name))));

-- Within a tie negatives come first, so the pairs of a negative before a positive are the concordant and the tied.
CREATE MACRO _count_binary(keep, y, p, weight) AS _let(
    _all := _gather({'p': _key(p), 'y': _label(y), 'weight': _double(weight)}, keep),
    _rows := _sorted_by(_within_limit(_all), list_transform(_within_limit(_all), lambda _r: {'p': _r['p'], 'y': _r['y']})),
    _scores := _field(_rows, 'p'),
    _tied := list_filter(_rows, lambda _r, _at: _r['p'] = _scores[_at + 1] OR _r['p'] = _scores[_at - 1]),
    _tied_p := _sum_pairs(list_transform(list_zip(_tied, _ranks(_field(_tied, 'p'))), lambda _r:
        _class_stretch(_r[2]['rank'], _r[1], true))),
    _sums := list_transform([true, false], lambda _later: CASE WHEN _is_weighted(_rows)
        THEN _sum_pairs(list_transform(_rows, lambda _r: _class_stretch(0, _r, _later)))
        ELSE _even_before_odd(list_transform(_rows, lambda _r: ((_r['y'] = 1) = _later)::TINYINT)) END),
    struct_concat(_report(_all, mixed := list_contains(_field(_all, 'y'), -1) AND list_contains(_field(_all, 'y'), 0)),
                  {'concordant': greatest(_sums[1] - _tied_p, 0), 'discordant': _sums[2], 'tied_p': _tied_p})
);

-- `later` says whether the positives are the later rows of a pair.
CREATE MACRO _class_stretch(run, row, later) AS
    _stretch(run, row['weight'] * ((row['y'] = 1) <> later)::DOUBLE, row['weight'] * ((row['y'] = 1) = later)::DOUBLE);

-- CPA's two sums. Over all pairs, each adds (class_i - class_j) * sign(x_i - x_j), for x = y and x = p.
CREATE MACRO _count_classes(keep, y, p, weight) AS _let(
    _all := _gather({'p': _key(p), 'y': _key(y), 'weight': _double(weight)}, keep),
    _by_y := _ranked_by(_within_limit(_all), 'y'),
    -- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
    _centre := round(list_sum(list_transform(_by_y, lambda _r: _r[1]['weight'] * _r[2]['rank']))
                     / list_sum(_field(_all, 'weight')))::BIGINT,
    _classed := list_transform(_by_y, lambda _r:
        {'p': _r[1]['p'], 'weight': _r[1]['weight'], 'class': _r[2]['rank'] - _centre}),
    _sums := list_transform(
        [list_transform(list_zip(_classed, _by_y), lambda _r: _classed_row(_r[1], _r[2][2])),
         list_transform(_ranked_by(_classed, 'p'), lambda _r: _classed_row(_r[1], _r[2]))],
        lambda _ranked: {
            'exact': list_sum(list_transform(_ranked, lambda _r: _r['class'] * _r['side']::BIGINT)),
            'weighted': CASE WHEN _is_weighted(_ranked) THEN _weighted_moment(_ranked) END}),
    struct_concat(_report(_all), {
        'by_p': _moment_of(_sums[2]['exact'], _sums[1]['exact'], _sums[2]['weighted']),
        'by_y': _moment_of(_sums[1]['exact'], _sums[2]['exact'], _sums[1]['weighted'])})
);

CREATE MACRO _classed_row(row, place) AS
    {'weight': row['weight'], 'class': row['class'], 'rank': place['rank'], 'side': place['side']};

-- Over all pairs in list order, less the pairs within a tie.
CREATE MACRO _weighted_moment(ranked) AS list_dot_product([1, -1, -1, 1]::DOUBLE[], _sums_of_pairs([
    list_transform(ranked, lambda _r: _stretch(0, _r['weight'], _r['weight'] * _r['class'])),
    list_transform(ranked, lambda _r: _stretch(0, _r['weight'] * _r['class'], _r['weight'])),
    list_transform(ranked, lambda _r: _stretch(_r['rank'], _r['weight'], _r['weight'] * _r['class'])),
    list_transform(ranked, lambda _r: _stretch(_r['rank'], _r['weight'] * _r['class'], _r['weight']))]));
