-- What differs about input when the types are not known until the query runs.
--
-- The transpiler checks constant options beforehand, and defines _fn(), the function's name, and flags such as
-- _weighted(): see _warehouse/steps.py. Calls such as _double and _is_float are spelled in _warehouse/engines.py.

CREATE MACRO _source(tbl) AS tbl;

CREATE MACRO _check_nu(fn, nu) AS true;
CREATE MACRO _check_gap(fn, y, nu) AS true;
CREATE MACRO _check_ties(fn, ties) AS true;
CREATE MACRO _check_switch(fn, name, x) AS true;
CREATE MACRO _check_count(fn, name, x, low, high, wanted) AS true;
CREATE MACRO _check_same(fn, name, x) AS true;
CREATE MACRO _check_same_options(fn, nu, reversed) AS true;
CREATE MACRO _unless_refused(fn, found, answer) AS answer;
CREATE MACRO _is_default(x, value) AS false;
CREATE MACRO _whole(x) AS x;

CREATE MACRO _present(y, p, weight := 1, event := true) AS
    y IS NOT NULL AND p IS NOT NULL AND event IS NOT NULL AND _only_if(_weighted(), _double(weight) <> 0, true);

CREATE MACRO _check_time(fn, name, x) AS _refuse_type(fn, name, x, 'a number or a boolean');

CREATE MACRO _check_exact(fn, name, x) AS
    CASE WHEN _is_long_integer(x) AND abs(_double(x)) >= 9007199254740992
        THEN _refuse_value(fn, name, x, 'within 2^53 of zero in transpiled SQL', 'Subtract an offset from it')
        ELSE true END;

-- PostgreSQL's _double may lose a float's last digits, so it has its own spellings of these two.
CREATE MACRO _full_double(x) AS _double(x);
CREATE MACRO _loses_digits(x) AS false;

CREATE MACRO _is_sign(x) AS _double(x) IN (0, 1, -1) AND NOT _loses_digits(x);
CREATE MACRO _is_bit(x) AS _double(x) IN (0, 1) AND NOT _loses_digits(x);
CREATE MACRO _label(x) AS CAST(_double(x) AS INTEGER);
CREATE MACRO _flag(x) AS _double(x) = 1;
CREATE MACRO _score(p) AS _key(_full_double(p));
CREATE MACRO _outcome_key(y, nu) AS _key(_only_if(_in_doubles(), _full_double(y), y));

-- The gap is negated where y + nu is a decimal sum, which is the double sum rounded to 15 significant digits.
CREATE MACRO _gap(y, nu) AS
    _only_if(_gapped(), CASE WHEN _is_decimal(y) AND _exact_nu() THEN -_real(nu) ELSE _real(nu) END, 0);

CREATE MACRO _reach(y, nu) AS _only_if(_gapped(),
    _key(CASE WHEN nu < 0 THEN _rounded(y - nu, greatest(abs(y), -nu, abs(y - nu)), y) ELSE y + nu END), y);

CREATE MACRO _rounded(x, size, at_least) AS
    CASE WHEN size >= 1e15 OR size <= 1e-15 THEN x
         ELSE greatest(at_least, floor(x * _ten_to(size) + 5e-1) / _ten_to(size)) END;

CREATE MACRO _ten_to(size) AS floor(power(_real(10), least(22, 14 - floor(ln(size) / ln(_real(10)) + 1e-15))) + 5e-1);

-- Without weights, counts are whole numbers, and are widened before they multiply.
CREATE MACRO _amount(weight) AS _only_if(_weighted(), _full_double(weight), CAST(1 AS INTEGER));
CREATE MACRO _total(x) AS _only_if(_weighted(), sum(x), CAST(sum(x) AS BIGINT));
CREATE MACRO _weight_of_rows(w) AS _only_if(_weighted(), sum(w), CAST(count(*) AS BIGINT));
CREATE MACRO _squares_of_rows(w) AS _only_if(_weighted(), sum(_product(w, w)), count(*));
CREATE MACRO _times(a, b) AS _only_if(_weighted(), _product(a, b), _exact_times(a, b));
CREATE MACRO _exact_times(a, b) AS _wide(a) * _wide(b);

-- PostgreSQL raises an error where other engines round to zero. The tests themselves cannot underflow.
CREATE MACRO _product(a, b) AS
    _only_if(_may_underflow(), CASE WHEN sqrt(abs(a)) * sqrt(abs(b)) < 1e-161 THEN 0 ELSE a * b END, a * b);
CREATE MACRO _quotient(a, b) AS
    _only_if(_may_underflow(), CASE WHEN abs(a) < greatest(abs(b), 1) * 5e-324 THEN 0 ELSE a END, a) / b;

CREATE MACRO _numbers(last) AS TABLE SELECT CAST(_k AS BIGINT) AS _k FROM _series(last) AS _all;
