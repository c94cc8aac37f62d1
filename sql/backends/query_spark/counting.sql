-- Counting for duckconc.query on Spark. duckconc/_query/on_spark.py finds the steps _all_groups and _strip_sums by
-- name. As written here, _strip_sums lists the rows and what to count; on_spark.py replaces it by the kernels' sums.

-- The groups are numbered within 1024 hash partitions, so that no task has to number them all. They are numbered in order
-- of their keys, so that a group gets the same _id each time that Spark runs the step.
CREATE MACRO _by_strips_on_spark(rows, counts, checks) AS TABLE
    WITH _checked_groups AS (
        SELECT _group, count(*) AS _n, max(_reverse) AS _reverse, max(_drop_ties) AS _drop_ties,
               pmod(min(xxhash64(_group)), 1024) AS _hash_partition
        FROM rows
        GROUP BY _group
        HAVING checks
    ),
    _all_groups AS (
        SELECT *, 1024 * CAST(row_number() OVER (PARTITION BY _hash_partition ORDER BY _key_tuple(_group) ASC) AS BIGINT)
                  + _hash_partition AS _id
        FROM _checked_groups
    ),
    _strip_sums AS (
        SELECT counts AS counted, _id AS g, _outcome AS y, _prediction AS p, _weight AS w, _event AS e
        FROM rows AS _given JOIN _all_groups ON _same_group(_given, _all_groups)
    ),
    _joined AS (SELECT * FROM _all_groups JOIN _strip_sums ON _id = g),
    _named AS _from_strip_sums(_joined, counts)
    SELECT * FROM _named;

CREATE MACRO _count_table(rows, nu) AS _by_strips_on_spark(rows, _which_pairs(true), _check_max_weight(_weight));

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, y, p, weight, _group, nu, event, reverse, ties),
    _counts AS _by_strips_on_spark(_checked_rows, _which_pairs(with_tied_y), _check_max_weight(_weight))
    SELECT * FROM _counts;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, CAST(_double(y) AS INTEGER), p, weight, _group),
    _counts AS _by_strips_on_spark(_checked_rows, _which_pairs(false), _check_classes(_outcome, abs(_outcome), _weight))
    SELECT * FROM _counts;

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, y, p, weight, _group),
    _counts AS _by_strips_on_spark(_checked_rows, 'classes', _check_max_weight(_weight))
    SELECT * FROM _counts;
