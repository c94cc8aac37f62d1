-- The ordered steps of sql/steps/running.sql for a cluster, where one window partition is one task.
-- Values are cut into up to 2047 ranges. Windows run within a range, and a second, small one runs over the ranges' totals.

-- The outcomes and predictions of the 1023 rows with the least hash: a sample that is the same each time it is read.
CREATE MACRO _cuts(y, p) AS TABLE
    SELECT _sorted_pool(_double(y), _double(p)) AS _list
    FROM (SELECT y, p FROM _input WHERE y IS NOT NULL AND p IS NOT NULL ORDER BY _hash(y, p) ASC LIMIT 1023) AS _sample;

-- Adds _range: how many cuts are at most `key`.
CREATE MACRO _in_ranges(source, key) AS TABLE
    SELECT *, _bisect(_list, _double(key)) AS _range FROM (SELECT *, (SELECT _list FROM _all_cuts) AS _list FROM source) AS _cut;

CREATE MACRO _sum_in_range(amount, key, direction := ASC) AS
    coalesce(sum(amount) OVER (PARTITION BY _g, _part, _range ORDER BY key direction
                               ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0);

CREATE MACRO _running(source, direction := ASC) AS TABLE
    WITH _placed AS _in_ranges(source, _x),
    _within_range AS (
        SELECT *, _sum_in_range(_a, _x, direction) AS _a_inside, _sum_in_range(_b, _x, direction) AS _b_inside FROM _placed
    ),
    _offsets AS (
        SELECT _g, _part, _range, _sum_before(_a, _part, _range, direction) AS _a_offset,
               _sum_before(_b, _part, _range, direction) AS _b_offset
        FROM (SELECT _g, _part, _range, sum(_a) AS _a, sum(_b) AS _b FROM _placed GROUP BY _g, _part, _range) AS _totals
    )
    SELECT _r.*, _a_offset + _a_inside AS _a_before, _b_offset + _b_inside AS _b_before
    FROM _within_range AS _r JOIN _offsets AS _o ON _same_group(_r, _o) AND _r._part = _o._part AND _r._range = _o._range;

-- Each range's own `sums`, beside the weight in it and in the ranges below.
CREATE MACRO _by_range(source, sums) AS TABLE
    WITH _inside AS (
        SELECT _g, _part, _range, _p, _earlier, _later,
               _sum_in_range(_earlier, _p) AS _earlier_below, _sum_in_range(_later, _p) AS _later_below
        FROM _in_ranges(source, _p) AS _placed
    ),
    _ranges AS (
        SELECT _g, _part, _range, sum(_earlier) AS _offered, sum(_later) AS _asked, sums FROM _inside GROUP BY _g, _part, _range
    )
    SELECT *, _sum_before(_offered, _part, _range) AS _offered_below, _sum_before(_asked, _part, _range) AS _asked_below
    FROM _ranges;

-- The pairs within each range, and then the same sums over the ranges' totals for the pairs between two.
CREATE MACRO _ordered_pairs(source, unsure := false, times := _times, part := _part) AS TABLE
    SELECT _g, sum(_above + times(_asked, _offered_below)) AS _above, sum(_below + times(_offered, _asked_below)) AS _below,
           sum(_level) AS _level, sum(_unsure) AS _unsure
    FROM _by_range(source, _pair_sums(unsure, times)) AS _between
    GROUP BY _g;

-- The same for whole counts. DECIMAL(38, 0) would double the time, so each product is summed in two BIGINT halves,
-- which hold the pairs of 10^12 rows.
CREATE MACRO _whole_pairs(source) AS TABLE
    SELECT _g,
           _of_halves(_above_high + _high(_asked, _offered_below), _above_low + _low(_asked, _offered_below)) AS _above,
           _of_halves(_below_high + _high(_offered, _asked_below), _below_low + _low(_offered, _asked_below)) AS _below,
           _of_halves(_level_high, _level_low) AS _level
    FROM _by_range(source, unnest({
        '_duckconc_above_high': sum(_high(_later, _earlier_below)), '_duckconc_above_low': sum(_low(_later, _earlier_below)),
        '_duckconc_below_high': sum(_high(_earlier, _later_below)), '_duckconc_below_low': sum(_low(_earlier, _later_below)),
        '_duckconc_level_high': sum(_high(_earlier, _later)), '_duckconc_level_low': sum(_low(_earlier, _later))
    })) AS _between
    GROUP BY _g;

CREATE MACRO _whole_binary(scores, rows) AS TABLE SELECT * FROM _once_checked(_whole_pairs(scores), rows) AS _whole;

CREATE MACRO _high(a, b) AS a * _shift(b, 16);
CREATE MACRO _low(a, b) AS a * (b % 65536);
CREATE MACRO _of_halves(high, low) AS _wide(sum(high)) * 65536 + _wide(sum(low));

-- Ranks come from the distinct keys, since one key may hold most of the rows.
CREATE MACRO _ranked(source) AS TABLE
    WITH _keys AS (SELECT _g, 0 AS _part, _at AS _x, 1 AS _a, 0 AS _b FROM source GROUP BY _g, _at)
    SELECT _s.*, _a_before AS _rank FROM source AS _s JOIN _running(_keys) AS _k ON _same_group(_s, _k) AND _s._at = _k._x;
