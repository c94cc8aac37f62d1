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
    _tied := _in_ties(_timeline),
    _tied_p := _sum_pairs(list_transform(_tied, lambda _entry:
        _stretch(_entry['rank'], _entry['weight'] * _offers(_entry), _entry['weight'] * (1 - _offers(_entry))))),
    _close := _only_if(with_tied_y, _close_sums(_timeline, _tied), [0::DOUBLE, 0]),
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

-- The entries of rows that share their p with another, by p and then along the timeline.
CREATE MACRO _in_ties(timeline) AS _let(
    _some := list_filter(timeline, lambda _entry: _entry['tied']),
    _sorted_by(_some, list_transform(_some, lambda _entry: (_entry['rank']::BIGINT << 32) | _entry['slot']))
);

-- [tied_y, tied_both]: the pairs of events in which the second is asked about before the first is offered.
-- Weights enter and leave these sums, so the same sums by head say when they are exactly zero.
CREATE MACRO _close_sums(timeline, tied) AS _let(
    _sums := list_transform(range(4), lambda _sum: _sum_pairs(list_transform(
        CASE WHEN _sum & 1 = 0 THEN timeline ELSE tied END,
        lambda _entry: _close_stretch(_entry['rank'] * (_sum & 1), _entry['kind'],
                                      CASE WHEN _sum < 2 THEN _entry['weight'] ELSE 1 END)))),
    [CASE WHEN _sums[3] > _sums[4] THEN greatest(_sums[1] - _sums[2], 0) ELSE 0 END,
     CASE WHEN _sums[4] > 0 THEN greatest(_sums[2], 0) ELSE 0 END]
);

CREATE MACRO _close_stretch(run, kind, weight) AS
    _stretch(run, weight * ((kind = 0)::TINYINT - (kind & 1)), weight * (kind = 0)::TINYINT);
