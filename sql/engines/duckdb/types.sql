-- How macros on DuckDB tell types apart, and turn any accepted value into a key that orders exactly.

-- The list keeps the result constant on DuckDB 1.x even while x has no type yet, as in CREATE MACRO.
CREATE MACRO _type_matches(x, pattern) AS regexp_matches(typeof([x]), '^({pattern})\[\]$');

CREATE MACRO _is_float(x) AS _type_matches(x, 'FLOAT|DOUBLE');
CREATE MACRO _is_decimal(x) AS _type_matches(x, 'DECIMAL[(\d,)]*');
CREATE MACRO _is_boolean(x) AS _type_matches(x, 'BOOLEAN');
CREATE MACRO _is_number(x) AS _type_matches(x, 'FLOAT|DOUBLE|[A-Z]+INT|U?INTEGER|BIGNUM|DECIMAL[(\d,)]*');
CREATE MACRO _is_time(x) AS _type_matches(x, 'DATE|INTERVAL|TIMESTAMP[A-Z_ ]*');
CREATE MACRO _is_huge(x) AS _type_matches(x, 'UBIGINT|U?HUGEINT|BIGNUM');
CREATE MACRO _is_long_integer(x) AS _type_matches(x, 'U?BIGINT|U?HUGEINT|BIGNUM');
CREATE MACRO _is_untyped(x) AS _type_matches(x, '"?NULL"?');

-- Whether `test` is a constant and is true. The answer is known while the query is bound, so it can choose a type. It relies on
-- date_part, which gives a DOUBLE for the constant 'epoch', a BIGINT for the constant 'day', and one fixed type for anything
-- that is not constant. If DuckDB changed that, the answer would be false, which costs only time.
CREATE MACRO _is_constant_true(test) AS
    typeof(date_part(CASE WHEN test THEN 'epoch' ELSE 'day' END, DATE '2000-01-01'))
    > typeof(date_part(CASE WHEN test THEN 'day' ELSE 'epoch' END, DATE '2000-01-01'));

CREATE MACRO _is_one(weight) AS typeof(weight) = 'INTEGER' AND _text(weight) = '1';
CREATE MACRO _is_zero(nu) AS typeof(nu) = 'INTEGER' AND _text(nu) = '0';

-- The arguments of a table function become columns (see duckconc/_sql/tables.py), which hide that a value is constant. So a
-- constant weight of 1 is marked by a type of its own, and a constant nu of 0 gets a type that widens no sum.
CREATE MACRO _marked_weight(weight) AS _typed_if(_is_constant_true(_is_one(weight)), {'_duckconc_one': 1}, weight);
CREATE MACRO _marked_nu(nu) AS _typed_if(_is_constant_true(_is_zero(nu)), 0::TINYINT, nu);
CREATE MACRO _is_omitted(weight) AS _if_same(weight, 1, true, _type_matches(weight, 'STRUCT\(_duckconc_one INTEGER\)'));

CREATE MACRO _type_name(x) AS typeof(x);

-- A conditional that keeps the type of the branch taken, where CASE would give both one common type. `test` must be constant.
CREATE MACRO _typed_if(test, yes, no) AS struct_extract({'yes': yes, 'no': no}, CASE WHEN test THEN 'yes' ELSE 'no' END);

-- Like _typed_if, but does not evaluate the other branch. The price is that DuckDB parses `test` three times.
CREATE MACRO _lazy_typed_if(test, yes, no) AS _typed_if(test, CASE WHEN test THEN yes END, CASE WHEN test THEN NULL ELSE no END);

-- Gives x if its type matches, and `otherwise` if not, so that a call which needs that type always binds.
CREATE MACRO _if_type(x, pattern, otherwise) AS _typed_if(_type_matches(x, pattern), x, otherwise);

CREATE MACRO _double(x) AS TRY_CAST(x AS DOUBLE);
CREATE MACRO _text(x) AS CAST(x AS VARCHAR);
CREATE MACRO _is_nan(x) AS _is_float(x) AND isnan(_double(x));
CREATE MACRO _infinity() AS CAST('inf' AS DOUBLE);

-- IN would evaluate x once for each value, which goes wrong for an argument that calls random().
CREATE MACRO _is_sign(x) AS
    CASE WHEN _type_matches(x, 'FLOAT|DOUBLE|DECIMAL[(\d,)]*') THEN list_contains([0, 1, -1]::DOUBLE[], _double(x))
         ELSE abs(_double(x)) <= 1 END;

-- A date, time or interval as an integer, or NULL for an infinite date. epoch() is avoided because it misorders intervals.
CREATE MACRO _ticks(x) AS
    coalesce(epoch_us(_if_type(x, 'DATE|INTERVAL|TIMESTAMP(_M?S| WITH TIME ZONE)?', NULL::TIMESTAMP)),
             epoch_ns(_if_type(x, 'TIMESTAMP(TZ)?_NS', NULL::TIMESTAMP_NS)));

-- Gives NULL beyond 38 digits. A BIGNUM can be cast to DECIMAL only through text.
CREATE MACRO _huge_as_decimal(x) AS
    CASE WHEN typeof(x) = 'BIGNUM' THEN TRY_CAST(_text(x) AS DECIMAL(38, 0)) ELSE TRY_CAST(x AS DECIMAL(38, 0)) END;

-- The key is a DOUBLE where that loses nothing, and otherwise a BIGINT or a DECIMAL.
CREATE MACRO _key(x) AS struct_extract(
    {'own': x, 'time': _ticks(x), 'huge': CASE WHEN _is_huge(x) THEN _huge_as_decimal(x) END, 'other': _double(x)},
    CASE WHEN _type_matches(x, 'BIGINT|DECIMAL[(\d,)]*') THEN 'own' WHEN _is_time(x) THEN 'time' WHEN _is_huge(x) THEN 'huge'
         ELSE 'other' END);

-- A date or time is in seconds, as epoch() gives.
CREATE MACRO _score(p) AS
    _lazy_typed_if(_is_time(p),
          CAST(_ticks(p) AS DECIMAL(19, 0)) * CASE WHEN _type_matches(p, '.*_NS') THEN 0.000000001 ELSE 0.000001000 END,
          _key(p));

-- The label is 1 for the positive class, and 0 or -1 for the other.
CREATE MACRO _as_label(x) AS TRY_CAST(x AS TINYINT);
CREATE MACRO _flag(x) AS TRY_CAST(x AS BOOLEAN);

-- This macro and the next give y and nu such types that y + nu is a DOUBLE if either is floating-point, and otherwise exact.
CREATE MACRO _outcome_key(y, nu) AS
    _if_same(nu, 0, _key(y), _lazy_typed_if(_is_float(nu) AND NOT _is_time(y), _double(y), _key(y)));

CREATE MACRO _gap(y, nu) AS _if_same(nu, 0, 0::TINYINT,
    _lazy_typed_if(_is_time(y), 0::TINYINT, _if_type(nu, 'U?(TINYINT|SMALLINT|INTEGER)|BIGINT|DECIMAL[(\d,)]*', _double(nu))));

CREATE MACRO _plus_nu(outcome, nu) AS outcome + nu;

-- Without group_by the group is an untyped NULL, which takes an INTEGER's five bytes in a sort key. A BOOLEAN takes fewer, and
-- DuckDB sorts keys of over 24 bytes slowly.
CREATE MACRO _narrow_key(group) AS _typed_if(_is_untyped(group), false, group);

CREATE MACRO _is_count(amount) AS NOT _is_float(amount);
CREATE MACRO _if_count(amount, yes, no) AS _lazy_typed_if(_is_count(amount), yes, no);

-- DuckDB widens a sum of BIGINTs to HUGEINT, which is slow to sum again. Only a product of two sums needs that width.
CREATE MACRO _cast_like_weight(total, weight) AS cast_to_type(total, weight + 0::BIGINT);
CREATE MACRO _wide_integer(x) AS x + 0::HUGEINT;
CREATE MACRO _whole_number(x) AS CAST(x AS HUGEINT);
CREATE MACRO _times(a, b) AS _exact_times(a, b);
CREATE MACRO _product(a, b) AS a * b;
CREATE MACRO _quotient(a, b) AS a / b;
