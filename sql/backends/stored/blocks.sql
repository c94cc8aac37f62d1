-- [concordant, discordant] of a listed timeline. Each entry is packed into one number, and these are sorted once by p.
-- From the highest level down, each block is then counted and split in two, keeping that order.

-- From the highest bits down: the rank of p, the `turn` within a tie, two `flags`, the slot, and 1 for an ask.
CREATE MACRO _packed(entry, turn, flags := 0) AS
    (entry['rank']::BIGINT << 34) | (turn::BIGINT << 32) | (flags << 29) | (entry['slot'] << 1) | (1 - _offers(entry));

-- `count` gives the two sums of the blocks at a level, whose bit is `mask`. The last `skipped` levels are left to it too.
CREATE MACRO _by_levels(packed, count, skipped, weights := NULL) AS _let(
    _numbers_in_order := list_transform(_sorted(packed), lambda _number: (_number & 2147483647)::INTEGER),
    _top := greatest(_bits_in(len(_numbers_in_order)), skipped + 1),
    list_reduce(list_resize([{'mask': (1 << _top)::INTEGER, 'sums': [0::DOUBLE, 0], 'blocks': [_numbers_in_order]}],
                            _top + 1 - skipped),
                lambda _above, _round:
                    _next_level(_above['mask'], _above['sums'], _above['blocks'], count, 2 << skipped, weights))['sums']
);

CREATE MACRO _next_level(mask, sums, blocks, count, last_mask, weights) AS _let(_mask := mask, {
    'mask': _mask // 2,
    'sums': list_transform(list_zip(sums, count(blocks, _mask, weights)), lambda _both: _both[1] + coalesce(_both[2], 0)),
    'blocks': CASE WHEN _mask > last_mask THEN list_concat(
        list_transform(blocks, lambda _block: list_filter(_block, lambda _number: (_number & _mask) = 0)),
        list_transform(blocks, lambda _block: list_filter(_block, lambda _number: (_number & _mask) <> 0))) END
});

CREATE MACRO _taking_part(block, mask) AS list_filter(block, lambda _number: ((_number & mask) = 0) = ((_number & 1) = 0));

-- An ask counts the offers before it as concordant (flag 1), and those after it as discordant (flag 2). Where p is tied
-- it is listed twice, on either side of the tied offers, with one flag each.
CREATE MACRO _weigh_order(timeline) AS _let(_weights := _field(timeline, 'weight'), _by_levels(
    list_concat(
        list_transform(timeline, lambda _entry:
            _packed(_entry, _offers(_entry), CASE WHEN _offers(_entry) = 1 THEN 0 WHEN _entry['tied'] THEN 1 ELSE 3 END)),
        list_transform(list_filter(timeline, lambda _entry: _entry['tied'] AND _offers(_entry) = 0), lambda _entry:
            _packed(_entry, 2, 2))),
    _weigh_blocks, 0, _weights));

CREATE MACRO _weigh_blocks(blocks, mask, weights) AS _let(
    _sums := list_transform(
        list_transform(blocks, lambda _block: list_transform(
            list_transform(_taking_part(_block, mask), lambda _number:
                {'flags': _number >> 29, 'weight': weights[((_number >> 1) & 268435455) + 1]}),
            lambda _entry: _sides(_entry['weight'] * (_entry['flags'] = 0)::DOUBLE, _entry['weight'] * (_entry['flags'] & 1),
                                  _entry['weight'] * (_entry['flags'] >> 1)))),
        lambda _stretches: _fold(_stretches, _join_sides, _sides(0, 0, 0))),
    [list_sum(_field(_sums, 'concordant')), list_sum(_field(_sums, 'discordant'))]
);

CREATE MACRO _sides(offered, asked_above, asked_below) AS
    {'offered': offered::DOUBLE, 'above': asked_above::DOUBLE, 'below': asked_below::DOUBLE,
     'concordant': 0::DOUBLE, 'discordant': 0::DOUBLE};

CREATE MACRO _join_sides(a, b) AS {
    'offered': a['offered'] + b['offered'], 'above': a['above'] + b['above'], 'below': a['below'] + b['below'],
    'concordant': a['concordant'] + b['concordant'] + a['offered'] * b['above'],
    'discordant': a['discordant'] + b['discordant'] + a['below'] * b['offered']
};

-- Without weights, places stand in for running sums and the discordant pairs are the rest. That halves the time.
CREATE MACRO _count_order(timeline, tied_p) AS _let(
    _entries := list_transform(timeline, lambda _entry: _packed(_entry, _offers(_entry))),
    _comparable := _even_before_odd(_entries),
    _concordant := _by_levels(_entries, _count_blocks, 5)[1],
    [_concordant, _comparable - tied_p - _concordant]
);

CREATE MACRO _count_blocks(blocks, mask, weights) AS [list_sum(CASE WHEN mask > 64
    THEN list_transform(blocks, lambda _block: _even_before_odd(_taking_part(_block, mask)))
    ELSE list_transform(blocks, lambda _block: _count_small(_block)) END), 0];

-- A block of 64 slots is settled in one pass: the offers met so far are the bits of one word.
CREATE MACRO _count_small(block) AS list_reduce(
    list_transform(list_prepend(127, block), lambda _number:
        {'offers': (1 - (_number & 1))::UBIGINT << ((_number >> 1) & 63)::UBIGINT,
         'before': ((_number & 1)::UBIGINT << ((_number >> 1) & 63)::UBIGINT) - (_number & 1)::UBIGINT, 'pairs': 0}),
    lambda _met, _next: {'offers': _met['offers'] | _next['offers'], 'before': _met['before'],
                         'pairs': _met['pairs'] + bit_count(_met['offers'] & _next['before'])})['pairs']::DOUBLE;
