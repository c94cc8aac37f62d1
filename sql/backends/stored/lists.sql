-- Ranks, prefix sums and reductions over a list, from the few list functions that DuckDB runs a vector at a time.

CREATE MACRO _sorted(items) AS list_sort(items, 'ASC', 'NULLS LAST');
CREATE MACRO _sorted_by(items, keys) AS list_select(items, list_grade_up(keys, 'ASC', 'NULLS LAST'));
CREATE MACRO _field(items, name) AS list_transform(items, lambda _item: _item[name]);
CREATE MACRO _bits_in(number) AS length(bin(number));

-- For each element of a sorted list, the result of the macro `of` on its run of equal elements. By default that is the
-- dense `rank`, the `side` (how many elements lie below it, less how many above), and whether it is `tied`.
CREATE MACRO _ranks(keys, of := _rank_info) AS _let(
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

CREATE MACRO _rank_info(rank, start, stop, size) AS
    {'rank': rank::INTEGER, 'side': (start + stop - size - 2)::INTEGER, 'tied': stop - start > 1};

-- The rows in order of a field, each paired with its entry of _ranks.
CREATE MACRO _ranked_by(rows, name) AS
    _let(_in_order := _sorted_by(rows, _field(rows, name)), list_zip(_in_order, _ranks(_field(_in_order, name))));

-- Counts the pairs of an even number before an odd one. The k-th odd number has (its position - k) even ones before it, so
-- no running count is needed.
CREATE MACRO _even_before_odd(numbers) AS _let(
    _positions := list_filter(list_transform(numbers, lambda _number, _at: (_number & 1) * _at), lambda _index: _index > 0),
    (coalesce(list_sum(_positions), 0)::BIGINT - ((len(_positions) * (len(_positions) + 1)) >> 1))::DOUBLE
);

-- The sums of the first 0, 1, 2... numbers. Summing within blocks of eight, and then over the blocks, saves passes.
CREATE MACRO _prefix_sums(numbers, type := DOUBLE) AS _let(
    _inside := _scan_blocks(list_prepend(0::type, numbers), 3, type),
    _block_sums := list_prepend(0::type, list_select(_inside, range(8, len(_inside), 8))),
    _offsets := _scan_blocks(_block_sums, _bits_in(len(_block_sums)), type),
    list_transform(_inside, lambda _sum, _at: _sum + _offsets[(_at + 7) >> 3])
);

-- Running sums within blocks of 2^bits numbers, by a Hillis-Steele scan: each round doubles how far back an element sums.
CREATE MACRO _scan_blocks(numbers, bits, type) AS list_reduce(
    list_resize([{'reach': 1::BIGINT, 'last': (1::BIGINT << bits) - 1, 'sums': numbers}], bits + 1),
    lambda _so_far, _round: {'reach': 2 * _so_far['reach'], 'last': _so_far['last'], 'sums':
        list_transform(_so_far['sums'], lambda _sum, _at:
            _sum + (((_at - 1) & _so_far['last']) >= _so_far['reach'])::type
                   * _so_far['sums'][greatest(_at - _so_far['reach'], 1)])
    })['sums'];

-- Reduces a list of segments to one, by a macro that merges two neighbours. list_reduce is quick only on many lists side by
-- side, so a long list is first reduced in pieces of 256. `segments` is read many times, and so must be a variable.
CREATE MACRO _reduce_segments(segments, merge, empty) AS list_reduce(
    CASE WHEN len(segments) <= 256 THEN segments
         ELSE list_transform(range(1, len(segments) + 1, 256), lambda _start: list_reduce(
             list_transform(range(_start, least(_start + 256, len(segments) + 1)), lambda _at: segments[_at]),
             lambda _left, _right: merge(_left, _right))) END,
    lambda _left, _right: merge(_left, _right), empty);

-- A segment summarises adjacent rows for _sum_pairs: the numbers of its first and last run, the `later` weight in the first
-- run (head), the `earlier` weight in the last run (tail), and the pairs inside it. This makes the segment of one row.
CREATE MACRO _run_segment(run, earlier, later) AS
    {'first': CAST(run AS INTEGER), 'last': CAST(run AS INTEGER),
     'head': CAST(later AS DOUBLE), 'tail': CAST(earlier AS DOUBLE), 'pairs': 0::DOUBLE};

CREATE MACRO _merge_run_segments(a, b) AS {
    'first': a['first'],
    'last': b['last'],
    'head': a['head'] + (a['first'] = b['first'])::DOUBLE * b['head'],
    'tail': b['tail'] + (a['last'] = b['last'])::DOUBLE * a['tail'],
    'pairs': a['pairs'] + b['pairs'] + (a['last'] = b['first'])::DOUBLE * a['tail'] * b['head']
};

-- For each list of segments, the sum of earlier[i] * later[j] over all i < j in the same run.
CREATE MACRO _sums_of_pairs(lists) AS
    list_transform(lists, lambda _segments:
        coalesce(_reduce_segments(_segments, _merge_run_segments, _run_segment(-1, 0, 0))['pairs'], 0));

CREATE MACRO _sum_pairs(segments) AS _sums_of_pairs([segments])[1];
