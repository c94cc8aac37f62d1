-- On a cluster each window partition is one task, so a window over a whole group would not run in parallel. Values are
-- therefore cut into up to 2047 ranges. One window runs within each range, and a second, small one over the ranges' totals.

-- The cuts are the outcomes and predictions of the 1023 rows with the least hash, a sample that is the same each time it is
-- read. The transpiler puts this step in front of the others, as _all_cuts.
CREATE MACRO _sampled_cuts(y, p) AS TABLE
    SELECT _sorted_union(_double(y), _double(p)) AS _cuts
    FROM (SELECT y, p FROM _input WHERE y IS NOT NULL AND p IS NOT NULL ORDER BY _hash(y, p) ASC LIMIT 1023) AS _sample;

-- Adds _range, the number of cuts that are at most `key`, and _partition, which holds `partition` as a column.
CREATE MACRO _in_ranges(source, partition, key) AS TABLE
    SELECT *, _if_same(partition, NULL, 0, partition) AS _partition, _bisect(_cuts, _double(key)) AS _range
    FROM (SELECT *, (SELECT _cuts FROM _all_cuts) AS _cuts FROM source) AS _cut;

CREATE MACRO _sum_in_range(amount, key, direction := ASC, tiebreak := NULL) AS
    _sum_before(amount, _partition, key, direction, tiebreak, _range);

CREATE MACRO _with_running_sums(source, partition, key, a, a_before, b, b_before, direction, tiebreak) AS TABLE
    WITH _ranged AS _in_ranges(source, partition, key),
    _inside AS (
        SELECT *, _sum_in_range(a, key, direction, tiebreak) AS _first_inside,
               _sum_in_range(b, key, direction, tiebreak) AS _second_inside
        FROM _ranged
    ),
    _ranges AS (
        SELECT _group, _partition, _range, sum(a) AS _first_total, sum(b) AS _second_total
        FROM _ranged
        GROUP BY _group, _partition, _range
    ),
    _offsets AS (
        SELECT _group, _partition, _range, _sum_before(_first_total, _partition, _range, direction) AS _first_offset,
               _sum_before(_second_total, _partition, _range, direction) AS _second_offset
        FROM _ranges
    )
    SELECT _inside.*, _first_offset + _first_inside AS a_before, _second_offset + _second_inside AS b_before
    FROM _inside JOIN _offsets
        ON _same_group(_inside, _offsets) AND _inside._partition = _offsets._partition AND _inside._range = _offsets._range;

-- The ranks are worked out over the distinct values and joined back, since one value may hold most of the rows.
CREATE MACRO _with_ranks(source, rows, value) AS TABLE
    WITH _distinct AS (SELECT _group, value AS _key_value, CAST(count(*) AS BIGINT) AS _n FROM rows GROUP BY _group, value),
    _sizes AS (SELECT _group, sum(_n) AS _all_rows, count(*) AS _all_values FROM _distinct GROUP BY _group),
    _cumulative AS _with_running_sums(_distinct, NULL, _key_value, _n, _rows_below, 1, _values_below)
    SELECT _given.*, _rows_below, _rows_below + _cumulative._n AS _rows_up_to, _values_below, _all_rows, _all_values
    FROM source AS _given
    JOIN _cumulative ON _same_group(_given, _cumulative) AND value = _key_value
    JOIN _sizes ON _same_group(_given, _sizes);

CREATE MACRO _with_placements(source, rows, value, negatives_above, positives_above) AS TABLE
    WITH _distinct AS (
        SELECT _group, value AS _key_value, _real(sum(_negatives)) AS _tied_negatives, _real(sum(_positives)) AS _tied_positives
        FROM rows
        GROUP BY _group, value
    ),
    _cumulative AS _with_running_sums(_distinct, NULL, _key_value, _tied_negatives, _negatives_before,
                            _tied_positives, _positives_before, DESC)
    SELECT _given.*, _negatives_before + _tied_negatives / 2 AS negatives_above,
           _positives_before + _tied_positives / 2 AS positives_above
    FROM source AS _given JOIN _cumulative ON _same_group(_given, _cumulative) AND value = _key_value;
