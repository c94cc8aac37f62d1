-- The fields in which a row travels to Python, where duckconc/_udfs/arguments.py checks them.
-- A field costs about as much as sorting a column, and each function here is bound again for every query. So an
-- argument goes as it is, unless Arrow would change it or it is needlessly wide.
-- Most types are tested without _type_matches, whose regular expression is slow to bind. Like it, they use typeof([x]).

CREATE MACRO _threads() AS current_setting('threads');

-- An outcome or a prediction. An INTERVAL goes as microseconds, since Arrow's nanoseconds can overflow.
CREATE MACRO _as_ordered(x) AS _typed_if(typeof([x]) = 'INTERVAL[]', {'_duckconc_micros': epoch_us(TRY_CAST(x AS INTERVAL))}, x);

-- In Arrow a large UHUGEINT would turn negative, and a UUID into text.
CREATE MACRO _for_arrow(rows) AS
    replace_type(replace_type(rows, NULL::UHUGEINT, NULL::BIGNUM), NULL::UUID, NULL::UNION(_uuid UUID));

-- A DECIMAL takes 16 bytes in Arrow. So one of up to six digits goes as a FLOAT, from which Python recovers the digits, and
-- a real FLOAT goes as a DOUBLE, so that the two can be told apart.
CREATE MACRO _narrow_option(x) AS _typed_if(
    typeof([x]) GLOB 'DECIMAL([1-6],?)??', TRY_CAST(x AS FLOAT), replace_type(x, NULL::FLOAT, NULL::DOUBLE));

-- A horizon or another limit on `time`. Beside a floating-point time, DuckDB would cast an exact number to that type.
CREATE MACRO _time_limit(x, time) AS _typed_if(
    typeof([time]) IN ('FLOAT[]', 'DOUBLE[]') AND _type_matches(x, '[A-Z]+INT|U?INTEGER|DECIMAL[(\d,)]*'),
    _typed_if(typeof([time]) = 'FLOAT[]', TRY_CAST(x AS FLOAT), TRY_CAST(x AS DOUBLE)), x);

-- Text is slow to gather, so a constant that is one of the `choices` goes as an ENUM.
CREATE MACRO _choice(x, choices) AS
    _typed_if(_is_constant_true(_text(x) IN choices), TRY_CAST(_text(x) AS ENUM choices), x);

-- `fields`, and also the `optional` ones unless they `are_defaults`, which must be a test of types alone.
CREATE MACRO _with_field(are_defaults, optional, fields) AS _typed_if(are_defaults, fields, struct_concat(fields, optional));

-- Like _with_field, for a test of values. The fields are left out only if the test is constant; Python fills in the defaults.
CREATE MACRO _with_fields(are_defaults, optional, fields) AS _with_field(_is_constant_true(are_defaults), optional, fields);

CREATE MACRO _with_weight(weight, fields) AS _with_fields(_is_one(weight), {'weight': weight}, fields);

CREATE MACRO _with_interval(confidence, freq, fields) AS _with_fields(
    _is_default_confidence(confidence) AND _is_one(freq), {'confidence': _narrow_option(confidence), 'freq': freq}, fields);

CREATE MACRO _is_default_confidence(x) AS typeof(x) = 'DECIMAL(3,2)' AND _text(x) = '0.95';
CREATE MACRO _is_null(x) AS typeof([x]) = '"NULL"[]';

-- An entry that is a date goes in a list with y, which casts both to the type and time zone in which DuckDB compares them.
CREATE MACRO _entry_field(entry, y) AS
    _typed_if(_is_date(entry), CASE WHEN _is_date(entry) THEN [_as_date(entry), _as_date(y)] END, _as_ordered(entry));

CREATE MACRO _is_date(x) AS _type_matches(x, 'DATE|TIMESTAMP[A-Z_ ]*');
CREATE MACRO _as_date(x) AS _typed_if(_is_date(x), x, NULL::DATE);


-- == The rows that several functions share ===========================================================================

CREATE MACRO _binary_rows(y, p, weight) AS struct_concat({'p': _as_ordered(p)}, _with_weight(weight, {'y': y}));
CREATE MACRO _ranked_rows(y, p, weight) AS struct_concat({'p': _as_ordered(p)}, _with_weight(weight, {'y': _as_ordered(y)}));

CREATE MACRO _gap_rows(y, p, nu, confidence, weight, freq) AS struct_concat(
    _with_interval(confidence, freq, {'p': _as_ordered(p)}),
    _with_fields(_is_zero(nu), {'nu': _narrow_option(nu)}, _with_weight(weight, {'y': _as_ordered(y)})));

CREATE MACRO _risk_rows(t, event, risk, confidence, weight, freq) AS
    struct_concat(_ranked_rows(t, risk, weight), _with_interval(confidence, freq, {'event': event}));

CREATE MACRO _uno_rows(t, event, risk, tau, confidence, weight, freq) AS struct_concat(
    _ranked_rows(t, risk, weight),
    _with_interval(confidence, freq, _with_field(_is_null(tau), {'ymax': _time_limit(tau, t)}, {'event': event})));

-- The next two leave the predictions to their callers, which have one or two.
CREATE MACRO _survival_rows(y, nu, weight, event, reverse, strata, cluster, timewt, ymin, ymax, timefix, confidence, entry,
                            freq) AS
    struct_concat(
        {'y': _as_ordered(y), 'stratum': _identity(strata), 'cluster': _identity(cluster)},
        _with_weight(weight, {'event': event}),
        _with_interval(confidence, freq, {'nu': _narrow_option(nu)}),
        _with_fields(
            _text(timewt) = 'n' AND _is_null(ymin) AND _is_null(ymax) AND typeof(timefix) = 'BOOLEAN' AND _text(timefix) = 'false'
                AND _is_null(entry),
            {'timewt': _choice(timewt, ('n', 'S', 'S/G', 'n/G2', 'I')), 'ymin': _time_limit(ymin, y),
             'ymax': _time_limit(ymax, y), 'timefix': timefix, 'entry': _entry_field(entry, y)},
            {'reverse': reverse}));

CREATE MACRO _horizon_rows(t, event, horizon, cause) AS struct_concat(
    {'y': _as_ordered(t), 'horizon': _time_limit(horizon, t)}, _with_fields(_is_null(cause), {'cause': cause}, {'event': event}));
