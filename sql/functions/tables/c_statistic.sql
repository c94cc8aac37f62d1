-- The AUC by Hermansen's method: count each score's classes, then cross-join the counts.
-- ways: registered, stored
-- fields: concordant, discordant, tied_p, c
-- example: SELECT * FROM c_statistic('preds', label, p, digits := 2)
--
-- The join is quadratic in the distinct scores, so more than 500,000,000 pairs of cells are refused: round the scores
-- with `digits`, or use `concordance_table`.
CREATE MACRO c_statistic(tbl, y, p, digits := NULL, weight := 1, group_by := NULL) AS TABLE
    WITH _cells AS (
        SELECT _group, _label, _prediction, _weight_of_rows(_weight) AS _weight
        FROM _rounded_rows(tbl, y, p, digits, weight, group_by)
        GROUP BY _group, _label, _prediction
    ),
    _scores AS MATERIALIZED _by_score(_cells),
    _sizes AS (
        SELECT _times(count(*) FILTER (WHERE _positives > 0), count(*) FILTER (WHERE _negatives > 0)) AS _cell_pairs
        FROM _scores GROUP BY _group
    ),
    _scores_within_limit AS MATERIALIZED (
        FROM _scores
        WHERE (SELECT CASE WHEN sum(_cell_pairs) > 500000000
            THEN _refuse('{fn}: p has so many distinct scores that they form ' || sum(_cell_pairs) || ' pairs of cells, and the'
                         || ' limit is 500,000,000. Round them, as in digits := 3, or use concordance_table', sum(_cell_pairs))
            ELSE true END FROM _sizes)
    ),
    _compared AS (
        SELECT _positive._group, _positive._positives,
               sum(CASE WHEN _positive._prediction > _negative._prediction THEN _negative._negatives ELSE 0 END) AS _lower,
               sum(CASE WHEN _positive._prediction < _negative._prediction THEN _negative._negatives ELSE 0 END) AS _higher,
               sum(CASE WHEN _positive._prediction = _negative._prediction THEN _negative._negatives ELSE 0 END) AS _equal
        FROM _scores_within_limit AS _positive JOIN _scores_within_limit AS _negative
            ON _same_group(_positive, _negative) AND _positive._positives > 0 AND _negative._negatives > 0
        GROUP BY _positive._group, _positive._positives
    ),
    -- A cell of n1 positives and a cell of n0 negatives make n1 * n0 pairs.
    _pairs AS (
        SELECT _totals._group, _real(coalesce(sum(_times(_positives, _lower)), 0)) AS _concordant,
               _real(coalesce(sum(_times(_positives, _higher)), 0)) AS _discordant,
               _real(coalesce(sum(_times(_positives, _equal)), 0)) AS _tied_p
        FROM _class_totals(_scores) AS _totals LEFT JOIN _compared ON _same_group(_totals, _compared)
        GROUP BY _totals._group
    )
    SELECT _group AS group_key, _concordant AS concordant, _discordant AS discordant, _tied_p AS tied_p,
           _c_half(_concordant, _discordant, _tied_p) AS c
    FROM _pairs
    ORDER BY _group ASC NULLS LAST;
