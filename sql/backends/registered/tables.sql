-- The counting steps of the registered table functions, which must not hold more rows than fit in memory. The rows are
-- materialized, and DuckDB numbers their groups, so that it decides which keys are equal. If they fit, a kernel groups them by
-- those numbers. duckconc/_query/on_duckdb.py makes the same choice for an aggregate, whose keys are several columns.

-- Out, a row for each group: _group, its number _id, its rows _n, and whether the rows of all groups fit in memory, _fits.
CREATE MACRO _numbered_groups(rows) AS TABLE
    WITH _ids AS MATERIALIZED (SELECT _group, row_number() OVER () AS _id, count(*) AS _n FROM rows GROUP BY _group),
    _route AS MATERIALIZED (
        SELECT _fits_in_memory(_total) AS _fits
        FROM (SELECT coalesce(sum(_n), 0)::BIGINT AS _total, 0 AS main FROM _ids) AS system
    )
    SELECT *, (FROM _route) AS _fits FROM _ids;

-- The rows with their group's _id, if `condition` holds for the `groups`, and otherwise no rows.
CREATE MACRO _rows_if(rows, groups, condition) AS TABLE
    SELECT _given.*, _id FROM rows AS _given JOIN (FROM groups WHERE condition) AS _routed ON _same_group(_given, _routed);

CREATE MACRO _pair_fields(weight) AS _with_field(_is_count(weight), {'weight': weight},
    {'y': _outcome, 'p': _prediction, 'nu': _narrow_option(_nu), 'event': _event, 'reverse': _reverse});

-- Rows that do not fit are counted by strips. So are all rows without a group_by, whose _group is untyped.
CREATE MACRO _count_table(rows, nu) AS TABLE
    WITH _grouped_rows AS MATERIALIZED (FROM rows WHERE NOT _is_untyped(_group)),
    _groups AS MATERIALIZED _numbered_groups(_grouped_rows),
    _memory_rows AS _rows_if(_grouped_rows, _groups, _fits),
    _strip_rows AS (
        SELECT *, 0::BIGINT AS _id FROM rows WHERE _is_untyped(_group)
        UNION ALL
        FROM _rows_if(_grouped_rows, _groups, NOT _fits)
    ),
    _in_memory AS _by_key(_memory_rows, _id::INTEGER, _pair_fields(_weight), 'pairs.count_pairs')
    SELECT _groups._group, _n, _values[1] AS _concordant, _values[2] AS _discordant, _values[3] AS _tied_p,
           _values[4] AS _tied_y, _values[5] AS _tied_both
    FROM _in_memory JOIN _groups ON _in_memory._group = _id
    UNION ALL
    SELECT _group, _n, _concordant, _discordant, _tied_p, _tied_y, _tied_both
    FROM _by_strips(rows, _strip_rows, _which_pairs(true), _check_same_options());

-- Rows that do not fit are counted by window sums, which spill to disk.
CREATE MACRO _jackknife_table(rows) AS TABLE
    WITH _kept_rows AS MATERIALIZED (FROM rows),
    _groups AS MATERIALIZED _numbered_groups(_kept_rows),
    _memory_rows AS _rows_if(_kept_rows, _groups, _fits),
    _window_rows AS _rows_if(_kept_rows, _groups, NOT _fits),
    _in_memory AS _by_key(_memory_rows, _id::INTEGER, struct_concat(
        _pair_fields(_if_count(_weight, _weight, _weight / _freq)),
        _with_field(_is_count(_freq), {'freq': _freq}, {'confidence': _confidence})), 'survival.concordance'),
    _by_windows AS _jackknife_by_windows(_window_rows)
    SELECT _groups._group, _values[1] AS _n, _values[2] AS _concordant, _values[3] AS _discordant, _values[4] AS _tied_p,
           _values[5] AS _se, _values[6] AS _margin
    FROM _in_memory JOIN _groups ON _in_memory._group = _id
    UNION ALL
    FROM _by_windows;
