-- Telling types apart, and turning any accepted value into a key that orders exactly.

-- The list keeps the result constant on DuckDB 1.x even while x has no type yet, as in CREATE MACRO.
CREATE MACRO _type_matches(x, pattern) AS regexp_matches(typeof([x]), '^({pattern})\[\]$');

CREATE MACRO _is_float(x) AS _type_matches(x, 'FLOAT|DOUBLE');
CREATE MACRO _is_decimal(x) AS _type_matches(x, 'DECIMAL[(\d,)]*');
CREATE MACRO _is_boolean(x) AS _type_matches(x, 'BOOLEAN');
CREATE MACRO _is_number(x) AS _type_matches(x, 'FLOAT|DOUBLE|[A-Z]+INT|U?INTEGER|BIGNUM|DECIMAL[(\d,)]*');
CREATE MACRO _is_time(x) AS _type_matches(x, 'DATE|INTERVAL|TIMESTAMP[A-Z_ ]*');
CREATE MACRO _is_huge(x) AS _type_matches(x, 'UBIGINT|U?HUGEINT|BIGNUM');
CREATE MACRO _is_long_integer(x) AS _type_matches(x, 'U?BIGINT|U?HUGEINT|BIGNUM');

-- Except in stored aggregates, weight and ties show by their type that they were left out: see _narrow in _catalog.py.
CREATE MACRO _is_default(x, value) AS _type_matches(x, 'ENUM\(.{value}.\)|STRUCT\(_duckconc_one INTEGER\)');

CREATE MACRO _type_name(x) AS typeof(x);

-- CASE gives its branches one common type. This keeps the type of the branch taken; `test` must be constant.
CREATE MACRO _pick(test, yes, no) AS
    struct_extract({'yes': CASE WHEN test THEN yes END, 'no': CASE WHEN test THEN NULL ELSE no END},
                   CASE WHEN test THEN 'yes' ELSE 'no' END);

-- x where it has the type, and otherwise a stand-in, so that a call which needs the type always binds.
CREATE MACRO _if_type(x, pattern, otherwise) AS
    struct_extract({'yes': x, 'no': otherwise}, CASE WHEN _type_matches(x, pattern) THEN 'yes' ELSE 'no' END);

CREATE MACRO _double(x) AS TRY_CAST(x AS DOUBLE);
CREATE MACRO _real(count) AS CAST(count AS DOUBLE);
CREATE MACRO _text(x) AS CAST(x AS VARCHAR);
CREATE MACRO _may_be_nan(x) AS _is_float(x);
CREATE MACRO _is_nan(x) AS isnan(_double(x));
CREATE MACRO _infinity() AS CAST('inf' AS DOUBLE);

-- NULL for an infinite date. epoch() would misorder intervals.
CREATE MACRO _ticks(x) AS
    coalesce(epoch_us(_if_type(x, 'DATE|INTERVAL|TIMESTAMP(_M?S| WITH TIME ZONE)?', NULL::TIMESTAMP)),
             epoch_ns(_if_type(x, 'TIMESTAMP(TZ)?_NS', NULL::TIMESTAMP_NS)));

-- NULL beyond 38 digits. BIGNUM has no cast to DECIMAL but through text.
CREATE MACRO _wide_integer(x) AS
    CASE WHEN typeof(x) = 'BIGNUM' THEN TRY_CAST(_text(x) AS DECIMAL(38, 0)) ELSE TRY_CAST(x AS DECIMAL(38, 0)) END;

-- A DOUBLE where that loses nothing, and otherwise a BIGINT or a DECIMAL.
CREATE MACRO _key(x) AS
    _pick(_type_matches(x, 'BIGINT|DATE|INTERVAL|TIMESTAMP[A-Z_ ]*'),
          CASE WHEN _is_time(x) THEN _ticks(x) ELSE TRY_CAST(x AS BIGINT) END,
          _pick(_is_huge(x), _wide_integer(x), _if_type(x, 'DECIMAL[(\d,)]*', _double(x))));

-- 1 for the positive class, and 0 or -1 for the other.
CREATE MACRO _label(x) AS TRY_CAST(x AS TINYINT);
CREATE MACRO _flag(x) AS TRY_CAST(x AS BOOLEAN);

-- y and nu in types whose sum follows the rule: a DOUBLE if either is floating-point, and otherwise exact.
CREATE MACRO _outcome_key(y, nu) AS _pick(_is_float(nu) AND NOT _is_time(y), _double(y), _key(y));

CREATE MACRO _gap(y, nu) AS
    _pick(_is_time(y), 0::TINYINT, _if_type(nu, 'U?(TINYINT|SMALLINT|INTEGER)|BIGINT|DECIMAL[(\d,)]*', _double(nu)));

CREATE MACRO _reach(y, nu) AS y + nu;

-- A weight to be summed: a BIGINT where the sums are exact counts, and otherwise a DOUBLE. Only the default is a TINYINT.
CREATE MACRO _amount(weight) AS
    _pick(_is_default(weight, '1'), 1::TINYINT,
          _pick(_type_matches(weight, 'U?(TINYINT|SMALLINT)|INTEGER'), TRY_CAST(weight AS BIGINT), _double(weight)));

-- Over rows with such a weight. Counting is twice as fast as summing ones.
CREATE MACRO _weight_of_rows(w) AS CASE WHEN _type_matches(min(w), 'TINYINT') THEN count(*) ELSE _total(w) END;
CREATE MACRO _squares_of_rows(w) AS CASE WHEN _type_matches(min(w), 'TINYINT') THEN count(*) ELSE sum(w * w) END;

-- DuckDB widens a sum of BIGINTs to HUGEINT, which is slow to sum again. A product of two needs that width.
CREATE MACRO _total(x) AS cast_to_type(sum(x), min(x) + 0::BIGINT);
CREATE MACRO _times(a, b) AS (a + 0::HUGEINT) * b;
CREATE MACRO _exact_times(a, b) AS _times(a, b);

-- Of doubles that come from weights, where the result may be too small for a double.
CREATE MACRO _product(a, b) AS a * b;
CREATE MACRO _quotient(a, b) AS a / b;
