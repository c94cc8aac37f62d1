-- The three steps that need an order. Engines that spread a query over machines have their own, in sql/distributed/.

-- Adds _a_before and _b_before: the sums of _a and _b over the earlier rows of a group's _part, in order of _x.
-- No two rows of a part have the same _x.
CREATE MACRO _running(source, direction := ASC) AS TABLE
    SELECT *, _sum_before(_a, _part, _x, direction) AS _a_before, _sum_before(_b, _part, _x, direction) AS _b_before
    FROM source;

CREATE MACRO _sum_before(amount, part, key, direction := ASC) AS
    coalesce(sum(amount) OVER (PARTITION BY _g, part ORDER BY key direction ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0);

-- Within each _part of a group, pair the _earlier weight at one _p with the _later weight at another:
-- _above sums the pairs whose later side has the higher _p, _below the lower, and _level the same.
-- _unsure is the share of _level at which `unsure` holds. No two rows of a part have the same _p.
-- Where a group has one part, `part := _g` spares the sort a key.
CREATE MACRO _ordered_pairs(source, unsure := false, times := _times, part := _part) AS TABLE
    SELECT _g, _pair_sums(unsure, times)
    FROM (
        SELECT _g, _p, _earlier, _later,
               _sum_before(_earlier, part, _p) AS _earlier_below, _sum_before(_later, part, _p) AS _later_below
        FROM source
    ) AS _sums
    GROUP BY _g;

CREATE MACRO _pair_sums(unsure, times) AS unnest({
    '_duckconc_above': sum(times(_later, _earlier_below)),
    '_duckconc_below': sum(times(_earlier, _later_below)),
    '_duckconc_level': sum(times(_earlier, _later)),
    '_duckconc_unsure': sum(CASE WHEN unsure THEN times(_earlier, _later) ELSE 0 END)
});

-- The same sums for whole counts, from one running sum: the pairs below are those that remain. `line` has _passed, the
-- _earlier count before the row, which may run on from part to part; and _tie, the pairs at the row's _p.
CREATE MACRO _pairs_from_passed(line, part, checks := true) AS TABLE
    SELECT _g, sum(_won) AS _above, sum(_all - _won - _ties) AS _below, sum(_ties) AS _level, 0 AS _unsure
    FROM (
        SELECT _g, sum(_times(_later, _passed)) - _times(min(_passed), sum(_later)) AS _won,
               _times(sum(_earlier), sum(_later)) AS _all, sum(_tie) AS _ties
        FROM line AS _line
        GROUP BY _g, part
        HAVING checks
    ) AS _each_part
    GROUP BY _g;

-- Adds _rank: the dense rank of _at in its group, from 0.
CREATE MACRO _ranked(source) AS TABLE
    SELECT *, dense_rank() OVER (PARTITION BY _g ORDER BY _at ASC) - 1 AS _rank FROM source;
