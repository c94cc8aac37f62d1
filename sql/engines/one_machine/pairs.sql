-- Counting the comparable pairs on one machine, by one window over the blocks of sql/steps/timeline.sql.

-- Each block is sorted by _prediction, with the queries first in a tie, so that the inserts before a query are its concordant
-- pairs. Without weights, the discordant pairs are what remains of the comparable ones. Weights would round in that
-- subtraction, so they get a second window, with the inserts first in a tie.
CREATE MACRO _comparable_pairs(entries, tied_entries) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _only_if(_two_bits_per_level(), _blocks_of(entries, _timeline, 2, 4), _blocks_of(entries, _timeline)),
    _cumulative AS (
        SELECT _group, _is_insert, _weight, _lower_digit_weight(_is_insert, _digit) AS _inserted_below,
               _lower_digit_weight(NOT _is_insert, 3 - _digit) AS _queried_below
        FROM _blocks
    ),
    _ordered AS (
        SELECT _group, _pair_weight(NOT _is_insert, _inserted_below) AS _concordant,
               _pair_weight(_is_insert, _queried_below) AS _discordant
        FROM _cumulative
        GROUP BY _group
    ),
    _within_ties AS (
        SELECT _group, _kind, _weight, _weight_so_far(_kind = 1, _prediction, _position, _kind) AS _earlier_weight
        FROM tied_entries
    ),
    _tied AS (SELECT _group, _pair_weight(_kind <> 1, _earlier_weight) AS _tied_p FROM _within_ties GROUP BY _group),
    _all AS (SELECT _group, _pair_weight(_kind <> 1, _earlier_weight) AS _comparable FROM _timeline GROUP BY _group)
    SELECT _ordered._group AS _group, _concordant, coalesce(_tied_p, 0) AS _tied_p,
           CASE WHEN _is_count(_concordant) THEN _comparable - _concordant - coalesce(_tied_p, 0)
                ELSE _discordant END AS _discordant
    FROM _ordered LEFT JOIN _tied ON _same_group(_ordered, _tied) LEFT JOIN _all ON _same_group(_ordered, _all);

-- The running weight, within a block, of the entries on one `side` (inserts or queries) whose `digit` is lower than this row's.
-- With one bit a level, that is every entry on that side.
CREATE MACRO _lower_digit_weight(side, digit) AS _only_if(_two_bits_per_level(),
    CASE WHEN digit = 1 THEN _weight_so_far(side AND digit < 1, _block, _prediction, side)
         WHEN digit = 2 THEN _weight_so_far(side AND digit < 2, _block, _prediction, side)
         ELSE _weight_so_far(side, _block, _prediction, side) END,
    _weight_so_far(side, _block, _prediction, side));

CREATE MACRO _pair_weight(counts, partners) AS sum(CASE WHEN counts THEN _times(_weight, partners) ELSE 0 END);
