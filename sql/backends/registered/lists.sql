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

-- duckconc.query puts this in the place of _in_python.
CREATE MACRO _in_python_by_key(statistic, present, fields) AS TABLE
    FROM _by_key(_source(_input), _group_number, fields, statistic);
