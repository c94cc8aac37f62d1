-- The fields in which a row travels to a kernel. It is copied three times on its way, so each is as narrow as it can be.

CREATE MACRO _threads() AS current_setting('threads');
CREATE MACRO _settings() AS {'threads': _threads()};

-- `fields` and one more, unless that is `needless`, which must be constant.
CREATE MACRO _with_field(needless, field, fields) AS
    _if_same(needless, true, fields, _pick(needless, fields, struct_concat(fields, field)));

CREATE MACRO _with_weight(weight, fields) AS
    _with_field(_is_left_out(weight),
                {'weight': _if_type(weight, 'U?(TINYINT|SMALLINT|INTEGER)|FLOAT', _double(weight))}, fields);

-- FLOAT stands for a DECIMAL of up to six digits, which it keeps; DOUBLE for a floating-point argument.
CREATE MACRO _narrow_option(x) AS
    _pick(_type_matches(x, 'DECIMAL\([1-6],\d\)'), TRY_CAST(x AS FLOAT),
          _if_type(x, 'U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL[(\d,)]*', _double(x)));

-- Dates take only nu = 0, and keep their exact order whatever its type.
CREATE MACRO _narrow_nu(y, nu) AS _if_same(nu, 0, 0::TINYINT, _pick(_is_time(y), 0::TINYINT, _narrow_option(nu)));

CREATE MACRO _optional(x, otherwise) AS _pick(_is_untyped(x), NULL::TINYINT, otherwise);

-- The field `bits` holds: 1 for censored, 2 for reverse, 4 for dropping ties, 8 for another switch.
CREATE MACRO _bit(x, value) AS CASE WHEN x THEN value::UTINYINT ELSE 0::UTINYINT END;
CREATE MACRO _censoring_bits(event, reverse) AS _bit(NOT _flag(event), 1) | _bit(_flag(reverse), 2);
