-- The five pair counts of one list of rows, in O(n log^2 n).
--
-- Each row is asked about at y, as the later row of a pair, and each event is offered at y + nu, as the earlier one.
-- On that timeline a comparable pair is an offer before an ask. At one key, events are asked about first (kind 0),
-- then come the offers (1), and then the censored rows (2), which so outlive an event at their own time.
-- Number the places on the timeline. Those of a comparable pair first differ at one bit, the offer's being 0 and the
-- ask's 1. So at each bit, within a block of equal higher bits, only the order of p is left to count.

CREATE MACRO _count_pairs(keep, y, p, weight, nu := 0, ties := 'half', with_tied_y := false) AS
    _count_rows(keep, y, p, weight, nu, true, false, _text(ties) = 'drop', with_tied_y);

CREATE MACRO _count_censored(keep, y, p, weight, nu, event, reverse, with_tied_y) AS
    _count_rows(keep, y, p, weight, nu, _flag(event), _flag(reverse), false, with_tied_y);

CREATE MACRO _count_rows(keep, y, p, weight, nu, event, reverse, drop_ties, with_tied_y) AS _let(
    _all := _gather({'y': _outcome_key(y, nu), 'p': _key(p), 'weight': _double(weight), 'nu': _gap(y, nu),
                     'event': event, 'reverse': reverse, 'drop_ties': drop_ties}, keep),
    -- In a list, because each inner lambda pays, per element, for every field of the steps around it.
    _about := [struct_concat(
        _report(_all,
            varying := CASE WHEN _varies(_all, 'nu') THEN 'nu' WHEN _varies(_all, 'reverse') THEN 'reverse'
                            WHEN _varies(_all, 'drop_ties') THEN 'ties' END,
            seen := CASE WHEN _varies(_all, 'nu') THEN _two_values(list_min(_field(_all, 'nu')), list_max(_field(_all, 'nu')))
                         WHEN _varies(_all, 'reverse') THEN 'false and true' ELSE 'half and drop' END),
        {'weighted': _is_weighted(_all), 'reverse': _all[1]['reverse'], 'drop_ties': _all[1]['drop_ties']})],
    _line := _timeline(_within_limit(_all)),
    _tied := _in_ties(_line),
    _tied_p := _sum_pairs(list_transform(_tied, lambda _e: _comparable_stretch(_e['rank'], _e))),
    _close := _only_if(with_tied_y, _close_pairs(_line, _tied), [0::DOUBLE, 0]),
    _ordered := CASE WHEN _about[1]['weighted'] THEN _weigh_order(_line) ELSE _count_order(_line, _tied_p) END,
    struct_concat(_about[1], {
        'concordant': _ordered[CASE WHEN _about[1]['reverse'] THEN 2 ELSE 1 END],
        'discordant': _ordered[CASE WHEN _about[1]['reverse'] THEN 1 ELSE 2 END],
        'tied_p': _tied_p, 'tied_y': _close[1], 'tied_both': _close[2]})
);

CREATE MACRO _timeline(rows) AS _let(
    _rows := _ranked_by(list_transform(rows, lambda _r:
        {'y': _r['y'], 'reach': _reach(_r['y'], _r['nu']), 'p': _r['p'], 'weight': _r['weight'], 'event': _r['event']}), 'p'),
    _entries := list_concat(
        list_transform(_rows, lambda _r: _entry(_r[1]['y'], 2 - 2 * _r[1]['event']::TINYINT, _r)),
        list_transform(list_filter(_rows, lambda _r: _r[1]['event']), lambda _r: _entry(_r[1]['reach'], 1, _r))),
    list_transform(_sorted_by(_entries, _field(_entries, 'at')), lambda _e, _place:
        {'rank': _e['rank'], 'tied': _e['tied'], 'place': (_place - 1)::INTEGER, 'kind': _e['at']['kind'], 'weight': _e['weight']})
);

CREATE MACRO _entry(key, kind, ranked) AS {
    'at': {'key': key, 'kind': kind::TINYINT},
    'rank': ranked[2]['rank'], 'tied': ranked[2]['tied'], 'weight': ranked[1]['weight']
};

-- The entries of rows that share their p with another, by p and then along the timeline.
CREATE MACRO _in_ties(line) AS _let(
    _some := list_filter(line, lambda _e: _e['tied']),
    _sorted_by(_some, list_transform(_some, lambda _e: (_e['rank']::BIGINT << 32) | _e['place']))
);

CREATE MACRO _comparable_stretch(run, entry) AS
    _stretch(run, entry['weight'] * (entry['kind'] & 1), entry['weight'] * (1 - (entry['kind'] & 1)));

-- [tied_y, tied_both]: the pairs of events in which the second is asked about before the first is offered.
-- Weights enter and leave these sums, so the same sums by head say when they are exactly zero.
CREATE MACRO _close_pairs(line, tied) AS _let(
    _sums := list_transform(range(4), lambda _sum: _sum_pairs(list_transform(
        CASE WHEN _sum & 1 = 0 THEN line ELSE tied END,
        lambda _e: _close_stretch(_e['rank'] * (_sum & 1), _e['kind'], CASE WHEN _sum < 2 THEN _e['weight'] ELSE 1 END)))),
    [CASE WHEN _sums[3] > _sums[4] THEN greatest(_sums[1] - _sums[2], 0) ELSE 0 END,
     CASE WHEN _sums[4] > 0 THEN greatest(_sums[2], 0) ELSE 0 END]
);

CREATE MACRO _close_stretch(run, kind, weight) AS
    _stretch(run, weight * ((kind = 0)::TINYINT - (kind & 1)), weight * (kind = 0)::TINYINT);

-- Without weights: [concordant, discordant]. An entry is packed into one number as (rank of p, is an offer, place, is
-- an ask), and sorted once. From the highest bit down, each block is counted and then split in two, keeping that order.
CREATE MACRO _count_order(line, tied_p) AS _let(
    _packed := list_transform(line, lambda _e:
        (_e['rank']::BIGINT << 33) | ((_e['kind'] & 1)::BIGINT << 32) | (_e['place'] << 1) | (1 - (_e['kind'] & 1))),
    _bits := greatest(_bits_in(len(_packed)), 6),
    _all_pairs := _even_before_odd(_packed),
    _right := list_reduce(
        list_resize([{'mask': (1 << _bits)::INTEGER, 'pairs': 0::DOUBLE,
                      'blocks': [list_transform(_sorted(_packed), lambda _e: (_e & 2147483647)::INTEGER)]}], _bits - 4),
        lambda _level, _round: _next_level(_level['mask'], _level['pairs'], _level['blocks']))['pairs'],
    [_right, _all_pairs - tied_p - _right]
);

CREATE MACRO _next_level(mask, pairs, blocks) AS _let(_m := mask, {
    'mask': _m // 2,
    'pairs': pairs + list_sum(CASE WHEN _m > 64
        THEN list_transform(blocks, lambda _block:
            _even_before_odd(list_filter(_block, lambda _e: ((_e & _m) = 0) = ((_e & 1) = 0))))
        ELSE list_transform(blocks, lambda _block: _count_small(_block)) END),
    'blocks': CASE WHEN _m > 64 THEN list_concat(
        list_transform(blocks, lambda _block: list_filter(_block, lambda _e: (_e & _m) = 0)),
        list_transform(blocks, lambda _block: list_filter(_block, lambda _e: (_e & _m) <> 0))) END
});

-- A block of 64 places is settled in one pass: the offers met so far are the bits of one word.
CREATE MACRO _count_small(block) AS list_reduce(
    list_transform(list_prepend(127, block), lambda _e:
        {'offers': (1 - (_e & 1))::UBIGINT << ((_e >> 1) & 63)::UBIGINT,
         'before': ((_e & 1)::UBIGINT << ((_e >> 1) & 63)::UBIGINT) - (_e & 1)::UBIGINT, 'pairs': 0}),
    lambda _met, _next: {'offers': _met['offers'] | _next['offers'], 'before': _met['before'],
                         'pairs': _met['pairs'] + bit_count(_met['offers'] & _next['before'])})['pairs']::DOUBLE;

-- With weights: [concordant, discordant]. Each block is sorted by p, up or down, with asks first in a tie.
CREATE MACRO _weigh_order(line) AS list_transform([1, -1], lambda _direction:
    list_reduce(range(_bits_in(len(line)))::DOUBLE[], lambda _so_far, _bit: _so_far + _let(
        _kept := list_filter(line, lambda _e: (_e['place']::BIGINT >> _bit::BIGINT) & 1 <> _e['kind'] & 1),
        _stretches := list_transform(
            _sorted_by(_kept, list_transform(_kept, lambda _e:
                ((_e['place']::BIGINT >> (_bit::BIGINT + 1)) << 32) + 2 * _direction * _e['rank'] + (_e['kind'] & 1))),
            lambda _e: _comparable_stretch(_e['place']::BIGINT >> (_bit::BIGINT + 1), _e)),
        _sum_pairs(_stretches)), 0::DOUBLE));
