-- How transpiled SQL reads its rows, and which of them it refuses. The types are not known until the query runs.
--
-- The transpiler defines _critical(), _break_count() and _breaks_reached() from a call's options, and these flags
-- as the literal true or false:
--     _weighted()              the call has a weight or a freq
--     _has_nu()                its nu is above zero
--     _exact_nu()              its nu is not floating-point
--     _raises_on_underflow()   the engine raises an error where others round to zero

CREATE MACRO _options_vary() AS false;
CREATE MACRO _is_omitted(weight) AS false;
CREATE MACRO _narrow_key(group) AS group;
CREATE MACRO _source(tbl) AS tbl;
CREATE MACRO _input_group() AS _group;

CREATE MACRO _check_comparable(name, x) AS
    CASE
        WHEN NOT (_is_number(x) OR _is_boolean(x)) THEN _refuse_type(name, x, 'a number or a boolean')
        WHEN _is_past_doubles(x)
            THEN _refuse_value(name, x, 'within 2^53 of zero in transpiled SQL', 'Subtract an offset from it')
        ELSE true
    END;

CREATE MACRO _key(x) AS _normalize_zero(x);
CREATE MACRO _score(p) AS _normalize_zero(_exact_double(p));
CREATE MACRO _row_weight(weight) AS _only_if(_weighted(), _exact_double(weight), 1);

-- _nu is negated to tell _plus_nu that y + nu is to be a decimal sum.
CREATE MACRO _outcome_rows(tbl, keep, y, p, weight, group_by, nu, event, reverse, ties, confidence, freq) AS TABLE
    SELECT group_by AS _group, _only_if(_has_nu(), _score(y), _key(y)) AS _outcome, _key(p) AS _prediction,
           _weight_of_copies(weight, freq) AS _weight, _if_same(event, true, true, _double(event) = 1) AS _event,
           _only_if(_has_nu(), CASE WHEN _exact_nu() AND _is_decimal(y) THEN -_real(nu) ELSE _real(nu) END, 0) AS _nu,
           reverse AS _reverse, _drops_ties(ties) AS _drop_ties, 0 AS _confidence, _row_freq(freq) AS _freq
    FROM tbl WHERE keep;

CREATE MACRO _plus_nu(outcome, nu) AS
    _only_if(_has_nu(), _normalize_zero(CASE WHEN _exact_nu() AND nu < 0 THEN _decimal_sum(outcome, abs(nu))
                                      ELSE outcome + nu END), outcome);

CREATE MACRO _labelled_rows(tbl, keep, y, score, weight, group_by, other, confidence, freq) AS TABLE
    SELECT group_by AS _group, CAST(_double(y) AS INTEGER) AS _label, score AS _prediction,
           _weight_of_copies(weight, freq) AS _weight, other AS _other, confidence AS _confidence, _row_freq(freq) AS _freq
    FROM tbl WHERE keep;

CREATE MACRO _numbers(last) AS TABLE SELECT CAST(_number AS BIGINT) AS _number FROM _series(last) AS _all;
