-- Counting the comparable pairs on one machine, by one window over the blocks of sql/steps/timeline.sql.

-- Each block is sorted by _prediction, with the queries first in a tie, so that the inserts before a query are its concordant
-- pairs. Without weights, the discordant pairs are what remains of the comparable ones. Weights would round in that
-- subtraction, so they get a second window, in the other direction.
CREATE MACRO _comparable_pairs(entries, tied_entries) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _window_blocks(entries, _timeline),
    _cumulative AS (
        SELECT _group, _is_insert, _weight, _inserted_so_far(ASC) AS _inserted_below, _inserted_so_far(DESC) AS _inserted_above
        FROM _blocks
    ),
    _ordered AS (
        SELECT _group, _pair_weight(NOT _is_insert, _inserted_below) AS _concordant,
               _pair_weight(NOT _is_insert, _inserted_above) AS _discordant
        FROM _cumulative
        GROUP BY _group
    ),
    _within_ties AS (
        SELECT _group, _kind, _weight, _earlier_inserts(_prediction) AS _earlier_weight
        FROM tied_entries
    ),
    _tied AS (SELECT _group, _pair_weight(_kind <> 1, _earlier_weight) AS _tied_p FROM _within_ties GROUP BY _group),
    _all AS (SELECT _group, _pair_weight(_kind <> 1, _earlier_weight) AS _comparable FROM _timeline GROUP BY _group)
    SELECT _ordered._group AS _group, _concordant, coalesce(_tied_p, 0) AS _tied_p,
           CASE WHEN _is_count(_concordant) THEN _comparable - _concordant - coalesce(_tied_p, 0)
                ELSE _discordant END AS _discordant
    FROM _ordered LEFT JOIN _tied ON _same_group(_ordered, _tied) LEFT JOIN _all ON _same_group(_ordered, _all);

CREATE MACRO _window_blocks(entries, timeline) AS
    _only_if(_two_bits_per_level(), _blocks_of(entries, timeline, 2, 4), _blocks_of(entries, timeline));

-- Within a block in order of _prediction, the running weight of the inserts that pair with a query, and of the queries that
-- pair with an insert. The first leaves out a tie, and the second has all of it.
CREATE MACRO _inserted_so_far(direction) AS _lower_digit_weight(_is_insert, _digit, direction);
CREATE MACRO _queried_so_far(direction) AS _lower_digit_weight(NOT _is_insert, 3 - _digit, direction);

-- The running weight of the entries on one `side` whose `digit` is lower than this row's. With one bit a level, that is every
-- entry on that side.
CREATE MACRO _lower_digit_weight(side, digit, direction) AS _only_if(_two_bits_per_level(),
    CASE WHEN digit = 1 THEN _weight_in_block(side AND digit < 1, direction)
         WHEN digit = 2 THEN _weight_in_block(side AND digit < 2, direction)
         ELSE _weight_in_block(side, direction) END,
    _weight_in_block(side, direction));

CREATE MACRO _weight_in_block(counts, direction) AS _weight_so_far(counts, _block, _prediction, _is_insert, direction);

CREATE MACRO _pair_weight(counts, partners) AS sum(CASE WHEN counts THEN _times(_weight, partners) ELSE 0 END);
