-- The rules for the options that only registered functions have.

CREATE MACRO _check_confidence(fn, x) AS
    _check_number(fn, 'confidence', x, _double(x) > 0 AND _double(x) < 1, 'between 0 and 1', 'For a 95% interval, pass 0.95');

CREATE MACRO _check_seed(fn, seed) AS _check_count(fn, 'seed', seed, 0, 9007199254740991, '0 to 2^53 - 1');
CREATE MACRO _check_clusters(fn, clusters) AS _check_count(fn, 'clusters', clusters, 1, 10000, '1 to 10,000');

-- ymin, ymax or tau.
CREATE MACRO _check_limit(fn, name, x, y_name, y) AS
    CASE WHEN x IS NULL THEN true
         WHEN _check_measured(fn, y_name, y, name)
             THEN _check_number(fn, name, x, NOT _is_nan(_double(x)), 'a number', 'For no limit, pass NULL') END;

CREATE MACRO _timewt_code(timewt) AS (list_position(['n', 'S', 'S/G', 'n/G2', 'I'], _text(timewt)) - 1)::TINYINT;

CREATE MACRO _check_survival(fn, y, timewt, ymin, ymax, timefix, confidence) AS
    CASE WHEN _timewt_code(timewt) >= 0 THEN true
         ELSE _refuse_value(fn, 'timewt', timewt, '''n'', ''S'', ''S/G'', ''n/G2'' or ''I''', 'Harrell''s weight is ''n''') END
    AND _check_limit(fn, 'ymin', ymin, 'y', y) AND _check_limit(fn, 'ymax', ymax, 'y', y)
    AND CASE WHEN _double(ymin) > _double(ymax) THEN _refuse_value(fn, 'ymin', ymin, 'at most ymax', 'Swap the two') ELSE true END
    AND _check_switch(fn, 'timefix', timefix) AND _check_confidence(fn, confidence);

-- A coordinate for k-means.
CREATE MACRO _check_finite(fn, name, x) AS
    CASE WHEN isinf(_double(x)) THEN _refuse_value(fn, name, x, 'finite to be clustered', 'Use the exact function')
         ELSE _check_plain(fn, name, x) END;
