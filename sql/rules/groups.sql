-- The input rules that only a whole group can break.

CREATE MACRO _refuse_varying(name, seen, raise := _refuse) AS
    raise('{fn}: ' || name || ' must be the same in every row of a group, but has the values ' || seen
            || '. Pass a constant or a GROUP BY key.{by_name}', name);

CREATE MACRO _refuse_mixed(column, raise := _refuse) AS
    raise('{fn}: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: {before_y}y = 1{after_y})', column);

-- Below this limit a product of two weights would round to zero.
CREATE MACRO _too_light(heaviest) AS heaviest > 0 AND heaviest < 1e-140;

CREATE MACRO _refuse_light(heaviest, whose, raise := _refuse) AS
    raise('{fn}: the largest weight of a {whose} must be at least 1e-140, but is ' || _text(heaviest)
            || '. Rescale the weights', heaviest);

CREATE MACRO _two_values(low, high) AS printf('%.15g and %.15g', _real(low), _real(high));

-- In a stored aggregate: `answer`, unless the counting step reports a fault in `found`. `whose` says whose heaviest
-- weight the step gives: the 'group', or the lighter 'class'. The other ways take only the `answer` from here.
CREATE MACRO _unless_refused(found, answer, whose := 'group') AS
    CASE WHEN
        CASE
            WHEN found['problem'] IS NOT NULL THEN _fail('{fn}: ' || found['problem'])
            WHEN found['varying'] IS NOT NULL THEN _refuse_varying(found['varying'], found['seen'], _fail)
            WHEN found['mixed'] THEN _refuse_mixed(0, _fail)
            WHEN _too_light(found['heaviest']) THEN _refuse_light(found['heaviest'], whose, _fail)
            ELSE true
        END
    THEN answer END;

-- Raises by a cast that shows its text. error() is volatile, and DuckDB 2.0 would refuse rank() OVER (ORDER BY auc(y, p)).
CREATE MACRO _fail(message, column := 0) AS CAST(message AS BOOLEAN);

-- In a query, these go into HAVING.
CREATE MACRO _check_heavy(weight, whose := 'group') AS
    CASE WHEN NOT _is_count(max(weight)) AND _too_light(max(weight)) THEN _refuse_light(max(weight), whose) ELSE true END;

-- `lowest` is -1 somewhere if a label is, and `least` 0 if a label is.
CREATE MACRO _check_labels(lowest, least, more) AS
    CASE WHEN min(lowest) = -1 AND min(least) = 0 THEN _refuse_mixed(min(lowest)) ELSE more END;

CREATE MACRO _check_classes(lowest, least, weight) AS _check_labels(lowest, least, _check_heavy(weight));

CREATE MACRO _check_ends(name, low, high, seen) AS _option(CASE WHEN low <> high THEN _refuse_varying(name, seen) ELSE true END);
CREATE MACRO _check_same(name, x, seen) AS _check_ends(name, min(x), max(x), seen);
CREATE MACRO _check_same_number(name, low, high) AS _check_ends(name, low, high, _two_values(low, high));
CREATE MACRO _check_same_nu(nu) AS _check_same_number('nu', min(nu), max(nu));
CREATE MACRO _check_same_options() AS _check_same_nu(_nu) AND _check_same('reverse', _reverse, 'false and true');
