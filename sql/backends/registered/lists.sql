-- Table macros that call _udf_lists, which returns several results for one list of rows.
-- udf_shims.sql explains `0 AS main` and `AS system`.
-- No WHERE may read the UDF's result, since DuckDB 1.x would copy the call into the filter, and count twice.

-- For a statistic that gives each group several rows, such as the frames of a movie. Each is one list of numbers.
CREATE MACRO _rows_from_python(tbl, statistic, present, fields, group_by) AS TABLE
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

-- Whether this number of rows may go into the one list of _by_key, given DuckDB's memory_limit.
CREATE MACRO _fits_in_memory(rows) AS
    _udf_fits(NULL::VARCHAR, {'rows': rows, 'memory_limit': current_setting('memory_limit')})['n'] = 1;

-- Rows with a group_by are materialized, and DuckDB numbers their groups, so that it decides which keys are equal. If they
-- fit in memory, a kernel groups them by those numbers. All other rows are counted by strips. An untyped _group means that
-- there is no group_by. duckconc/_query/on_duckdb.py makes the same choice for an aggregate, whose keys are several columns.
CREATE MACRO _count_table(rows, nu) AS TABLE
    WITH _grouped_rows AS MATERIALIZED (FROM rows WHERE NOT _is_untyped(_group)),
    _ids AS MATERIALIZED (SELECT _group, row_number() OVER () AS _id, count(*) AS _n FROM _grouped_rows GROUP BY _group),
    _route AS MATERIALIZED (
        SELECT _fits_in_memory(_total) AS _fits
        FROM (SELECT coalesce(sum(_n), 0)::BIGINT AS _total, 0 AS main FROM _ids) AS system
    ),
    _memory_rows AS (
        SELECT _grouped_rows.*, _id
        FROM _grouped_rows JOIN (FROM _ids WHERE (FROM _route)) AS _routed ON _same_group(_grouped_rows, _routed)
    ),
    _strip_rows AS (
        SELECT *, 0::BIGINT AS _id FROM rows WHERE _is_untyped(_group)
        UNION ALL
        SELECT _grouped_rows.*, _id
        FROM _grouped_rows JOIN (FROM _ids WHERE NOT (FROM _route)) AS _routed ON _same_group(_grouped_rows, _routed)
    ),
    _in_memory AS _by_key(_memory_rows, _id::INTEGER, _with_field(_is_count(_weight), {'weight': _weight},
        {'y': _outcome, 'p': _prediction, 'nu': _narrow_option(_nu), 'event': _event, 'reverse': _reverse}), 'pairs.count_pairs')
    SELECT _ids._group, _n, _values[1] AS _concordant, _values[2] AS _discordant, _values[3] AS _tied_p,
           _values[4] AS _tied_y, _values[5] AS _tied_both
    FROM _in_memory JOIN _ids ON _in_memory._group = _id
    UNION ALL
    SELECT _group, _n, _concordant, _discordant, _tied_p, _tied_y, _tied_both
    FROM _by_strips(rows, _strip_rows, _which_pairs(true), _check_same_options());

-- duckconc.query puts this in the place of _in_python.
CREATE MACRO _in_python_by_key(statistic, present, fields) AS TABLE
    FROM _by_key(_source(_input), _group_number, fields, statistic);
