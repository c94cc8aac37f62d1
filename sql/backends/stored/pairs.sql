-- The five pair counts of one list of rows, by the sweep of sql/steps/timeline.sql: each row is a query at y, each event is
-- also an insert at y + nu, and a comparable pair is an insert before a query. An entry's slot is its index in the list.

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS _let(
    _all := _gathered_rows({'y': _outcome_key(y, nu), 'p': _key(p), 'weight': _double(weight), 'nu': _gap(y, nu),
                            'event': _flag(event), 'reverse': _flag(reverse), 'drop_ties': _drops_ties(ties)},
                           _if_same(entry, NULL, keep, _keep(keep, _check_no_entry(entry)))),
    -- The STRUCT is wrapped in a list, because each inner lambda pays, per element, for every field of the steps around it.
    _group_info := [struct_concat(
        _group_checks(_all,
            varying := CASE WHEN _varies(_all, 'nu') THEN 'nu' WHEN _varies(_all, 'reverse') THEN 'reverse'
                            WHEN _varies(_all, 'drop_ties') THEN 'ties' END,
            seen := CASE WHEN _varies(_all, 'nu') THEN _two_values(list_min(_field(_all, 'nu')), list_max(_field(_all, 'nu')))
                         WHEN _varies(_all, 'reverse') THEN 'false and true' ELSE 'half and drop' END),
        {'weighted': _is_weighted(_all), 'reverse': _all[1]['reverse'], 'drop_ties': _all[1]['drop_ties']})],
    _timeline := _timeline_from_list(_within_limit(_all)),
    _tied := _by_rank(list_filter(_timeline, lambda _entry: _entry['tied'])),
    _tied_p := _sum_pairs(list_transform(_tied, lambda _entry:
        _run_segment(_entry['rank'], _entry['weight'] * _insert_bit(_entry), _entry['weight'] * (1 - _insert_bit(_entry))))),
    _tied_on_y := _only_if(with_tied_y,
        CASE WHEN _group_info[1]['weighted'] THEN _weighted_tied_y(_timeline) ELSE _unweighted_tied_y(_timeline, _tied) END,
        [0::DOUBLE, 0]),
    _ordered := CASE WHEN _group_info[1]['weighted'] THEN _weighted_ordered_pairs(_timeline)
                     ELSE _unweighted_ordered_pairs(_timeline, _tied_p) END,
    struct_concat(_group_info[1], {
        'concordant': _oriented(_group_info[1]['reverse'], _ordered[1], _ordered[2]),
        'discordant': _oriented(_group_info[1]['reverse'], _ordered[2], _ordered[1]),
        'tied_p': _tied_p, 'tied_y': _tied_on_y[1], 'tied_both': _tied_on_y[2]})
);

CREATE MACRO _check_no_entry(entry) AS
    CASE WHEN entry IS NULL THEN true
         ELSE _refuse('{fn}: entry has no stored form. It runs registered: use duckconc.connect in Python', entry) END;

CREATE MACRO _timeline_from_list(rows) AS _let(
    _by_prediction := _ranked_by(list_transform(rows, lambda _row:
        {'y': _row['y'], 'reach': _plus_nu(_row['y'], _row['nu']), 'p': _row['p'],
         'weight': _row['weight'], 'event': _row['event']}), 'p'),
    _entries := list_concat(
        list_transform(_by_prediction, lambda _ranked: _entry_at(_ranked[1]['y'], 2 - 2 * _ranked[1]['event']::TINYINT, _ranked)),
        list_transform(list_filter(_by_prediction, lambda _ranked: _ranked[1]['event']), lambda _ranked:
            _entry_at(_ranked[1]['reach'], 1, _ranked))),
    list_transform(_sorted_by(_entries, _field(_entries, 'at')), lambda _entry, _index:
        {'rank': _entry['rank'], 'tied': _entry['tied'], 'slot': (_index - 1)::INTEGER, 'kind': _entry['at']['kind'],
         'weight': _entry['weight']})
);

-- `kind` orders the entries at one position: 0 for an event's query, 1 for an insert, and 2 for a censored row's query.
CREATE MACRO _entry_at(position, kind, ranked) AS {
    'at': {'position': position, 'kind': kind::TINYINT},
    'rank': ranked[2]['rank'], 'tied': ranked[2]['tied'], 'weight': ranked[1]['weight']
};

-- 1 for an insert, and 0 for a query.
CREATE MACRO _insert_bit(entry) AS entry['kind'] & 1;

-- Sorts the entries by p, and then along the timeline.
CREATE MACRO _by_rank(entries) AS _let(
    _given := entries,
    _sorted_by(_given, list_transform(_given, lambda _entry: (_entry['rank']::BIGINT << 32) | _entry['slot']))
);

-- [tied_y, tied_both]: the pairs of events in which the second's query comes before the first's insert. Integer counts
-- subtract exactly, so tied_y is all such pairs less those that are also tied on p.
CREATE MACRO _unweighted_tied_y(timeline, tied) AS _let(
    _sums := list_transform([false, true], lambda _in_tie: _sum_pairs(list_transform(
        CASE WHEN _in_tie THEN tied ELSE timeline END,
        lambda _entry: _run_segment(_entry['rank'] * _in_tie::INTEGER, _open_events_change(_entry), _entry['kind'] = 0)))),
    [_sums[1] - _sums[2], _sums[2]]
);

-- The same two counts with weights, by the method of sql/steps/tied_weights.sql. An event is open from its query to its
-- insert. Both have the same p, so one running sum of the open weight is back at zero after each tie, and serves them all.
CREATE MACRO _weighted_tied_y(timeline) AS _let(
    _by_prediction := _by_rank(timeline),
    _by_scale := list_transform(
        list_distinct(list_transform(timeline, lambda _entry: _scale_of(_entry['weight']))),
        lambda _scale: _tied_y_at_scale(timeline, _by_prediction, _scale)),
    list_transform([1, 2], lambda _kind: coalesce(list_sum(list_transform(_by_scale, lambda _both: _both[_kind])), 0))
);

CREATE MACRO _tied_y_at_scale(timeline, by_prediction, scale) AS _let(
    _open := list_transform([timeline, by_prediction], lambda _entries: _prefix_sums(
        list_transform(_entries, lambda _entry: _in_units(_entry['weight'], scale) * _open_events_change(_entry)), HUGEINT)),
    _all_open := _open[1],
    _open_tied := _open[2],
    list_transform([false, true], lambda _in_tie: list_sum(list_transform(by_prediction, lambda _entry, _at:
        (_entry['kind'] = 0)::DOUBLE * _entry['weight']
        * _from_units(CASE WHEN _in_tie THEN _open_tied[_at] ELSE _all_open[_entry['slot'] + 1] - _open_tied[_at] END, scale))))
);

-- The change in the number of open events: 1 at an event's query, -1 at its insert, and 0 for a censored row.
CREATE MACRO _open_events_change(entry) AS (entry['kind'] = 0)::TINYINT - _insert_bit(entry);
