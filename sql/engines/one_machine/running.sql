-- The steps that need an order, on one machine, where each can be a window over a whole group.

CREATE MACRO _with_running_sums(source, partition, key, a, a_before, b, b_before, direction, tiebreak) AS TABLE
    SELECT *, _sum_before(a, partition, key, direction, tiebreak) AS a_before,
           _sum_before(b, partition, key, direction, tiebreak) AS b_before
    FROM source;

CREATE MACRO _ordered_pairs(source, partition, earlier, later, checks, undecided, times) AS TABLE
    WITH _running_sums AS _with_running_sums(source, partition, _prediction, earlier, _earlier_below, later, _later_below)
    SELECT _group, _pair_sums(earlier, later, undecided, times) FROM _running_sums GROUP BY _group HAVING checks;

CREATE MACRO _with_ranks(source, rows, value) AS TABLE
    WITH _ranked AS (
        SELECT *, rank() OVER (PARTITION BY _group ORDER BY value ASC) - 1 AS _rows_below,
               count(*) OVER (PARTITION BY _group ORDER BY value ASC) AS _rows_up_to,
               dense_rank() OVER (PARTITION BY _group ORDER BY value ASC) - 1 AS _values_below
        FROM source
    )
    SELECT *, count(*) OVER (PARTITION BY _group) AS _all_rows, max(_values_below) OVER (PARTITION BY _group) + 1 AS _all_values
    FROM _ranked;

CREATE MACRO _with_placements(source, rows, value, negatives_above, positives_above) AS TABLE
    SELECT *, _up_to_middle(_negatives, value) AS negatives_above, _up_to_middle(_positives, value) AS positives_above
    FROM source;

-- The sum of `amount` over the rows above `value`, plus half of that over the rows tied at it.
CREATE MACRO _up_to_middle(amount, value) AS
    sum(_real(amount)) OVER (PARTITION BY _narrow_key(_group) ORDER BY value DESC)
    - sum(_real(amount)) OVER (PARTITION BY _narrow_key(_group), value) / 2;
