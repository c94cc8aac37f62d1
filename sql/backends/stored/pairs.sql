-- The five pair counts of one list of rows, on the timeline of sql/steps/timeline.sql. An entry's slot is its place in the list.

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS _let(
    _all := _listed_rows({'y': _outcome_key(y, nu), 'p': _key(p), 'weight': _double(weight), 'nu': _gap(y, nu),
                          'event': _flag(event), 'reverse': _flag(reverse), 'drop_ties': _drops_ties(ties)},
                         _if_same(entry, NULL, keep, _keep(keep, _check_no_entry(entry)))),
    -- In a list, because each inner lambda pays, per element, for every field of the steps around it.
    _about := [struct_concat(
        _report(_all,
            varying := CASE WHEN _varies(_all, 'nu') THEN 'nu' WHEN _varies(_all, 'reverse') THEN 'reverse'
                            WHEN _varies(_all, 'drop_ties') THEN 'ties' END,
            seen := CASE WHEN _varies(_all, 'nu') THEN _two_values(list_min(_field(_all, 'nu')), list_max(_field(_all, 'nu')))
                         WHEN _varies(_all, 'reverse') THEN 'false and true' ELSE 'half and drop' END),
        {'weighted': _is_weighted(_all), 'reverse': _all[1]['reverse'], 'drop_ties': _all[1]['drop_ties']})],
    _timeline := _listed_timeline(_within_limit(_all)),
    _tied := _by_rank(list_filter(_timeline, lambda _entry: _entry['tied'])),
    _tied_p := _sum_pairs(list_transform(_tied, lambda _entry:
        _stretch(_entry['rank'], _entry['weight'] * _offers(_entry), _entry['weight'] * (1 - _offers(_entry))))),
    _close := _only_if(with_tied_y,
        CASE WHEN _about[1]['weighted'] THEN _weigh_close(_timeline) ELSE _count_close(_timeline, _tied) END, [0::DOUBLE, 0]),
    _ordered := CASE WHEN _about[1]['weighted'] THEN _weigh_order(_timeline) ELSE _count_order(_timeline, _tied_p) END,
    struct_concat(_about[1], {
        'concordant': _oriented(_about[1]['reverse'], _ordered[1], _ordered[2]),
        'discordant': _oriented(_about[1]['reverse'], _ordered[2], _ordered[1]),
        'tied_p': _tied_p, 'tied_y': _close[1], 'tied_both': _close[2]})
);

CREATE MACRO _check_no_entry(entry) AS
    CASE WHEN entry IS NULL THEN true
         ELSE _refuse('{fn}: entry has no stored form. It runs registered: use duckconc.connect in Python', entry) END;

CREATE MACRO _listed_timeline(rows) AS _let(
    _by_prediction := _ranked_by(list_transform(rows, lambda _row:
        {'y': _row['y'], 'reach': _reach(_row['y'], _row['nu']), 'p': _row['p'],
         'weight': _row['weight'], 'event': _row['event']}), 'p'),
    _entries := list_concat(
        list_transform(_by_prediction, lambda _ranked: _entry_at(_ranked[1]['y'], 2 - 2 * _ranked[1]['event']::TINYINT, _ranked)),
        list_transform(list_filter(_by_prediction, lambda _ranked: _ranked[1]['event']), lambda _ranked:
            _entry_at(_ranked[1]['reach'], 1, _ranked))),
    list_transform(_sorted_by(_entries, _field(_entries, 'at')), lambda _entry, _place:
        {'rank': _entry['rank'], 'tied': _entry['tied'], 'slot': (_place - 1)::INTEGER, 'kind': _entry['at']['kind'],
         'weight': _entry['weight']})
);

CREATE MACRO _entry_at(position, kind, ranked) AS {
    'at': {'position': position, 'kind': kind::TINYINT},
    'rank': ranked[2]['rank'], 'tied': ranked[2]['tied'], 'weight': ranked[1]['weight']
};

-- 1 for an offer, and 0 for an ask.
CREATE MACRO _offers(entry) AS entry['kind'] & 1;

-- By p, and then along the timeline.
CREATE MACRO _by_rank(entries) AS _let(
    _some := entries,
    _sorted_by(_some, list_transform(_some, lambda _entry: (_entry['rank']::BIGINT << 32) | _entry['slot']))
);

-- [tied_y, tied_both]: the pairs of events in which the second is asked about before the first is offered.
-- Whole counts can be subtracted exactly, so all such pairs and the tied ones are summed apart.
CREATE MACRO _count_close(timeline, tied) AS _let(
    _sums := list_transform([false, true], lambda _in_tie: _sum_pairs(list_transform(
        CASE WHEN _in_tie THEN tied ELSE timeline END,
        lambda _entry: _stretch(_entry['rank'] * _in_tie::INTEGER, _opens(_entry), _entry['kind'] = 0)))),
    [_sums[1] - _sums[2], _sums[2]]
);

-- With weights, as _close_weights does in sql/steps/tied_weights.sql. Every event is closed again within its tie, so one
-- running sum serves for all ties.
CREATE MACRO _weigh_close(timeline) AS _let(
    _by_prediction := _by_rank(timeline),
    _by_scale := list_transform(
        list_distinct(list_transform(timeline, lambda _entry: _scale_of(_entry['weight']))),
        lambda _scale: _close_at_scale(timeline, _by_prediction, _scale)),
    list_transform([1, 2], lambda _kind: coalesce(list_sum(list_transform(_by_scale, lambda _both: _both[_kind])), 0))
);

CREATE MACRO _close_at_scale(timeline, by_prediction, scale) AS _let(
    _open := list_transform([timeline, by_prediction], lambda _entries: _prefix_sums(
        list_transform(_entries, lambda _entry: _in_units(_entry['weight'], scale) * _opens(_entry)), HUGEINT)),
    _all_open := _open[1],
    _open_tied := _open[2],
    list_transform([false, true], lambda _in_tie: list_sum(list_transform(by_prediction, lambda _entry, _at:
        (_entry['kind'] = 0)::DOUBLE * _entry['weight']
        * _from_units(CASE WHEN _in_tie THEN _open_tied[_at] ELSE _all_open[_entry['slot'] + 1] - _open_tied[_at] END, scale))))
);

-- 1 where an event is asked about, -1 where it is offered, and 0 for a censored row.
CREATE MACRO _opens(entry) AS (entry['kind'] = 0)::TINYINT - _offers(entry);
