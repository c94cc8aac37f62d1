-- Scans over a list, from the few list functions that run a whole vector at a time.

CREATE MACRO _sorted(items) AS list_sort(items, 'ASC', 'NULLS LAST');
CREATE MACRO _sorted_by(items, keys) AS list_select(items, list_grade_up(keys, 'ASC', 'NULLS LAST'));
CREATE MACRO _field(items, name) AS list_transform(items, lambda _item: _item[name]);
CREATE MACRO _bits_in(number) AS length(bin(number));

-- For each element of a sorted list: its dense rank, how many lie below it less how many above, and whether it is tied.
CREATE MACRO _ranks(keys) AS _let(
    _keys := keys,
    _starts := list_filter(range(1, len(_keys) + 2), lambda _at: _at = 1 OR _keys[_at] IS DISTINCT FROM _keys[_at - 1]),
    CASE WHEN len(_starts) > len(_keys)
        THEN list_transform(range(1, len(_starts)), lambda _run: _run_of(_run, _run, _run + 1, len(_keys)))
        ELSE flatten(list_transform(range(1, len(_starts)), lambda _run:
            list_transform(range(_starts[_run], _starts[_run + 1]), lambda _at:
                _run_of(_run, _starts[_run], _starts[_run + 1], len(_keys)))))
    END
);

CREATE MACRO _run_of(rank, start, stop, size) AS
    {'rank': rank::INTEGER, 'side': (start + stop - size - 2)::INTEGER, 'tied': stop - start > 1};

-- The pairs of an even number before an odd one. The places of the odd numbers stand in for a running count.
CREATE MACRO _even_before_odd(numbers) AS _let(
    _places := list_filter(list_transform(numbers, lambda _n, _at: (_n & 1) * _at), lambda _place: _place > 0),
    (coalesce(list_sum(_places), 0)::BIGINT - ((len(_places) * (len(_places) + 1)) >> 1))::DOUBLE
);

-- A stretch of a list, summed up for _sum_pairs: its first and last run, the `later` weight in the first,
-- the `earlier` weight in the last, and the pairs inside it.
CREATE MACRO _stretch(run, earlier, later) AS
    {'first': CAST(run AS BIGINT), 'last': CAST(run AS BIGINT),
     'head': CAST(later AS DOUBLE), 'tail': CAST(earlier AS DOUBLE), 'pairs': 0::DOUBLE};

CREATE MACRO _joined(a, b) AS {
    'first': a['first'],
    'last': b['last'],
    'head': a['head'] + (a['first'] = b['first'])::DOUBLE * b['head'],
    'tail': b['tail'] + (a['last'] = b['last'])::DOUBLE * a['tail'],
    'pairs': a['pairs'] + b['pairs'] + (a['last'] = b['first'])::DOUBLE * a['tail'] * b['head']
};

-- The sum of earlier[i] * later[j] over all i < j in one run. There is no running sum for lists, so neighbouring
-- stretches are joined, which halves the list each round. An empty stretch pads an odd length.
CREATE MACRO _sum_pairs(stretches) AS
    coalesce(list_reduce(list_resize([stretches], 1 + _bits_in(len(stretches))), lambda _left, _round:
        list_transform(list_zip(_left[1:len(_left):2], list_append(_left, _stretch(-1, 0, 0))[2:len(_left) + 1:2]),
                       lambda _two: _joined(_two[1], _two[2])))[1]['pairs'], 0);

CREATE MACRO _sums_of_pairs(lists) AS list_transform(lists, lambda _stretches: _sum_pairs(_stretches));
