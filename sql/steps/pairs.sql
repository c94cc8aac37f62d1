-- The five pair counts by window sums, in O(n log^2 n), over cells: the rows of one y, p and event flag.
--
-- Each cell is asked about at y, as the later side of a pair, and each cell of events is offered at y + nu, as the
-- earlier side. Give these entries slots, so that a pair is comparable just when the offer's slot is below the ask's.
-- Those two numbers first differ at one bit, the offer's being 0 and the ask's 1. So at each bit, within a block of
-- equal higher bits, only the order of p is left to count, and one running sum does that.

CREATE MACRO _outcome_rows(tbl, keep, y, p, nu, weight, event, reverse, group_by) AS TABLE
    SELECT group_by AS _g, _outcome_key(y, nu) AS _y, _key(p) AS _p, _amount(weight) AS _w,
           _flag(event) AS _event, _gap(y, nu) AS _nu, _flag(reverse) AS _reverse
    FROM _source(tbl) WHERE keep;

-- Twice the weight of the pairs among some items, from the square of their sum and the sum of their squares.
CREATE MACRO _twice_pairs(items, square, squares) AS CASE WHEN items > 1 AND square > squares THEN square - squares ELSE 0 END;

-- Keys that are usually constant come first, where DuckDB hashes them once for a whole vector.
CREATE MACRO _cells_of(rows) AS TABLE
    SELECT _g, _y, _p, _event, _nu, _reverse, count(*) AS _n, _weight_of_rows(_w) AS _w,
           _twice_pairs(count(*), _times(_weight_of_rows(_w), _weight_of_rows(_w)), _squares_of_rows(_w)) AS _twins
    FROM rows
    GROUP BY _g, _nu, _reverse, _event, _y, _p;

-- _kind is 0 for an ask about events, 1 for an offer, and 2 for an ask about censored rows.
CREATE MACRO _entries(cells) AS TABLE
    SELECT _g, _p, _w, _nu <> 0 AS _gapped,
           CASE WHEN _k = 1 THEN _reach(_y, _nu) ELSE _y END AS _at,
           CASE WHEN _k = 1 THEN 1 WHEN _event THEN 0 ELSE 2 END AS _kind
    FROM cells CROSS JOIN _numbers(1) AS _both
    WHERE _k = 0 OR _event;

-- A censored row outlives an event at its own key, so it takes the odd slot above.
CREATE MACRO _slots(ranked) AS TABLE
    SELECT _g, _p, _w, CASE WHEN _kind = 1 THEN 0 ELSE 1 END AS _asks, 2 * _rank + CASE WHEN _kind = 2 THEN 1 ELSE 0 END AS _slot
    FROM ranked AS _in_order;

CREATE MACRO _slots_used(slots, entries) AS TABLE SELECT max(_slot) AS _top, max(_slot % 2) AS _any_odd FROM slots;

CREATE MACRO _bits_of(slots, entries) AS TABLE
    SELECT CAST(_k AS INTEGER) AS _bit, CAST(power(2, _k) AS BIGINT) AS _size
    FROM _numbers(60) AS _all_bits
    CROSS JOIN _slots_used(slots, entries) AS _used
    WHERE CASE WHEN _k = 0 THEN _any_odd ELSE _shift(_top, CAST(_k AS INTEGER)) END > 0;

-- Each entry once for each bit at which it takes part, as weight offered (_earlier) or asked about (_later).
-- Its block, _part, is named by the middle slot.
CREATE MACRO _sides(slots, bits) AS TABLE
    SELECT _g, (_shift(_slot, _bit) + 1 - _asks) * _size AS _part, _p, _w * (1 - _asks) AS _earlier, _w * _asks AS _later
    FROM slots AS _each_slot CROSS JOIN bits
    WHERE _shift(_slot, _bit) % 2 = _asks;

CREATE MACRO _merged(sides) AS TABLE
    SELECT _g, _part, _p, _total(_earlier) AS _earlier, _total(_later) AS _later FROM sides AS _unmerged GROUP BY _g, _part, _p;

CREATE MACRO _blocks(entries) AS TABLE
    WITH _slotted AS MATERIALIZED _slots(_ranked(entries)),
    _bits AS _bits_of(_slotted, entries)
    SELECT * FROM _merged(_sides(_slotted, _bits)) AS _merged_sides;

-- The pairs of events, within one `part`, whose outcomes differ by no more than nu. Weights enter and leave the
-- running sum, so a count of cells beside it says when it is exactly zero.
CREATE MACRO _near_pairs(entries, part) AS TABLE
    WITH _parted AS (SELECT _g, _as_part(part) AS _part, _at, _kind, _w FROM entries WHERE _gapped AND _kind < 2),
    _changes AS (
        SELECT _g, _part, _at AS _x, _total(_w * (1 - 2 * _kind)) AS _a, _total(1 - 2 * _kind) AS _b,
               _total(_w * (1 - _kind)) AS _arriving, _total(1 - _kind) AS _arrivals
        FROM _parted
        GROUP BY _g, _part, _at
    ),
    _open AS _running(_changes)
    SELECT _g, sum(CASE WHEN _b_before > 0 AND _a_before > 0 THEN _times(_arriving, _a_before) ELSE 0 END) AS _weight,
           sum(_exact_times(_b_before, _arrivals)) AS _heads
    FROM _open
    GROUP BY _g;

-- The rows of each outcome, and the pairs of events among them.
CREATE MACRO _by_outcome(cells) AS TABLE
    SELECT _g, _y, _event, _nu, CASE WHEN _reverse THEN 1 ELSE 0 END AS _reversed, sum(_n) AS _n,
           count(*) AS _cell_count, max(_w) AS _heaviest,
           CASE WHEN _event THEN sum(_twins) ELSE 0 END AS _twice_both,
           CASE WHEN _event THEN _twice_pairs(count(*), _times(sum(_w), sum(_w)), sum(_times(_w, _w))) ELSE 0 END AS _twice_y
    FROM cells
    GROUP BY _g, _nu, _reverse, _event, _y;

-- Each group's size and options, checked, and its pairs of events with equal outcomes.
CREATE MACRO _group_totals(fn, outcomes) AS TABLE
    SELECT _g, sum(_n) AS _n, max(_reversed) = 1 AS _reverse, sum(_twice_y) AS _twice_y, sum(_twice_both) AS _twice_both
    FROM outcomes
    GROUP BY _g
    HAVING _check_same_options(fn, _nu, _reversed) AND _check_heavy(fn, _heaviest);

-- A row for each group: _n and the counts _c, _d, _x, _y, _z. `tied_entries` has at least those whose _p is tied.
CREATE MACRO _five_counts(fn, outcomes, entries, tied_entries, comparable) AS TABLE
    WITH _totals AS _group_totals(fn, outcomes),
    _near AS _near_pairs(entries, 0),
    _near_tied AS _near_pairs(tied_entries, _p)
    SELECT _t._g AS _g, _n,
           _real(coalesce(CASE WHEN _reverse THEN _below ELSE _above END, 0)) AS _c,
           _real(coalesce(CASE WHEN _reverse THEN _above ELSE _below END, 0)) AS _d,
           _real(coalesce(_level, 0)) AS _x,
           _real(_twice_y + CASE WHEN _a._heads > coalesce(_b._heads, 0) AND _a._weight > coalesce(_b._weight, 0)
                                 THEN 2 * (_a._weight - coalesce(_b._weight, 0)) ELSE 0 END) / 2 AS _y,
           _real(_twice_both + 2 * coalesce(_b._weight, 0)) / 2 AS _z
    FROM _totals AS _t
    LEFT JOIN comparable AS _o ON _same_group(_t, _o)
    LEFT JOIN _near AS _a ON _same_group(_t, _a)
    LEFT JOIN _near_tied AS _b ON _same_group(_t, _b);
