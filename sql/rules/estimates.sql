-- The rules and formulas for estimates that are already worked out, which a scalar function takes with their standard errors.

-- On DuckDB this raises by a cast that fails, since error() is volatile and would bar the result from aliases.
CREATE MACRO _refuse_argument(name, x, wanted, fault) AS _only_if(_options_vary(),
    _fail('{fn}: {name} must be {wanted}, but has the ' || fault),
    _refuse('{fn}: {name} must be {wanted}, but has the ' || fault, x));

-- Checks that x is a number for which the condition `holds` is true. NULL passes if it is `optional`.
CREATE MACRO _check_argument(name, x, holds, wanted, remedy, optional := true) AS
    CASE WHEN _only_if(optional, x IS NULL OR (_is_number(x) AND holds), _is_number(x) AND holds) THEN true
         ELSE _refuse_argument(name, x, wanted,
                  CASE WHEN _only_if(optional, _is_number(x), x IS NULL OR _is_number(x))
                           THEN 'value ' || _only_if(optional, _text(x), coalesce(_text(x), 'NULL')) || '. {remedy}'
                       ELSE 'type ' || _type_name(x) || '. Use CAST({name} AS DOUBLE)' END) END;

-- The limit keeps a square finite. NaN fails the test on every engine.
CREATE MACRO _check_estimate(name, x) AS
    _check_argument(name, x, abs(_double(x)) <= 1e140, 'a finite number from -1e140 to 1e140', 'Turn it into NULL');

CREATE MACRO _check_standard_error(name, x) AS
    _check_argument(name, x, _double(x) BETWEEN 0 AND 1e140, 'a finite number from 0 to 1e140', 'It is a standard error');

-- These two give an option's value once it has passed its check. They stand outside any lambda, so that DuckDB works out a
-- constant only once.
CREATE MACRO _checked_confidence(confidence) AS _only_if(_options_vary(),
    _let(_c := confidence, CASE WHEN _check_argument('confidence', _c, _is_confidence(_c), 'between 0 and 1',
                                                     'For a 95% interval, pass 0.95', false) THEN _double(_c) END),
    confidence);

CREATE MACRO _checked_alternative(alternative) AS _only_if(_options_vary(),
    _let(_a := _text(alternative), CASE WHEN _check_alternative(_a) THEN _a END), alternative);

CREATE MACRO _check_alternative(x) AS
    CASE WHEN _text(x) IN ('two-sided', 'less', 'greater') THEN true
         ELSE _refuse_argument('alternative', x, '''two-sided'', ''less'' or ''greater''',
                               'value ' || coalesce(_text(x), 'NULL') || '. ''less'' asks whether c1 < c2') END;

-- The standard error of a difference. Errors whose squares would underflow are scaled up first.
CREATE MACRO _combined_error(a, b) AS _if_same(b, _real(0), a,
    sqrt(power(a * _error_scale(a, b), 2) + power(b * _error_scale(a, b), 2)) / _error_scale(a, b));
CREATE MACRO _error_scale(a, b) AS CASE WHEN a + b < 1e-140 THEN 1e170 ELSE 1e0 END;

CREATE MACRO _independent_test(c1, se1, c2, se2, critical, alternative) AS _let(
    _t := {'c1': c1, 'c2': c2, 'se': _combined_error(se1, se2)},
    _let(_z := _ratio(_t['c1'] - _t['c2'], _t['se']),
         _test_fields(_t['c1'], _t['c2'], _t['se'], _z, _p_value(_z, alternative), critical * _t['se']))
);
