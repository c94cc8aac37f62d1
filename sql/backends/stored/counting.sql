-- The stored backend counts without Python. A table function uses the window sums of sql/steps. An aggregate gathers its
-- group's rows into one list, and runs list functions over it. Its counts are integers held in doubles, which is exact up
-- to the limit on rows in _too_many.

CREATE MACRO _count_table(rows, nu) AS _count_by_windows(rows, nu, true);
CREATE MACRO _jackknife_table(rows) AS _jackknife_by_windows(rows);

-- supplied.sql asks every backend for this step. Nothing calls it here, since its aggregates have no stored form.
CREATE MACRO _count_jackknife(keep, y, p, weight, freq, confidence, nu, event, reverse) AS NULL;

CREATE MACRO _gathered_rows(fields, keep) AS
    list_filter(coalesce(list(fields) FILTER (WHERE keep), []),
                lambda _row: _row['p'] IS NOT NULL AND _row['y'] IS NOT NULL AND _row['weight'] > 0);

-- The fields by which _unless_refused decides whether to raise an error for the group.
CREATE MACRO _group_checks(rows, varying := NULL::VARCHAR, seen := NULL::VARCHAR, mixed := false) AS
    struct_concat({'heaviest': list_max(_field(rows, 'weight'))}, _group_faults(rows, varying, seen, mixed));

CREATE MACRO _group_faults(rows, varying, seen, mixed) AS {
    'n': len(rows), 'mixed': mixed, 'varying': varying, 'seen': seen,
    'problem': CASE WHEN _too_many(rows)
        THEN 'a stored aggregate takes at most 50,000,000 rows a group, but one has ' || len(rows)
             || '. Use concordance_table, which spills to disk' END
};

CREATE MACRO _too_many(rows) AS len(rows) > 50000000;

-- No rows at all if there are too many, so that no time is spent on a group that will be refused.
CREATE MACRO _within_limit(rows) AS rows[1:CASE WHEN _too_many(rows) THEN 0 ELSE len(rows) END];

CREATE MACRO _is_weighted(rows) AS len(list_filter(rows, lambda _row: _row['weight'] <> 1)) > 0;
CREATE MACRO _is_mixed(rows) AS list_contains(_field(rows, 'y'), -1) AND list_contains(_field(rows, 'y'), 0);
CREATE MACRO _varies(rows, name) AS list_min(_field(rows, name)) <> list_max(_field(rows, name));

-- The rows are sorted by p, with negatives first within a tie. So the pairs of a negative before a positive are the
-- concordant and the tied pairs together, and those of a positive before a negative are the discordant.
CREATE MACRO _count_binary(keep, y, p, weight) AS _let(
    _all := _gathered_rows({'p': _key(p), 'y': _as_label(y), 'weight': _double(weight)}, keep),
    _rows := _sorted_by(_within_limit(_all), list_transform(_within_limit(_all), lambda _row: {'p': _row['p'], 'y': _row['y']})),
    _scores := _field(_rows, 'p'),
    _tied := list_filter(_rows, lambda _row, _at: _row['p'] = _scores[_at + 1] OR _row['p'] = _scores[_at - 1]),
    _tied_p := _sum_pairs(list_transform(list_zip(_tied, _ranks(_field(_tied, 'p'))), lambda _ranked:
        _class_segment(_ranked[2]['rank'], _ranked[1], true))),
    _sums := list_transform([true, false], lambda _later: CASE WHEN _is_weighted(_rows)
        THEN _sum_pairs(list_transform(_rows, lambda _row: _class_segment(0, _row, _later)))
        ELSE _even_before_odd(list_transform(_rows, lambda _row: ((_row['y'] = 1) = _later)::TINYINT)) END),
    struct_concat(_group_checks(_all, mixed := _is_mixed(_all)),
                  {'concordant': greatest(_sums[1] - _tied_p, 0), 'discordant': _sums[2], 'tied_p': _tied_p})
);

-- One row as a segment for _sum_pairs. `later` says whether the positives are the later rows of a pair.
CREATE MACRO _class_segment(run, row, later) AS
    _run_segment(run, row['weight'] * ((row['y'] = 1) <> later)::DOUBLE, row['weight'] * ((row['y'] = 1) = later)::DOUBLE);
