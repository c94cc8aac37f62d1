-- Strata and clusters: which of their values are the same, as GROUP BY sees it.
-- A kernel compares bytes. Where values can be equal in other bytes, DuckDB compares a group's distinct values.

-- A stratum or a cluster, of any type: an integer, or else a key that Arrow can compare.
-- Where the key is not enough, the value goes with it.
CREATE MACRO _identity(x) AS _pick(_is_null(x), NULL::TINYINT, _if_type(x, 'U?(TINYINT|SMALLINT|INTEGER)|BIGINT', {
    'key': CASE WHEN x IS NOT NULL THEN _bytes(_either(
        _type_matches(x, 'INTERVAL'), normalized_interval(_if_type(x, 'INTERVAL', NULL::INTERVAL)), x)) END,
    'value': _either(_needs_comparing(x), x, NULL::TINYINT)}));

-- These are the same for 0.0 and -0.0, and for every NaN.
CREATE MACRO _bytes(x) AS create_sort_key(x, 'ASC NULLS LAST');

-- No function names a type's collation. Plain text shows that it has one by being equal to another of these spellings.
-- DuckDB 1.x groups nested text and a VARIANT by their bytes.
CREATE MACRO _needs_comparing(x) AS
    CASE WHEN _type_matches(x, 'VARCHAR|JSON')
         THEN cast_to_type('"á"', _if_type(x, 'VARCHAR|JSON', '')) IN ('"Á"', '"a"', '"a' || chr(769) || '"')
         WHEN _type_matches(x, '.+INTERVAL.*|INTERVAL.+') THEN true
         ELSE _type_matches(x, '.*(VARCHAR|JSON|VARIANT).*') AND NOT starts_with(version(), 'v1.') END;

CREATE MACRO _value_of(row, name) AS _if_type(row[name], 'STRUCT.*', {'value': NULL::TINYINT})['value'];

-- Each spelling of a field's values, equal ones side by side. NULL if they need no comparing, or are too many for it.
-- With arrow_lossless_conversion, DuckDB 1.4 would garble a nested BOOLEAN.
CREATE MACRO _distinct_values(rows, name) AS
    CASE WHEN NOT _type_matches(_value_of(rows[1], name), 'TINYINT') THEN _let(
        _in_order := list_sort(list_distinct(list_transform(rows, lambda _row: _value_of(_row, name))), 'ASC', 'NULLS LAST'),
        _values := CASE WHEN len(list_filter(_in_order, lambda _value, _at: _value > _in_order[_at + 1])) = 0 THEN _in_order
                        WHEN len(_in_order) <= 2000 THEN _sorted_by_comparing(_in_order) END,
        list_transform(_values, lambda _value, _at:
            {'key': _bytes(_value), 'is_new': (_at = 1 OR _value IS DISTINCT FROM _values[_at - 1])::TINYINT}))
    END;

-- list_sort overlooks collations on DuckDB 1.5, and nested intervals on 1.x. This takes quadratic time.
CREATE MACRO _sorted_by_comparing(items) AS
    list_select(items, list_grade_up(list_transform(items, lambda _item:
        len(list_filter(items, lambda _other: _other < _item))), 'ASC', 'NULLS LAST'));

CREATE MACRO _count_stratified(statistic, present, fields) AS _numbers_of_strata(_gather(fields, present), '{fn}', statistic);

CREATE MACRO _numbers_of_strata(rows, fn, statistic) AS _accepted(_let(
    _rows := rows,
    _udf_aggregate(_for_arrow(_rows), struct_concat(_settings(fn, statistic), {'distinct':
        {'stratum': _distinct_values(_rows, 'stratum'), 'cluster': _distinct_values(_rows, 'cluster')}}))), fn);
