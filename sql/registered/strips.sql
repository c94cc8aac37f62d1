-- Counting a table in a Python process, by strips: the rows pass once through a UDF, which keeps them until all have
-- come, and a second UDF counts. See duckconc/_strips.
-- With a column system.main, DuckDB 1.x too finds the second body in bridges.sql.

CREATE MACRO _count_table(fn, rows) AS TABLE
    WITH _counted AS _by_strips(fn, rows, _with_group_numbers(rows), 'all pairs', _check_same_options(fn, _nu, _reverse))
    SELECT _g, _found['n'] AS _n, _turned(_found, _reverse)['concordant'] AS _c, _turned(_found, _reverse)['discordant'] AS _d,
           _found['tied_p'] AS _x, _found['tied_y'] AS _y, _found['tied_both'] AS _z
    FROM _counted;

CREATE MACRO _turned(found, reverse) AS {
    'concordant': CASE WHEN reverse THEN found['discordant'] ELSE found['concordant'] END,
    'discordant': CASE WHEN reverse THEN found['concordant'] ELSE found['discordant'] END,
    'tied_p': found['tied_p']
};

-- Adds _id, so that DuckDB decides which keys are equal. With no group_by, the rows need not wait for that.
CREATE MACRO _with_group_numbers(rows) AS TABLE
    WITH _kept AS MATERIALIZED (FROM rows WHERE _is_grouped()),
    _ids AS (SELECT _g, row_number() OVER () AS _id FROM _kept GROUP BY _g)
    SELECT *, 0::BIGINT AS _id FROM rows WHERE NOT _is_grouped()
    UNION ALL
    SELECT _r.*, _id FROM _kept AS _r JOIN _ids AS _k ON _same_group(_r, _k);

CREATE MACRO _is_grouped() AS NOT _type_matches(_g, '"?NULL"?');

CREATE MACRO _with_field(wanted, field, fields) AS _pick(wanted, struct_concat(fields, field), fields);

-- A row for each group: _g, _reverse and _found. `counts` is 'all pairs', 'comparable pairs' or 'classes'.
-- `checks` is a test on a group's rows.
CREATE MACRO _by_strips(fn, rows, numbered, counts, checks) AS TABLE
    WITH _opened AS MATERIALIZED _new_job(fn, rows, counts),
    _fed AS (
        SELECT *, _udf_feed(NULL::VARCHAR, struct_concat(
            {'job': _job, 'y': _y, 'p': _p},
            _with_field(_is_grouped(), {'g': _id}, _with_field(NOT _type_matches(_w, 'TINYINT'), {'w': _w},
                {'e': _event::UTINYINT, 'nu': _narrow_option(_nu)})))) AS _problem
        FROM (SELECT *, 0 AS main FROM numbered CROSS JOIN _opened) AS system
    ),
    _groups AS (
        SELECT _id, first(_g) AS _g, max(_job) AS _job, count(*) AS _n, max(_reverse) AS _reverse, 0 AS main
        FROM _fed
        GROUP BY _id
        HAVING count(CAST(error('{fn}: ' || _problem) AS INTEGER)) = 0 AND _check_heavy(fn, _w) AND checks
    ),
    _results AS (SELECT _g, _reverse, _udf_results(NULL::VARCHAR, {'job': _job, 'g': _id, 'n': _n}) AS _found FROM _groups AS system)
    FROM _results WHERE _has_no_problem(fn, _found);

-- This reads no row. It names the rows so that a lateral join, which runs all its calls at once, opens a job for each.
CREATE MACRO _new_job(fn, rows, counts) AS TABLE
    SELECT _opened['n']::INTEGER AS _job
    FROM (
        SELECT _udf_open(NULL::VARCHAR, {
            'lease': _udf_lease(NULL::VARCHAR, {'unused': 0})['n'], 'counts': counts, 'rows': _none, 'threads': _threads(),
            'memory_limit': current_setting('memory_limit'), 'temp_directory': current_setting('temp_directory'),
            'max_temp_directory_size': current_setting('max_temp_directory_size')}) AS _opened
        FROM (SELECT count(*) AS _none, 0 AS main FROM rows WHERE false) AS system
    )
    WHERE _has_no_problem(fn, _opened);

CREATE MACRO _has_no_problem(fn, found) AS
    CASE WHEN found['problem'] IS NULL THEN true ELSE _refuse('{fn}: ' || found['problem'], found) END;
