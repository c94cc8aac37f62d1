-- On one machine: the comparable pairs, by one window over the blocks of sql/steps/timeline.sql.

-- In order of _prediction, with asks first in a tie, the offers before an ask are its concordant pairs. The discordant
-- ones are the rest. Weights would round in that subtraction, so they take a second window, with offers first.
CREATE MACRO _comparable_pairs(entries, tied_entries) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _only_if(_two_bits_a_level(), _blocks_of(entries, _timeline, 2, 4), _blocks_of(entries, _timeline)),
    _passed AS (
        SELECT _group, _is_offer, _weight, _partners(_is_offer, _digit) AS _offered_below,
               _partners(NOT _is_offer, 3 - _digit) AS _asked_below
        FROM _blocks
    ),
    _ordered AS (
        SELECT _group, _pairs_with(NOT _is_offer, _offered_below) AS _concordant,
               _pairs_with(_is_offer, _asked_below) AS _discordant
        FROM _passed
        GROUP BY _group
    ),
    _within_ties AS (
        SELECT _group, _kind, _weight, _weight_so_far(_kind = 1, _prediction, _position, _kind) AS _outlived FROM tied_entries
    ),
    _tied AS (SELECT _group, _pairs_with(_kind <> 1, _outlived) AS _tied_p FROM _within_ties GROUP BY _group),
    _all AS (SELECT _group, _pairs_with(_kind <> 1, _outlived) AS _comparable FROM _timeline GROUP BY _group)
    SELECT _ordered._group AS _group, _concordant, coalesce(_tied_p, 0) AS _tied_p,
           CASE WHEN _is_count(_concordant) THEN _comparable - _concordant - coalesce(_tied_p, 0)
                ELSE _discordant END AS _discordant
    FROM _ordered LEFT JOIN _tied ON _same_group(_ordered, _tied) LEFT JOIN _all ON _same_group(_ordered, _all);

-- The weight so far in the block of the entries on one `side` that have a lower `digit`. With one bit, all of them have.
CREATE MACRO _partners(side, digit) AS _only_if(_two_bits_a_level(),
    CASE WHEN digit = 1 THEN _weight_so_far(side AND digit < 1, _block, _prediction, side)
         WHEN digit = 2 THEN _weight_so_far(side AND digit < 2, _block, _prediction, side)
         ELSE _weight_so_far(side, _block, _prediction, side) END,
    _weight_so_far(side, _block, _prediction, side));

CREATE MACRO _pairs_with(counts, partners) AS sum(CASE WHEN counts THEN _times(_weight, partners) ELSE 0 END);
