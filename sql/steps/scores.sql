-- A binary outcome, summarised by score.

CREATE MACRO _labelled_rows(tbl, keep, y, score, weight, group_by) AS TABLE
    SELECT group_by AS _g, _label(y) AS _y, score AS _p, _amount(weight) AS _w FROM _source(tbl) WHERE keep;

-- A score as the table functions show it: a date or time is in seconds, as epoch() gives.
CREATE MACRO _score(p) AS
    _pick(_is_time(p),
          CAST(_ticks(p) AS DECIMAL(19, 0)) * CASE WHEN _type_matches(p, '.*_NS') THEN 0.000000001 ELSE 0.000001000 END,
          _key(p));

-- _earlier is the weight of the negatives, and _later that of the positives.
CREATE MACRO _by_score(labelled) AS TABLE
    SELECT _g, 0 AS _part, _p,
           _total(CASE WHEN _y = 1 THEN 0 ELSE _w END) AS _earlier,
           _total(CASE WHEN _y = 1 THEN _w ELSE 0 END) AS _later,
           min(_y) AS _lowest_label,
           min(abs(_y)) AS _least_label
    FROM labelled
    GROUP BY _g, _p;

-- Each group's totals, once its labels and weights have passed the checks.
CREATE MACRO _class_totals(fn, scores) AS TABLE
    SELECT _g, _total(_earlier) AS _negatives, _total(_later) AS _positives,
           min(CASE WHEN _earlier > 0 THEN _p END) AS _lowest_negative,
           min(CASE WHEN _later > 0 THEN _p END) AS _lowest_positive
    FROM scores
    GROUP BY _g
    HAVING _check_classes(fn, _lowest_label, _least_label, _earlier + _later);

CREATE MACRO _check_classes(fn, label, size, weight) AS
    CASE WHEN min(label) = -1 AND min(size) = 0 THEN _refuse_mixed(fn, min(label)) ELSE _check_heavy(fn, weight) END;

-- For each score _x, from the highest down: the weight of the negatives (_a) and positives (_b) at it and above it.
CREATE MACRO _curve_points(scores, totals) AS TABLE
    WITH _classes AS (SELECT _g, _part, _p AS _x, _earlier AS _a, _later AS _b FROM scores),
    _points AS _running(_classes, DESC)
    SELECT _pt._g AS _g, _x, _a, _b, _a_before, _b_before, _negatives, _positives, _lowest_negative, _lowest_positive
    FROM _points AS _pt JOIN totals AS _t ON _same_group(_pt, _t);

-- The share of a class's weight that has been passed: exactly 1 from its lowest score on, and NULL if it has none.
CREATE MACRO _share(passed, total, score, lowest) AS
    CASE WHEN score <= lowest THEN 1 ELSE _within(_ratio(_real(passed), total), 0, 1) END;

-- The rows of Hermansen's summary, with scores rounded if `digits` is given.
CREATE MACRO _rounded_rows(fn, tbl, y, p, digits, weight, group_by) AS TABLE
    SELECT _g, _y, _w, CASE WHEN digits IS NULL THEN _p ELSE round(_p, coalesce(TRY_CAST(digits AS TINYINT), 0)) END AS _p
    FROM _labelled_rows(tbl, _keep_binary(fn, y, p, weight, _check_digits(fn, digits)), y, _score(p), weight, group_by);

CREATE MACRO _check_digits(fn, digits) AS
    CASE WHEN digits IS NULL THEN true ELSE _check_count(fn, 'digits', digits, -30, 30, '-30 to 30') END;
