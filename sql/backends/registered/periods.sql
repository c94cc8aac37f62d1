-- The period and the width of rolling_auc: two numbers, or a date or timestamp and an INTERVAL.

CREATE MACRO _check_period(period) AS
    CASE
        WHEN NOT (_is_number(period) OR _is_date(period)) THEN _refuse(
            '{fn}: period must be a number, a date or a timestamp, but has the type ' || _type_name(period)
            || '. Cast it, as in CAST(period AS DATE). Names take no quotes', period)
        WHEN abs(_double(period)) = _infinity() THEN _refuse_value('period', period, 'finite', 'Filter such rows out')
        ELSE _check_ordered('period', period)
    END;

CREATE MACRO _check_width(period, width) AS
    CASE
        WHEN width IS NULL THEN _refuse_width(width)
        WHEN _is_date(period) THEN CASE WHEN _type_matches(width, 'INTERVAL') THEN true ELSE _refuse(
            '{fn}: width must be an INTERVAL to go with a date or timestamp, but has the type ' || _type_name(width)
            || '. Write it as in INTERVAL 30 DAY', width) END
        WHEN NOT _is_number(width) THEN _refuse(
            '{fn}: width must be a number to go with a numeric period, but has the type ' || _type_name(width)
            || '. Pass it in the unit of period', width)
        WHEN _is_nan(width) OR _double(width) <= 0 THEN _refuse_width(width)
        WHEN _is_float(_width_at(period, width)) AND _is_past_doubles(period)
            THEN _refuse_value('period', period, 'within 2^53 of zero to go with this width', 'Cast width to BIGINT')
        ELSE true
    END;

-- Whether an INTERVAL of months less days is positive depends on the date.
CREATE MACRO _check_window(period, width) AS
    CASE WHEN _is_date(period) AND _width_at(period, width) <= 0 THEN _refuse_width(width) ELSE true END;

CREATE MACRO _refuse_width(width) AS _refuse_value('width', width, 'above 0', 'It is the length of a window');

-- A period as a number, from which _width_at can be taken with the rounding that DuckDB's own `period - width` has.
CREATE MACRO _period_key(period) AS _typed_if(_is_float(period), period, _key(period));

-- The width of the window that ends at `period`, in the unit of _period_key. Months and days vary in length.
CREATE MACRO _width_at(period, width) AS _typed_if(
    _is_date(period),
    (_wide_integer(epoch_us(_as_date(period) - to_days(0))) - epoch_us(_as_date(period) - _if_type(width, 'INTERVAL', to_days(0))))
        * CASE WHEN _type_matches(period, '.*_NS') THEN 1000 ELSE 1 END,
    _if_type(width, 'FLOAT|U?(TINYINT|SMALLINT|INTEGER)|BIGINT|HUGEINT|DECIMAL[(\d,)]*', _double(width)));
