-- Scans over a list, from the few list functions that run a whole vector at a time.

CREATE MACRO _sorted(items) AS list_sort(items, 'ASC', 'NULLS LAST');
CREATE MACRO _sorted_by(items, keys) AS list_select(items, list_grade_up(keys, 'ASC', 'NULLS LAST'));
CREATE MACRO _field(items, name) AS list_transform(items, lambda _item: _item[name]);
CREATE MACRO _bits_in(number) AS length(bin(number));

-- For each element of a sorted list: its dense rank, how many lie below it less how many above, and whether it is tied.
-- Or whatever another macro makes of its run.
CREATE MACRO _ranks(keys, of := _run_of) AS _let(
    _in_order := keys,
    _starts := list_filter(range(1, len(_in_order) + 2), lambda _at:
        _at = 1 OR _in_order[_at] IS DISTINCT FROM _in_order[_at - 1]),
    CASE WHEN len(_starts) > len(_in_order)
        THEN list_transform(range(1, len(_starts)), lambda _run: of(_run, _run, _run + 1, len(_in_order)))
        ELSE flatten(list_transform(range(1, len(_starts)), lambda _run:
            list_transform(range(_starts[_run], _starts[_run + 1]), lambda _at:
                of(_run, _starts[_run], _starts[_run + 1], len(_in_order)))))
    END
);

CREATE MACRO _run_of(rank, start, stop, size) AS
    {'rank': rank::INTEGER, 'side': (start + stop - size - 2)::INTEGER, 'tied': stop - start > 1};

-- The rows in order of a field, each beside its entry of _ranks.
CREATE MACRO _ranked_by(rows, name) AS
    _let(_in_order := _sorted_by(rows, _field(rows, name)), list_zip(_in_order, _ranks(_field(_in_order, name))));

-- The pairs of an even number before an odd one. The places of the odd numbers stand in for a running count.
CREATE MACRO _even_before_odd(numbers) AS _let(
    _places := list_filter(list_transform(numbers, lambda _number, _at: (_number & 1) * _at), lambda _place: _place > 0),
    (coalesce(list_sum(_places), 0)::BIGINT - ((len(_places) * (len(_places) + 1)) >> 1))::DOUBLE
);

-- The sums of the first 0, 1, 2... numbers: within blocks of eight, and then over the blocks, which saves rounds.
CREATE MACRO _prefix_sums(numbers, type := DOUBLE) AS _let(
    _inside := _scan_blocks(list_prepend(0::type, numbers), 3, type),
    _block_sums := list_prepend(0::type, list_select(_inside, range(8, len(_inside), 8))),
    _offsets := _scan_blocks(_block_sums, _bits_in(len(_block_sums)), type),
    list_transform(_inside, lambda _sum, _at: _sum + _offsets[(_at + 7) >> 3])
);

-- Running sums within blocks of 2^bits numbers. Each round doubles the stretch that an element sums.
CREATE MACRO _scan_blocks(numbers, bits, type) AS list_reduce(
    list_resize([{'reach': 1::BIGINT, 'last': (1::BIGINT << bits) - 1, 'sums': numbers}], bits + 1),
    lambda _so_far, _round: {'reach': 2 * _so_far['reach'], 'last': _so_far['last'], 'sums':
        list_transform(_so_far['sums'], lambda _sum, _at:
            _sum + (((_at - 1) & _so_far['last']) >= _so_far['reach'])::type
                   * _so_far['sums'][greatest(_at - _so_far['reach'], 1)])
    })['sums'];

-- Sums up a list of stretches, by a macro that joins two neighbours. There is no running sum for lists, and list_reduce is
-- quick only on many lists side by side. So a long list is first summed up in pieces. `stretches` is a variable.
CREATE MACRO _fold(stretches, join, empty) AS list_reduce(
    CASE WHEN len(stretches) <= 256 THEN stretches
         ELSE list_transform(range(1, len(stretches) + 1, 256), lambda _start: list_reduce(
             list_transform(range(_start, least(_start + 256, len(stretches) + 1)), lambda _at: stretches[_at]),
             lambda _left, _right: join(_left, _right))) END,
    lambda _left, _right: join(_left, _right), empty);

-- A stretch for _sum_pairs: its first and last run, the `later` weight in the first, the `earlier` weight in the last,
-- and the pairs inside it.
CREATE MACRO _stretch(run, earlier, later) AS
    {'first': CAST(run AS INTEGER), 'last': CAST(run AS INTEGER),
     'head': CAST(later AS DOUBLE), 'tail': CAST(earlier AS DOUBLE), 'pairs': 0::DOUBLE};

CREATE MACRO _join_runs(a, b) AS {
    'first': a['first'],
    'last': b['last'],
    'head': a['head'] + (a['first'] = b['first'])::DOUBLE * b['head'],
    'tail': b['tail'] + (a['last'] = b['last'])::DOUBLE * a['tail'],
    'pairs': a['pairs'] + b['pairs'] + (a['last'] = b['first'])::DOUBLE * a['tail'] * b['head']
};

-- For each list of stretches, the sum of earlier[i] * later[j] over all i < j in one run.
CREATE MACRO _sums_of_pairs(lists) AS
    list_transform(lists, lambda _stretches: coalesce(_fold(_stretches, _join_runs, _stretch(-1, 0, 0))['pairs'], 0));

CREATE MACRO _sum_pairs(stretches) AS _sums_of_pairs([stretches])[1];
