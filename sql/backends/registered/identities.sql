-- Tell Python which values of a stratum or a cluster are equal, as GROUP BY sees it. A kernel can only compare bytes. Where
-- equal values can differ in their bytes, as under a collation, DuckDB compares the group's distinct values for it.

-- A stratum or a cluster, of any type: an integer, or else a key that Arrow can compare.
-- Where the key is not enough, the value goes with it.
CREATE MACRO _identity(x) AS _lazy_typed_if(_is_null(x), NULL::TINYINT, _if_type(x, 'U?(TINYINT|SMALLINT|INTEGER)|BIGINT', {
    'key': CASE WHEN x IS NOT NULL THEN _sort_key_bytes(_typed_if(
        _type_matches(x, 'INTERVAL'), normalized_interval(_if_type(x, 'INTERVAL', NULL::INTERVAL)), x)) END,
    'value': _typed_if(_needs_comparing(x), x, NULL::TINYINT)}));

-- A sort key is the same for 0.0 and -0.0, and for every NaN.
CREATE MACRO _sort_key_bytes(x) AS create_sort_key(x, 'ASC NULLS LAST');

-- No function gives a type's collation, so text is probed: under a collation, á equals one of three other spellings.
-- Nested text and a VARIANT need no comparing on DuckDB 1.x, which groups them by their bytes.
CREATE MACRO _needs_comparing(x) AS
    CASE WHEN _type_matches(x, 'VARCHAR|JSON')
         THEN cast_to_type('"á"', _if_type(x, 'VARCHAR|JSON', '')) IN ('"Á"', '"a"', '"a' || chr(769) || '"')
         WHEN _type_matches(x, '.+INTERVAL.*|INTERVAL.+') THEN true
         ELSE _type_matches(x, '.*(VARCHAR|JSON|VARIANT).*') AND NOT starts_with(version(), 'v1.') END;

-- The value that _identity put in a row's field `name`, or a NULL TINYINT if it put none.
CREATE MACRO _value_to_compare(row, name) AS _if_type(row[name], 'STRUCT.*', {'value': NULL::TINYINT})['value'];

-- The sort keys of a field's distinct values, with equal values adjacent and the first of each run marked is_new.
-- The result is NULL if the values need no comparing, or are too many for it.
-- is_new is a TINYINT, since with arrow_lossless_conversion DuckDB 1.4 would garble a nested BOOLEAN.
CREATE MACRO _distinct_values(rows, name) AS
    CASE WHEN NOT _type_matches(_value_to_compare(rows[1], name), 'TINYINT') THEN _let(
        _in_order := list_sort(list_distinct(list_transform(rows, lambda _row: _value_to_compare(_row, name))),
                               'ASC', 'NULLS LAST'),
        _values := CASE WHEN len(list_filter(_in_order, lambda _value, _at: _value > _in_order[_at + 1])) = 0 THEN _in_order
                        WHEN len(_in_order) <= 2000 THEN _sorted_by_comparing(_in_order) END,
        list_transform(_values, lambda _value, _at:
            {'key': _sort_key_bytes(_value), 'is_new': (_at = 1 OR _value IS DISTINCT FROM _values[_at - 1])::TINYINT}))
    END;

-- list_sort overlooks collations on DuckDB 1.5, and nested intervals on 1.x. This sort does not, but is quadratic.
CREATE MACRO _sorted_by_comparing(items) AS
    list_select(items, list_grade_up(list_transform(items, lambda _item:
        len(list_filter(items, lambda _other: _other < _item))), 'ASC', 'NULLS LAST'));

-- Like _in_python, but the settings also carry the distinct strata and clusters.
CREATE MACRO _count_stratified(statistic, present, fields) AS _numbers_of_strata(_gather(fields, present), '{fn}', statistic);

CREATE MACRO _numbers_of_strata(rows, fn, statistic) AS _values_or_refusal(_let(
    _rows := rows,
    _udf_aggregate(_for_arrow(_rows), struct_concat(_settings(fn, statistic), {'distinct':
        {'stratum': _distinct_values(_rows, 'stratum'), 'cluster': _distinct_values(_rows, 'cluster')}}))), fn);
