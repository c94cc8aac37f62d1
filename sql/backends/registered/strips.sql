-- Counting a table by strips, which docs/strips.md explains. _udf_open starts a job, and every row passes once through
-- _udf_feed, which stores it. GROUP BY waits for the last row, and _udf_results then counts and returns each group's sums.
-- udf_shims.sql explains `0 AS main` and `AS system`.

-- `numbered` is `rows` with _id, the number of each row's group. `counts` says what to count, as _which_pairs does.
-- `checks` is an aggregate that refuses a bad group.
CREATE MACRO _by_strips(rows, numbered, counts, checks) AS TABLE
    WITH _opened AS MATERIALIZED _open_job(rows, counts),
    _fed AS (
        SELECT *, _udf_feed(NULL::VARCHAR, struct_concat(
            {'job': _job, 'y': _outcome, 'p': _prediction},
            _with_field(_is_untyped(_group), {'g': _id}, _with_field(_is_count(_weight), {'w': _weight},
                {'e': _event::UTINYINT, 'nu': _narrow_option(_nu)})))) AS _problem
        FROM (SELECT *, 0 AS main FROM numbered CROSS JOIN _opened) AS system
    ),
    _groups AS (
        SELECT _id, first(_group) AS _group, max(_job) AS _job, count(*) AS _n, max(_reverse) AS _reverse,
               max(_drop_ties) AS _drop_ties, 0 AS main
        FROM _fed
        GROUP BY _id
        HAVING count(CAST(error('{fn}: ' || _problem) AS INTEGER)) = 0 AND _check_max_weight(_weight) AND checks
    ),
    _results AS (SELECT *, _udf_results(NULL::VARCHAR, {'job': _job, 'g': _id, 'n': _n}) AS _found FROM _groups AS system),
    _strip_sums AS (SELECT _group, _n, _reverse, _drop_ties, unnest(_found) FROM _results WHERE _has_no_problem(_found))
    FROM _from_strip_sums(_strip_sums, counts);

-- This macro reads no row. It refers to `rows` so that it is correlated wherever they are: a lateral join runs all its
-- calls at once, and each needs its own job.
CREATE MACRO _open_job(rows, counts) AS TABLE
    SELECT _found['n']::INTEGER AS _job
    FROM (
        SELECT _udf_open(NULL::VARCHAR, {
            'lease': _udf_lease(NULL::VARCHAR, {'unused': 0})['n'], 'counts': counts, 'rows': _no_rows, 'threads': _threads(),
            'memory_limit': current_setting('memory_limit'), 'temp_directory': current_setting('temp_directory'),
            'max_temp_directory_size': current_setting('max_temp_directory_size')}) AS _found
        FROM (SELECT count(*) AS _no_rows, 0 AS main FROM rows WHERE false) AS system
    )
    WHERE _has_no_problem(_found);

CREATE MACRO _has_no_problem(found) AS
    CASE WHEN found['problem'] IS NULL THEN true ELSE _refuse('{fn}: ' || found['problem'], found) END;
