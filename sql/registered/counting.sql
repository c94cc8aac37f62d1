-- The counting step in a Python process: gather a group's rows into one list, and hand it to a kernel.
-- A row is copied three times on its way there, so every field is as narrow as it can be.

CREATE MACRO _gather(fields, keep) AS list(fields) FILTER (WHERE keep);

CREATE MACRO _threads() AS current_setting('threads');

-- An argument that was left out needs no field.
CREATE MACRO _with_weight(weight, fields) AS
    _pick(_is_default(weight, '1'), fields,
          struct_concat(fields, {'weight': _if_type(weight, 'U?(TINYINT|SMALLINT|INTEGER)|FLOAT', _double(weight))}));

-- FLOAT stands for a DECIMAL of up to six digits, which it keeps; DOUBLE for a floating-point argument.
CREATE MACRO _narrow_option(x) AS
    _pick(_type_matches(x, 'DECIMAL\([1-6],\d\)'), TRY_CAST(x AS FLOAT),
          _if_type(x, 'U?(TINYINT|SMALLINT|INTEGER|BIGINT)|DECIMAL[(\d,)]*', _double(x)));

-- Dates take only nu = 0, and keep their exact order whatever its type.
CREATE MACRO _narrow_nu(y, nu) AS _pick(_is_time(y), 0::TINYINT, _narrow_option(nu));

CREATE MACRO _bit(x, value) AS CASE WHEN x THEN value::UTINYINT ELSE 0::UTINYINT END;

-- The field `bits` holds: 1 for censored, 2 for reverse, 4 for dropping ties, 8 for another switch.
CREATE MACRO _censoring_bits(event, reverse) AS _bit(NOT _flag(event), 1) | _bit(_flag(reverse), 2);

CREATE MACRO _with_ties(ties, fields) AS
    _pick(_is_default(ties, 'half'), fields, struct_concat(fields, {'bits': _bit(_text(ties) = 'drop', 4)}));

CREATE MACRO _count_pairs(keep, y, p, weight, nu := 0::TINYINT, ties := 'half'::ENUM('half'), with_tied_y := false) AS
    _udf_pairs(
        _gather(struct_concat({'y': _key(y), 'p': _key(p)},
                              _with_weight(weight, _with_ties(ties, {'nu': _narrow_nu(y, nu)}))), keep),
        {'threads': _threads(), 'with_tied_y': with_tied_y});

CREATE MACRO _count_censored(keep, y, p, weight, nu, event, reverse, with_tied_y) AS
    _udf_pairs(
        _gather(struct_concat({'y': _key(y), 'p': _key(p), 'nu': _narrow_nu(y, nu)},
                              _with_weight(weight, {'bits': _censoring_bits(event, reverse)})), keep),
        {'threads': _threads(), 'with_tied_y': with_tied_y});

CREATE MACRO _count_binary(keep, y, p, weight) AS
    _udf_binary(_gather(struct_concat({'p': _key(p)}, _with_weight(weight, {'label': _label(y)})), keep),
                _settings());

CREATE MACRO _count_classes(keep, y, p, weight) AS
    _udf_classes(_gather(struct_concat({'p': _key(p)}, _with_weight(weight, {'y': _key(y)})), keep),
                 _settings());
