-- The weight of positives and negatives at each score, in ascending order.
-- ways: registered, stored
--
-- The columns after `group_key` are `score, positives, negatives`. With `digits`, the score is `round(p, digits)`.
CREATE MACRO score_counts(tbl, y, p, digits := NULL, weight := 1, group_by := NULL) AS TABLE
    WITH _scores AS MATERIALIZED _by_score(_rounded_rows('score_counts', tbl, y, p, digits, weight, group_by))
    SELECT _s._g AS group_key, _real(_p) AS score, _real(_later) AS positives, _real(_earlier) AS negatives
    FROM _scores AS _s JOIN _class_totals('score_counts', _scores) AS _t ON _same_group(_s, _t)
    ORDER BY _s._g ASC NULLS LAST, _p ASC;
