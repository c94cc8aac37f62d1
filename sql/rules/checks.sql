-- The input rules. Each check is true, or raises an error that starts with the function's name.

-- Each message comes with a column, for engines that would raise a constant error while planning.
CREATE MACRO _refuse(message, column) AS error(message);

-- Which rows count. Those that are skipped are not checked.
CREATE MACRO _keep(present, checks) AS CASE WHEN present THEN checks ELSE false END;

CREATE MACRO _present(y, p, weight := 1, event := true) AS
    y IS NOT NULL AND p IS NOT NULL AND event IS NOT NULL AND weight IS NOT NULL AND coalesce(_double(weight), 1) <> 0;

CREATE MACRO _refuse_type(fn, name, x, wanted) AS
    _refuse('{fn}: {name} must be {wanted}, but has the type ' || _type_name(x)
            || '. Cast it, as in CAST({name} AS DOUBLE), or use enum_code({name}) or {name} = ''value''', x);

CREATE MACRO _refuse_value(fn, name, x, wanted, remedy) AS
    _refuse('{fn}: {name} must be {wanted}, but has the value ' || coalesce(_text(x), 'NULL') || '. {remedy}', x);

-- An outcome or a prediction.
CREATE MACRO _check_ordered(fn, name, x) AS
    CASE
        WHEN _may_be_nan(x) AND _is_nan(x)
            THEN _refuse('{fn}: {name} has the value NaN. Turn NaN into NULL to skip such rows: nullif({name}, ''NaN'')', x)
        WHEN _is_number(x) OR _is_boolean(x) THEN _check_exact(fn, name, x)
        ELSE _check_time(fn, name, x)
    END;

CREATE MACRO _check_exact(fn, name, x) AS
    CASE WHEN _is_huge(x) AND _wide_integer(x) IS NULL
        THEN _refuse_value(fn, name, x, 'an integer of at most 38 digits', 'Subtract an offset, or cast it to DOUBLE')
        ELSE true
    END;

CREATE MACRO _check_time(fn, name, x) AS
    CASE
        WHEN NOT _is_time(x) THEN _refuse_type(fn, name, x, 'a number, a boolean, a date, a timestamp or an interval')
        WHEN _ticks(x) IS NULL THEN _refuse_value(fn, name, x, 'a finite date or time', 'Replace it with a finite one')
        ELSE true
    END;

CREATE MACRO _check_label(fn, y) AS
    CASE
        WHEN _is_boolean(y) THEN true
        WHEN NOT _is_number(y)
            THEN _refuse('{fn}: y must be boolean, 0/1 or -1/1, but has the type ' || _type_name(y)
                         || '. Cast it, or name the positive class: {fn}(y = ''' || _text(y) || ''', p)', y)
        WHEN NOT _is_sign(y)
            THEN _refuse('{fn}: y must be boolean, 0/1 or -1/1, but has the value ' || _text(y)
                         || '. Name the positive class: {fn}(y = ' || _text(y) || ', p)', y)
        ELSE true
    END;

-- IN would evaluate x once for each value, which goes wrong for an argument that calls random().
CREATE MACRO _is_sign(x) AS
    CASE WHEN _is_float(x) OR _is_decimal(x) THEN list_contains([0, 1, -1]::DOUBLE[], _double(x)) ELSE abs(_double(x)) <= 1 END;
CREATE MACRO _is_bit(x) AS list_contains([0, 1]::DOUBLE[], _double(x));

CREATE MACRO _check_flag(fn, name, x, remedy) AS
    CASE
        WHEN x IS NULL THEN _refuse_value(fn, name, x, 'boolean or 0/1', remedy)
        WHEN _is_boolean(x) THEN true
        WHEN NOT _is_number(x) THEN _refuse_type(fn, name, x, 'boolean or 0/1')
        WHEN NOT _is_bit(x) THEN _refuse_value(fn, name, x, 'boolean or 0/1', remedy)
        ELSE true
    END;

CREATE MACRO _check_event(fn, event) AS
    _check_flag(fn, 'event', event, 'Name the code that marks an event, as in status = 2');

CREATE MACRO _check_switch(fn, name, x) AS _check_flag(fn, name, x, 'Pass true or false');

-- A number for which `holds` is true.
CREATE MACRO _check_number(fn, name, x, holds, wanted, remedy) AS
    CASE
        WHEN x IS NOT NULL AND NOT _is_number(x) THEN _refuse_type(fn, name, x, wanted)
        WHEN holds THEN true
        ELSE _refuse_value(fn, name, x, wanted, remedy)
    END;

-- The upper limit keeps the sum over all pairs of a product of two weights finite. NaN sorts above it.
CREATE MACRO _check_weight(fn, weight) AS
    CASE WHEN _is_default(weight, '1') THEN true
         ELSE _check_number(fn, 'weight', weight, _double(weight) BETWEEN 0 AND 1e140, 'a finite number from 0 to 1e140',
                            'Rescale the weights, or turn bad ones into NULL to skip their rows') END;

CREATE MACRO _check_nu(fn, nu) AS
    _check_number(fn, 'nu', nu, _double(nu) >= 0 AND _double(nu) < _infinity(), 'a finite number >= 0',
                  'It is the gap in y that a pair must exceed; weights go by name, as weight := w');

-- An outcome that an option in its own unit is added to or compared with.
CREATE MACRO _check_measured(fn, name, y, option) AS
    CASE
        WHEN _is_time(y)
            THEN _refuse('{fn}: {option} has no unit, but {name} has the type ' || _type_name(y)
                         || '. Convert {name} to a number in the unit you mean, as in epoch({name}) / 86400 for days', y)
        WHEN _is_long_integer(y) AND abs(_double(y)) >= 9007199254740992
            THEN _refuse_value(fn, name, y, 'within 2^53 of zero to go with {option}', 'Subtract an offset from it')
        ELSE true
    END;

-- A floating-point nu makes the sum a DOUBLE even when it is zero.
CREATE MACRO _check_gap(fn, y, nu) AS
    CASE WHEN _double(nu) > 0 OR (_is_float(nu) AND NOT _is_time(y)) THEN _check_measured(fn, 'y', y, 'nu') ELSE true END;

CREATE MACRO _check_ties(fn, ties) AS
    CASE WHEN _text(ties) IN ('half', 'drop') THEN true
         ELSE _refuse_value(fn, 'ties', ties, '''half'' or ''drop''', 'Half credit is the default') END;

-- The usual sets of arguments.
CREATE MACRO _keep_ordered(fn, y, p, weight, more := true) AS
    _keep(_present(y, p, weight),
          _check_ordered(fn, 'y', y) AND _check_ordered(fn, 'p', p) AND _check_weight(fn, weight) AND more);

CREATE MACRO _keep_binary(fn, y, p, weight, more := true) AS
    _keep(_present(y, p, weight), _check_label(fn, y) AND _check_ordered(fn, 'p', p) AND _check_weight(fn, weight) AND more);

CREATE MACRO _keep_risk(fn, t, event, risk, weight, more := true) AS
    _keep(_present(t, risk, weight, event),
          _check_ordered(fn, 't', t) AND _check_event(fn, event) AND _check_ordered(fn, 'risk', risk)
          AND _check_weight(fn, weight) AND more);

CREATE MACRO _check_censored(fn, y, nu, weight, event, reverse) AS
    _check_ordered(fn, 'y', y) AND _check_nu(fn, nu) AND _check_gap(fn, y, nu) AND _check_weight(fn, weight)
    AND _check_event(fn, event) AND _check_switch(fn, 'reverse', reverse);

CREATE MACRO _keep_censored(fn, y, p, nu, weight, event, reverse, more := true) AS
    _keep(_present(y, p, weight, event),
          _check_censored(fn, y, nu, weight, event, reverse) AND _check_ordered(fn, 'p', p) AND more);
