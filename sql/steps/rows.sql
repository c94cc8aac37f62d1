-- Where a table function's rows come from. Each step below is a query over the named steps passed to it.
-- In every step, _g is the group.

-- DuckDB 1.x reads a dot in a file name as a schema's, unless the name is in double quotes.
CREATE MACRO _source(tbl) AS query_table(
    CASE WHEN regexp_matches(tbl, '^[^"]*([/\\]|\.(csv|tsv|txt|parquet|json|jsonl|ndjson|xlsx|gz|zst)$)', 'i')
         THEN '"' || replace(tbl, '"', '""') || '"' ELSE tbl END);

CREATE MACRO _group_key(g) AS g;
CREATE MACRO _same_group(a, b) AS a._g IS NOT DISTINCT FROM b._g;

-- An option that sets the size of a result or a grid.
CREATE MACRO _check_count(fn, name, x, low, high, wanted) AS
    _check_number(fn, name, x, _double(x) BETWEEN low AND high AND _double(x) = floor(_double(x)),
                  'a whole number from {wanted}', 'Choose one in that range');

CREATE MACRO _check_bins(fn, bins) AS _check_count(fn, 'bins', bins, 1, 10000, '1 to 10,000');
CREATE MACRO _check_boundaries(fn, boundaries) AS _check_count(fn, 'boundaries', boundaries, 1, 10000, '1 to 10,000');

-- Over a group's rows.
CREATE MACRO _check_same(fn, name, x) AS
    CASE WHEN min(x) <> max(x) THEN _refuse_varying(fn, name, _two_values(min(x), max(x))) ELSE true END;

CREATE MACRO _check_heavy(fn, weight) AS
    CASE WHEN _too_light(max(weight)) THEN _refuse_light(fn, max(weight)) ELSE true END;

-- The whole numbers from 0 to `last`, which is at most 10,000.
CREATE MACRO _numbers(last) AS TABLE SELECT _k FROM range(last + 1) AS _all(_k);

-- A checked option of that kind, wherever it is used before its check has run.
CREATE MACRO _whole(x) AS _within(coalesce(TRY_CAST(x AS BIGINT), 1), 1, 10000);

CREATE MACRO _check_same_options(fn, nu, reversed) AS
    _check_same(fn, 'nu', nu)
    AND CASE WHEN min(reversed) < max(reversed) THEN _refuse_varying(fn, 'reverse', 'false and true') ELSE true END;

CREATE MACRO _shift(x, bits) AS x >> bits;
CREATE MACRO _as_part(x) AS x;
