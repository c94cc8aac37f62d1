-- The AUC by Hermansen's method: count each score's classes, then cross-join the counts.
-- ways: registered, stored
--
-- The columns after `group_key` are `concordant, discordant, tied_p, c`. The join is quadratic in the distinct scores, so
-- more than 500,000,000 pairs of cells are refused: round the scores with `digits`, or use `concordance_table`.
CREATE MACRO c_statistic(tbl, y, p, digits := NULL, weight := 1, group_by := NULL) AS TABLE
    WITH _cells AS (
        SELECT _g, _y, _p, _weight_of_rows(_w) AS _w FROM _rounded_rows('c_statistic', tbl, y, p, digits, weight, group_by)
        GROUP BY _g, _y, _p
    ),
    _scores AS MATERIALIZED _by_score(_cells),
    _sizes AS (
        SELECT _times(count(*) FILTER (WHERE _later > 0), count(*) FILTER (WHERE _earlier > 0)) AS _pairs
        FROM _scores GROUP BY _g
    ),
    _allowed AS MATERIALIZED (
        FROM _scores
        WHERE (SELECT CASE WHEN sum(_pairs) > 500000000
            THEN _refuse('c_statistic: p has so many distinct scores that they form ' || sum(_pairs) || ' pairs of cells, and the'
                         || ' limit is 500,000,000. Round them, as in digits := 3, or use concordance_table', sum(_pairs))
            ELSE true END FROM _sizes)
    ),
    _against AS (
        SELECT _a._g, _a._later AS _positives,
               sum(CASE WHEN _a._p > _b._p THEN _b._earlier ELSE 0 END) AS _lower,
               sum(CASE WHEN _a._p < _b._p THEN _b._earlier ELSE 0 END) AS _higher,
               sum(CASE WHEN _a._p = _b._p THEN _b._earlier ELSE 0 END) AS _equal
        FROM _allowed AS _a JOIN _allowed AS _b ON _same_group(_a, _b) AND _a._later > 0 AND _b._earlier > 0
        GROUP BY _a._g, _a._later
    ),
    -- A cell of n1 positives and a cell of n0 negatives make n1 * n0 pairs.
    _pairs AS (
        SELECT _t._g, _real(coalesce(sum(_times(_o._positives, _lower)), 0)) AS _c,
               _real(coalesce(sum(_times(_o._positives, _higher)), 0)) AS _d,
               _real(coalesce(sum(_times(_o._positives, _equal)), 0)) AS _x
        FROM _class_totals('c_statistic', _scores) AS _t LEFT JOIN _against AS _o ON _same_group(_t, _o)
        GROUP BY _t._g
    )
    SELECT _g AS group_key, _c AS concordant, _d AS discordant, _x AS tied_p, _c_half(_c, _d, _x) AS c
    FROM _pairs
    ORDER BY _g ASC NULLS LAST;
