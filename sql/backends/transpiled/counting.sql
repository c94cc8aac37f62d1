-- The counting steps of transpiled SQL, built from the window sums of sql/steps.

CREATE MACRO _count_table(rows, nu) AS _count_by_windows(rows, nu, true);

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group, nu, event, reverse),
    _counts AS _count_by_windows(_checked_rows, nu, with_tied_y)
    SELECT *, _drops_ties(ties) AS _drop_ties FROM _counts;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _labelled_rows(_input, keep, y, _key(p), weight, _group),
    _scores AS _by_score(_checked_rows),
    _pairs AS _ordered_pairs(_scores, NULL, _negatives, _positives, _check_scores())
    SELECT _group, _real(_concordant) AS _concordant, _real(_discordant) AS _discordant, _real(_tied_p) AS _tied_p FROM _pairs;

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group),
    _cells AS _cells_of(_checked_rows),
    _classed AS _with_classes(_cells),
    _exact AS _exact_moments(_classed),
    -- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
    _centres AS (
        SELECT _group, floor(_quotient(sum(_weight * _class), sum(_weight)) + 5e-1) AS _centre
        FROM _classed GROUP BY _group HAVING _check_max_weight(_weight)
    ),
    _centred AS (
        SELECT _centres._group AS _group, _outcome, _prediction, _weight, _class - _centre AS _amount
        FROM _classed JOIN _centres ON _same_group(_classed, _centres)
    ),
    _moments AS _only_if(_weighted(), _weighted_moments(_centred, _exact),
                         (SELECT _group, _real(_by_p) AS _by_p, _real(_by_y) AS _by_y FROM _exact))
    SELECT * FROM _moments;
