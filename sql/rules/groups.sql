-- The input rules that only a whole group can break.

CREATE MACRO _refuse_varying(name, seen, raise := _refuse) AS
    raise('{fn}: ' || name || ' must be the same in every row of a group, but has the values ' || seen
            || '. Pass a constant or a GROUP BY key.{by_name}', name);

CREATE MACRO _refuse_mixed(column, raise := _refuse) AS
    raise('{fn}: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: {before_y}y = 1{after_y})', column);

-- Below this limit a product of two weights would round to zero.
CREATE MACRO _is_too_small(heaviest) AS heaviest > 0 AND heaviest < 1e-140;

CREATE MACRO _refuse_small_weights(heaviest, whose, raise := _refuse) AS
    raise('{fn}: the largest weight of a {whose} must be at least 1e-140, but is ' || _text(heaviest)
            || '. Rescale the weights', heaviest);

CREATE MACRO _two_values(low, high) AS printf('%.15g and %.15g', _real(low), _real(high));

-- Gives `answer`, unless the counting step reports a fault in `found`. `whose` says which largest weight the step reports:
-- that of the 'group', or of the lighter 'class'. Only the stored backend runs this macro. The others check elsewhere, and
-- the compiler takes just the `answer` from the call (see duckconc/_sql/catalog.py).
CREATE MACRO _unless_refused(found, answer, whose := 'group') AS
    CASE WHEN
        CASE
            WHEN found['problem'] IS NOT NULL THEN _fail('{fn}: ' || found['problem'])
            WHEN found['varying'] IS NOT NULL THEN _refuse_varying(found['varying'], found['seen'], _fail)
            WHEN found['mixed'] THEN _refuse_mixed(0, _fail)
            WHEN _is_too_small(found['heaviest']) THEN _refuse_small_weights(found['heaviest'], whose, _fail)
            ELSE true
        END
    THEN answer END;

-- Raises an error by a cast that fails and quotes the message. error() is volatile, so with it DuckDB 2.0 would refuse
-- rank() OVER (ORDER BY auc(y, p)).
CREATE MACRO _fail(message, column := 0) AS CAST(message AS BOOLEAN);

-- The checks from here on are aggregates, for the HAVING clause of the backends that count with a query.
CREATE MACRO _check_max_weight(weight, whose := 'group') AS
    CASE WHEN NOT _is_count(max(weight)) AND _is_too_small(max(weight))
        THEN _refuse_small_weights(max(weight), whose) ELSE true END;

-- Refuses a group with both -1 and 0 as labels. The minimum of `lowest` is -1 if any label is -1, and that of `least` is 0
-- if any label is 0.
CREATE MACRO _check_labels(lowest, least, more) AS
    CASE WHEN min(lowest) = -1 AND min(least) = 0 THEN _refuse_mixed(min(lowest)) ELSE more END;

CREATE MACRO _check_classes(lowest, least, weight) AS _check_labels(lowest, least, _check_max_weight(weight));

CREATE MACRO _check_constant(name, low, high, seen) AS
    _option(CASE WHEN low <> high THEN _refuse_varying(name, seen) ELSE true END);
CREATE MACRO _check_same(name, x, seen) AS _check_constant(name, min(x), max(x), seen);
CREATE MACRO _check_same_number(name, low, high) AS _check_constant(name, low, high, _two_values(low, high));
CREATE MACRO _check_same_nu(nu) AS _check_same_number('nu', min(nu), max(nu));
CREATE MACRO _check_same_options() AS _check_same_nu(_nu) AND _check_same('reverse', _reverse, 'false and true');
