-- The input rules for options. The transpiler takes only constants for them, and has DuckDB check those beforehand.

CREATE MACRO _option(check) AS _only_if(_options_vary(), check, true);

CREATE MACRO _is_list(x) AS typeof([x]) LIKE '%][]';

-- Like _check_number, for an option that may differ between groups. For a list, it advises a group for each value.
CREATE MACRO _check_numeric_option(name, x, holds, wanted, remedy) AS
    CASE WHEN _is_list(x) AND x IS NOT NULL
             THEN _refuse('{fn}: {name} must be one number, but has the value ' || _text(x) || '. For a result for each, write '
                          || _query_for_each(name, 'FROM preds, unnest(' || _text(x) || ') AS r(each_{name})'), x)
         ELSE _check_number(name, x, holds, wanted, remedy) END;

CREATE MACRO _query_for_each(name, rows) AS
    CASE WHEN '{before_y}' LIKE '%(tbl,%'
             THEN 'WITH tbl AS (' || rows || ') FROM ' || _call_with(name) || ', group_by := each_{name})'
         ELSE 'SELECT each_{name}, ' || _call_with(name) || ') ' || rows || ' GROUP BY each_{name}' END;

-- A call without its last bracket. Where the outcome is called t, {before_y} already has all the arguments.
CREATE MACRO _call_with(name) AS
    '{before_y}' || CASE WHEN '{after_y}' = '' THEN '' ELSE 'y{after_y}' END || ', {name} := each_{name}';

CREATE MACRO _check_nu(nu) AS _option(
    _check_numeric_option('nu', nu, _double(nu) >= 0 AND _double(nu) < _infinity(), 'a finite number >= 0',
                          'It is the gap in y that a pair must exceed.{by_name}'));

-- A 0/1 p with a negative nu suggests that the user passed harrell_c's arguments, (t, event, risk), to another function.
CREATE MACRO _check_nu_or_risk(nu, p) AS _option(
    CASE WHEN _double(nu) < 0 AND _is_sign(p)
             THEN _refuse_value('nu', nu, 'a finite number >= 0',
                  'With a time, an event and a risk p, write {before_y}t{after_y}, event := event, reverse := true)')
         ELSE _check_nu(nu) END);

-- Checks that nu can be added to y. A floating-point nu turns the sum into a DOUBLE even when it is zero.
CREATE MACRO _check_gap(y, nu) AS _option(
    CASE WHEN _double(nu) > 0 OR (_is_float(nu) AND NOT _is_time(y)) THEN _check_measured('y', y, 'nu') ELSE true END);

-- Checks an outcome that an option in the same unit, such as nu, is added to or compared with.
CREATE MACRO _check_measured(name, y, option) AS
    CASE
        WHEN _is_time(y)
            THEN _refuse('{fn}: {option} has no unit, but {name} has the type ' || _type_name(y)
                         || '. Convert {name} to a number in the unit you mean, as in epoch({name}) / 86400 for days', y)
        WHEN _is_past_doubles(y)
            THEN _refuse_value(name, y, 'within 2^53 of zero to go with {option}', 'Subtract an offset from it')
        ELSE true
    END;

CREATE MACRO _is_past_doubles(x) AS _is_long_integer(x) AND abs(_double(x)) >= 9007199254740992;

CREATE MACRO _check_ties(ties) AS _option(
    CASE WHEN _text(ties) IN ('half', 'drop') THEN true
         ELSE _refuse_value('ties', ties, '''half'' or ''drop''', 'Half credit is the default') END);

CREATE MACRO _drops_ties(ties) AS _if_same(ties, 'half', false, _if_same(ties, 'drop', true, _text(ties) = 'drop'));

CREATE MACRO _check_switch(name, x) AS _option(_check_flag(name, x, 'Pass true or false'));

-- Checks an option that sets the size of a result or a grid.
CREATE MACRO _check_size_option(name, x, low, high, wanted) AS _option(
    CASE WHEN _is_list(x) THEN _refuse_value(name, x, 'one number', 'Write a call for each value')
         ELSE _check_number(name, x, _double(x) BETWEEN low AND high AND _double(x) = floor(_double(x)),
                            'a whole number from {wanted}', 'Choose one in that range') END);

CREATE MACRO _check_bins(bins) AS _check_size_option('bins', bins, 1, 10000, '1 to 10,000');
CREATE MACRO _check_boundaries(boundaries) AS _check_size_option('boundaries', boundaries, 1, 10000, '1 to 10,000');
CREATE MACRO _check_digits(digits) AS
    CASE WHEN digits IS NULL THEN true ELSE _check_size_option('digits', digits, -30, 30, '-30 to 30') END;

-- `bins` or `boundaries` as an integer in the valid range. DuckDB may use the value before its check has refused it.
CREATE MACRO _size_option(x) AS _only_if(_options_vary(), _clamp(coalesce(TRY_CAST(x AS BIGINT), 1), 1, 10000), x);

CREATE MACRO _is_confidence(x) AS _double(x) > 0 AND _double(x) < 1;
CREATE MACRO _check_confidence(x) AS _option(
    _check_numeric_option('confidence', x, _is_confidence(x), 'between 0 and 1', 'For a 95% interval, pass 0.95'));

CREATE MACRO _check_breaks(breaks) AS _option(_check_break_list(breaks));
