-- Counts [concordant, discordant] on a timeline that is held in a list: the pairs of an insert before a query, by the order
-- of their p. Each entry is packed into one integer, and these are sorted once by p. Then, as in a radix sort from the
-- highest bit of the slot down, each block's pairs across its two halves are counted, and the block is split in two.

-- From the highest bits down: the rank of p, the order within a tie of p, two `flags`, the slot, and 1 for a query.
CREATE MACRO _packed_entry(entry, tie_order, flags := 0) AS
    (entry['rank']::BIGINT << 34) | (tie_order::BIGINT << 32) | (flags << 29) | (entry['slot'] << 1) | (1 - _insert_bit(entry));

-- Sums over all levels. The macro `count` gives the two sums for the blocks of one level, whose bit of the slot is `mask`.
-- The lowest `skipped` levels are not split, so `count` must cover them in its last call.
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

-- The inserts of a block's lower half and the queries of its upper half, which form this level's pairs.
CREATE MACRO _entries_across_halves(block, mask) AS
    list_filter(block, lambda _number: ((_number & mask) = 0) = ((_number & 1) = 0));

-- In order of p, a query counts the inserts before it as concordant (flag 1), and those after it as discordant (flag 2). A
-- query whose p is tied is listed twice, with one flag on either side of the tied inserts, so that it counts none of them.
CREATE MACRO _weighted_ordered_pairs(timeline) AS _let(_weights := _field(timeline, 'weight'), _by_levels(
    list_concat(
        list_transform(timeline, lambda _entry:
            _packed_entry(_entry, _insert_bit(_entry),
                          CASE WHEN _insert_bit(_entry) = 1 THEN 0 WHEN _entry['tied'] THEN 1 ELSE 3 END)),
        list_transform(list_filter(timeline, lambda _entry: _entry['tied'] AND _insert_bit(_entry) = 0), lambda _entry:
            _packed_entry(_entry, 2, 2))),
    _weighted_block_pairs, 0, _weights));

CREATE MACRO _weighted_block_pairs(blocks, mask, weights) AS _let(
    _sums := list_transform(
        list_transform(blocks, lambda _block: list_transform(
            list_transform(_entries_across_halves(_block, mask), lambda _number:
                {'flags': _number >> 29, 'weight': weights[((_number >> 1) & 268435455) + 1]}),
            lambda _entry: _block_segment(_entry['weight'] * (_entry['flags'] = 0)::DOUBLE,
                                          _entry['weight'] * (_entry['flags'] & 1), _entry['weight'] * (_entry['flags'] >> 1)))),
        lambda _segments: _reduce_segments(_segments, _merge_block_segments, _block_segment(0, 0, 0))),
    [list_sum(_field(_sums, 'concordant')), list_sum(_field(_sums, 'discordant'))]
);

-- A segment for _reduce_segments: its weight of inserts and of each kind of query, and the pairs inside it.
CREATE MACRO _block_segment(inserted, queried_above, queried_below) AS
    {'inserted': inserted::DOUBLE, 'above': queried_above::DOUBLE, 'below': queried_below::DOUBLE,
     'concordant': 0::DOUBLE, 'discordant': 0::DOUBLE};

CREATE MACRO _merge_block_segments(a, b) AS {
    'inserted': a['inserted'] + b['inserted'], 'above': a['above'] + b['above'], 'below': a['below'] + b['below'],
    'concordant': a['concordant'] + b['concordant'] + a['inserted'] * b['above'],
    'discordant': a['discordant'] + b['discordant'] + a['below'] * b['inserted']
};

-- Without weights, positions in the list replace running sums, and the discordant pairs are found by subtraction. That
-- halves the time.
CREATE MACRO _unweighted_ordered_pairs(timeline, tied_p) AS _let(
    _entries := list_transform(timeline, lambda _entry: _packed_entry(_entry, _insert_bit(_entry))),
    _comparable := _even_before_odd(_entries),
    _concordant := _by_levels(_entries, _unweighted_block_pairs, 5)[1],
    [_concordant, _comparable - tied_p - _concordant]
);

CREATE MACRO _unweighted_block_pairs(blocks, mask, weights) AS [list_sum(CASE WHEN mask > 64
    THEN list_transform(blocks, lambda _block: _even_before_odd(_entries_across_halves(_block, mask)))
    ELSE list_transform(blocks, lambda _block: _small_block_pairs(_block)) END), 0];

-- A block of 64 slots is counted in one pass, with the inserts seen so far as the bits of one word.
CREATE MACRO _small_block_pairs(block) AS list_reduce(
    list_transform(list_prepend(127, block), lambda _number:
        {'inserts': (1 - (_number & 1))::UBIGINT << ((_number >> 1) & 63)::UBIGINT,
         'before': ((_number & 1)::UBIGINT << ((_number >> 1) & 63)::UBIGINT) - (_number & 1)::UBIGINT, 'pairs': 0}),
    lambda _seen, _next: {'inserts': _seen['inserts'] | _next['inserts'], 'before': _seen['before'],
                          'pairs': _seen['pairs'] + bit_count(_seen['inserts'] & _next['before'])})['pairs']::DOUBLE;
