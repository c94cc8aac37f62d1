-- The input rules for a row. Each check returns true, or raises an error that starts with the public function's name.

-- Whether a row is counted. A row that is not `present` is skipped without being checked.
CREATE MACRO _keep(present, checks) AS CASE WHEN present THEN checks ELSE false END;

CREATE MACRO _present(y, p, weight := 1, event := true) AS
    y IS NOT NULL AND p IS NOT NULL AND _if_same(event, true, true, event IS NOT NULL)
    AND _if_same(weight, 1, true, _is_given(weight));

-- Whether a weight or a frequency is neither NULL nor 0. One that is no number counts as given, and is refused later.
CREATE MACRO _is_given(amount) AS amount IS NOT NULL AND coalesce(_double(amount), 1) <> 0;

CREATE MACRO _refuse_type(name, x, wanted) AS
    _refuse('{fn}: {name} must be {wanted}, but has the type ' || _type_name(x)
            || '. Use CAST({name} AS DOUBLE), enum_code({name}) or {name} = ''value''. Names take no quotes', x);

CREATE MACRO _refuse_value(name, x, wanted, remedy) AS
    _refuse('{fn}: {name} must be {wanted}, but has the value ' || coalesce(_text(x), 'NULL') || '. {remedy}', x);

-- An outcome or a prediction must have an exact order, which NaN does not.
CREATE MACRO _check_ordered(name, x) AS
    CASE WHEN _is_nan(x)
        THEN _refuse('{fn}: {name} has the value NaN. To skip such rows, write nullif({name}, ''NaN'')', x)
        ELSE _check_comparable(name, x)
    END;

CREATE MACRO _check_label(y, p) AS
    CASE
        WHEN _is_boolean(y) THEN true
        WHEN NOT _is_number(y)
            THEN _refuse('{fn}: y must be boolean, 0/1 or -1/1, but has the type ' || _type_name(y)
                         || _if_likely_mistake(_type_name(y) = _type_name(p),
                                '. Cast it or, if you mean a column, write its name without quotes: {before_y}' || _text(y) || '{after_y})',
                                '. Cast it, or name a class: {before_y}y = ''' || _text(y) || '''{after_y})'), y)
        WHEN NOT _is_sign(y)
            THEN _refuse('{fn}: y must be boolean, 0/1 or -1/1, but has the value ' || _text(y)
                         || CASE WHEN _has_fraction(y)
                                THEN '. The outcome comes first: {before_y}label{after_y}){for_amount}' || '{for_rate}'
                                ELSE '. Name the positive class: {before_y}y = ' || _text(y)
                                     || _if_likely_mistake(_is_sign(p),
                                            '{after_y}). If this is the prediction, swap the two{for_whole}',
                                            '{after_y}){for_whole}')
                            END, y)
        ELSE true
    END;

-- More specific advice, where a `symptom` points to a common mistake. Transpiled SQL leaves it out, to stay short enough to
-- review.
CREATE MACRO _if_likely_mistake(symptom, advice, otherwise) AS
    _only_if(_options_vary(), CASE WHEN symptom THEN advice ELSE otherwise END, otherwise);

CREATE MACRO _has_fraction(x) AS rtrim(_text(x), '0') LIKE '%._%';

CREATE MACRO _check_flag(name, x, remedy) AS
    CASE
        WHEN x IS NULL THEN _refuse_value(name, x, 'boolean or 0/1', remedy)
        WHEN _is_boolean(x) THEN true
        WHEN NOT _is_number(x) THEN _refuse_type(name, x, 'boolean or 0/1')
        WHEN NOT _is_sign(x) OR _double(x) < 0 THEN _refuse_value(name, x, 'boolean or 0/1', remedy)
        ELSE true
    END;

CREATE MACRO _check_event(event, remedy := 'Name the code that marks an event, as in status = 2') AS
    _if_same(event, true, true, _check_flag('event', event, remedy));

-- Checks that x is a number for which the condition `holds` is true.
CREATE MACRO _check_number(name, x, holds, wanted, remedy) AS
    CASE
        WHEN x IS NOT NULL AND NOT _is_number(x) THEN _refuse_type(name, x, wanted)
        WHEN holds THEN true
        ELSE _refuse_value(name, x, wanted, remedy)
    END;

-- The upper limit keeps the sum over all pairs of a product of two weights finite. NaN sorts above it.
CREATE MACRO _check_weight(weight) AS _if_same(weight, 1, true,
    CASE WHEN _is_omitted(weight) THEN true
         ELSE _check_number('weight', weight, _double(weight) BETWEEN 0 AND 1e140, 'a finite number from 0 to 1e140',
                            'Rescale the weights, or turn bad ones into NULL to skip their rows') END);

-- The row filters for the usual sets of arguments. `more` holds a function's further checks.
CREATE MACRO _keep_ordered(y, p, weight, more := true) AS
    _keep(_present(y, p, weight), _check_ordered('y', y) AND _check_ordered('p', p) AND _check_weight(weight) AND more);

CREATE MACRO _keep_binary(y, p, weight, more := true) AS
    _keep(_present(y, p, weight), _check_label(y, p) AND _check_ordered('p', p) AND _check_weight(weight) AND more);

CREATE MACRO _keep_paired(y, p1, p2, weight, more) AS
    _keep(_present(y, p1, weight) AND p2 IS NOT NULL,
          _check_ordered('p1', p1) AND _check_ordered('p2', p2) AND _check_weight(weight) AND more);

CREATE MACRO _keep_risk(t, event, risk, weight, more := true) AS
    _keep(_present(t, risk, weight, event),
          _check_ordered('t', t)
          AND _check_event(event, 'The order is time, event, risk. For other codes, name the event''s, as in status = 2')
          AND _check_ordered('risk', risk) AND _check_weight(weight) AND more);

CREATE MACRO _check_censored(y, p, nu, weight, event, reverse) AS
    _check_ordered('y', y) AND _check_nu_or_risk(nu, p) AND _check_gap(y, nu) AND _check_weight(weight)
    AND _check_event(event) AND _check_switch('reverse', reverse);

CREATE MACRO _keep_censored(y, p, nu, weight, event, reverse, more := true) AS
    _keep(_present(y, p, weight, event), _check_censored(y, p, nu, weight, event, reverse) AND _check_ordered('p', p) AND more);
