-- Counting for duckconc.query on Spark. duckconc/_query/on_spark.py runs the step _tallies, reads from it what to count,
-- and puts the kernels' sums in its place.

-- A group has the same number each time that this runs, and no task numbers them all.
CREATE MACRO _by_tasks(rows, counts, checks) AS TABLE
    WITH _checked_groups AS (
        SELECT _group, count(*) AS _n, max(_reverse) AS _reverse, max(_drop_ties) AS _drop_ties,
               pmod(min(xxhash64(_group)), 1024) AS _lot
        FROM rows
        GROUP BY _group
        HAVING checks
    ),
    _all_groups AS (
        SELECT *, 1024 * CAST(row_number() OVER (PARTITION BY _lot ORDER BY _key_tuple(_group) ASC) AS BIGINT) + _lot AS _id
        FROM _checked_groups
    ),
    _tallies AS (
        SELECT counts AS counted, _id AS g, _outcome AS y, _prediction AS p, _weight AS w, _event AS e
        FROM rows AS _given JOIN _all_groups ON _same_group(_given, _all_groups)
    ),
    _joined AS (SELECT * FROM _all_groups JOIN _tallies ON _id = g),
    _named AS _from_tallies(_joined, counts)
    SELECT * FROM _named;

CREATE MACRO _count_table(rows, nu) AS _by_tasks(rows, _which_pairs(true), _check_heavy(_weight));

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, y, p, weight, _group, nu, event, reverse, ties),
    _counts AS _by_tasks(_checked_rows, _which_pairs(with_tied_y), _check_heavy(_weight))
    SELECT * FROM _counts;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, CAST(_double(y) AS INTEGER), p, weight, _group),
    _counts AS _by_tasks(_checked_rows, _which_pairs(false), _check_classes(_outcome, abs(_outcome), _weight))
    SELECT * FROM _counts;

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS _outcome_rows(_input, keep, y, p, weight, _group),
    _counts AS _by_tasks(_checked_rows, 'classes', _check_heavy(_weight))
    SELECT * FROM _counts;
