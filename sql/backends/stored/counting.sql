-- Counting without Python. A table is counted by the window sums of sql/steps, and an aggregate by list functions over one
-- list of its group's rows. There, counts are whole numbers in doubles, which is exact up to the limit on rows.

CREATE MACRO _count_table(rows, nu) AS _count_by_windows(rows, nu, true);

CREATE MACRO _listed_rows(fields, keep) AS
    list_filter(coalesce(list(fields) FILTER (WHERE keep), []),
                lambda _row: _row['p'] IS NOT NULL AND _row['y'] IS NOT NULL AND _row['weight'] > 0);

-- What _unless_refused looks at.
CREATE MACRO _report(rows, varying := NULL::VARCHAR, seen := NULL::VARCHAR, mixed := false) AS
    struct_concat({'heaviest': list_max(_field(rows, 'weight'))}, _faults(rows, varying, seen, mixed));

CREATE MACRO _faults(rows, varying, seen, mixed) AS {
    'n': len(rows), 'mixed': mixed, 'varying': varying, 'seen': seen,
    'problem': CASE WHEN _too_many(rows)
        THEN 'a stored aggregate takes at most 50,000,000 rows a group, but one has ' || len(rows)
             || '. Use concordance_table, which spills to disk' END
};

CREATE MACRO _too_many(rows) AS len(rows) > 50000000;
CREATE MACRO _within_limit(rows) AS rows[1:CASE WHEN _too_many(rows) THEN 0 ELSE len(rows) END];
CREATE MACRO _is_weighted(rows) AS len(list_filter(rows, lambda _row: _row['weight'] <> 1)) > 0;
CREATE MACRO _is_mixed(rows) AS list_contains(_field(rows, 'y'), -1) AND list_contains(_field(rows, 'y'), 0);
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
    struct_concat(_report(_all, mixed := _is_mixed(_all)),
                  {'concordant': greatest(_sums[1] - _tied_p, 0), 'discordant': _sums[2], 'tied_p': _tied_p})
);

-- `later` says whether the positives are the later rows of a pair.
CREATE MACRO _class_stretch(run, row, later) AS
    _stretch(run, row['weight'] * ((row['y'] = 1) <> later)::DOUBLE, row['weight'] * ((row['y'] = 1) = later)::DOUBLE);
