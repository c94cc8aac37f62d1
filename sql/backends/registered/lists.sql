-- Calls of a statistic from a query, which get a list of results for each list of rows.
-- With a column system.main, DuckDB 1.x too finds the second body in bridges.sql.
-- No WHERE looks at an answer, since 1.x would copy the UDF's call into it, and count twice.

-- For a curve: a row for each group and frame, with the list of numbers that the statistic traces.
CREATE MACRO _traced(tbl, statistic, present, fields, group_by) AS TABLE
    WITH _answers AS (
        SELECT _group, _udf_lists(_for_arrow(list(_fields)), _settings('{fn}', statistic)) AS _found, 0 AS main
        FROM (SELECT group_by AS _group, fields AS _fields, 0 AS main FROM _source(tbl) WHERE present) AS system
        GROUP BY _group
    )
    SELECT _group, unnest(_values_of(_found, '{fn}')) AS _values FROM _answers AS system;

-- For many groups: DuckDB is slow to gather a list for each, so all rows go in one, and a kernel groups them by `key`,
-- an integer. A group keeps its row even if all its rows are skipped.
CREATE MACRO _by_key(rows, key, fields, statistic) AS TABLE
    WITH _answers AS (
        SELECT _udf_lists(_for_arrow(_rows), _settings('{fn}', statistic)) AS _found, 0 AS main
        FROM (SELECT list(struct_concat({'key': key}, fields)) AS _rows, 0 AS main FROM rows) AS system
    )
    SELECT unnest(_found['keys']) AS _group, unnest(_values_of(_found, '{fn}')) AS _values FROM _answers AS system;

-- Whether so many rows may go into that one list, by DuckDB's memory_limit.
CREATE MACRO _fits_in_memory(rows) AS
    _udf_fits(NULL::VARCHAR, {'rows': rows, 'memory_limit': current_setting('memory_limit')})['n'] = 1;

-- A table with a group_by is kept, and DuckDB numbers its groups, so that it decides which keys are equal. If the rows
-- fit in memory, a kernel groups them by those numbers. All other rows are counted by strips.
CREATE MACRO _count_table(rows, nu) AS TABLE
    WITH _kept AS MATERIALIZED (FROM rows WHERE NOT _is_untyped(_group)),
    _ids AS MATERIALIZED (SELECT _group, row_number() OVER () AS _id, count(*) AS _n FROM _kept GROUP BY _group),
    _route AS MATERIALIZED (
        SELECT _fits_in_memory(_all) AS _fits FROM (SELECT coalesce(sum(_n), 0)::BIGINT AS _all, 0 AS main FROM _ids) AS system
    ),
    _few AS (SELECT _kept.*, _id FROM _kept JOIN (FROM _ids WHERE (FROM _route)) AS _some ON _same_group(_kept, _some)),
    _many AS (
        SELECT *, 0::BIGINT AS _id FROM rows WHERE _is_untyped(_group)
        UNION ALL
        SELECT _kept.*, _id FROM _kept JOIN (FROM _ids WHERE NOT (FROM _route)) AS _some ON _same_group(_kept, _some)
    ),
    _in_memory AS _by_key(_few, _id::INTEGER, _with_field(_is_count(_weight), {'weight': _weight},
        {'y': _outcome, 'p': _prediction, 'nu': _narrow_option(_nu), 'event': _event, 'reverse': _reverse}), 'pairs.count_pairs')
    SELECT _ids._group, _n, _values[1] AS _concordant, _values[2] AS _discordant, _values[3] AS _tied_p,
           _values[4] AS _tied_y, _values[5] AS _tied_both
    FROM _in_memory JOIN _ids ON _in_memory._group = _id
    UNION ALL
    SELECT _group, _n, _concordant, _discordant, _tied_p, _tied_y, _tied_both
    FROM _by_strips(rows, _many, _which_pairs(true), _check_same_options());

-- duckconc.query puts this in the place of _in_python.
CREATE MACRO _in_python_by_key(statistic, present, fields) AS TABLE
    FROM _by_key(_source(_input), _group_number, fields, statistic);
