-- Counting without Python. A table is counted by the window sums of sql/steps, and an aggregate by list functions over one
-- list of its group's rows. There, counts are whole numbers in doubles, which is exact up to the limit on rows.

CREATE MACRO _count_table(rows, nu) AS _count_by_windows(rows, nu, true);

CREATE MACRO _listed_rows(fields, keep) AS
    list_filter(coalesce(list(fields) FILTER (WHERE keep), []),
                lambda _row: _row['p'] IS NOT NULL AND _row['y'] IS NOT NULL AND _row['weight'] > 0);

-- What _unless_refused looks at.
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

-- Within a tie negatives come first, so the pairs of a negative before a positive are the concordant and the tied.
CREATE MACRO _count_binary(keep, y, p, weight) AS _let(
    _all := _listed_rows({'p': _key(p), 'y': _as_label(y), 'weight': _double(weight)}, keep),
    _rows := _sorted_by(_within_limit(_all), list_transform(_within_limit(_all), lambda _row: {'p': _row['p'], 'y': _row['y']})),
    _scores := _field(_rows, 'p'),
    _tied := list_filter(_rows, lambda _row, _at: _row['p'] = _scores[_at + 1] OR _row['p'] = _scores[_at - 1]),
    _tied_p := _sum_pairs(list_transform(list_zip(_tied, _ranks(_field(_tied, 'p'))), lambda _ranked:
        _class_stretch(_ranked[2]['rank'], _ranked[1], true))),
    _sums := list_transform([true, false], lambda _later: CASE WHEN _is_weighted(_rows)
        THEN _sum_pairs(list_transform(_rows, lambda _row: _class_stretch(0, _row, _later)))
        ELSE _even_before_odd(list_transform(_rows, lambda _row: ((_row['y'] = 1) = _later)::TINYINT)) END),
    struct_concat(_report(_all, mixed := list_contains(_field(_all, 'y'), -1) AND list_contains(_field(_all, 'y'), 0)),
                  {'concordant': greatest(_sums[1] - _tied_p, 0), 'discordant': _sums[2], 'tied_p': _tied_p})
);

-- `later` says whether the positives are the later rows of a pair.
CREATE MACRO _class_stretch(run, row, later) AS
    _stretch(run, row['weight'] * ((row['y'] = 1) <> later)::DOUBLE, row['weight'] * ((row['y'] = 1) = later)::DOUBLE);

CREATE MACRO _count_classes(keep, y, p, weight) AS _let(
    _all := _listed_rows({'p': _key(p), 'y': _key(y), 'weight': _double(weight)}, keep),
    _by_outcome := _ranked_by(_within_limit(_all), 'y'),
    -- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
    _centre := round(list_sum(list_transform(_by_outcome, lambda _ranked: _ranked[1]['weight'] * _ranked[2]['rank']))
                     / list_sum(_field(_all, 'weight')))::BIGINT,
    _classed := list_transform(_by_outcome, lambda _ranked:
        {'p': _ranked[1]['p'], 'weight': _ranked[1]['weight'], 'class': _ranked[2]['rank'] - _centre}),
    _sums := list_transform(
        [list_transform(list_zip(_classed, _by_outcome), lambda _both: _classed_row(_both[1], _both[2][2])),
         list_transform(_ranked_by(_classed, 'p'), lambda _ranked: _classed_row(_ranked[1], _ranked[2]))],
        lambda _rows: {
            'exact': list_sum(list_transform(_rows, lambda _row: _row['class'] * _row['side']::BIGINT)),
            'weighted': CASE WHEN _is_weighted(_rows) THEN _weighted_moment(_rows) END}),
    struct_concat(_report(_all), {
        'by_p': _moment_of(_sums[2]['exact'], _sums[1]['exact'], _sums[2]['weighted']),
        'by_y': _moment_of(_sums[1]['exact'], _sums[2]['exact'], _sums[1]['weighted'])})
);

CREATE MACRO _classed_row(row, place) AS
    {'weight': row['weight'], 'class': row['class'], 'rank': place['rank'], 'side': place['side']};

-- Over all pairs in list order, less the pairs within a tie.
CREATE MACRO _weighted_moment(rows) AS list_dot_product([1, -1, -1, 1]::DOUBLE[], _sums_of_pairs([
    list_transform(rows, lambda _row: _stretch(0, _row['weight'], _row['weight'] * _row['class'])),
    list_transform(rows, lambda _row: _stretch(0, _row['weight'] * _row['class'], _row['weight'])),
    list_transform(rows, lambda _row: _stretch(_row['rank'], _row['weight'], _row['weight'] * _row['class'])),
    list_transform(rows, lambda _row: _stretch(_row['rank'], _row['weight'] * _row['class'], _row['weight']))]));
