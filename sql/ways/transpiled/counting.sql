-- Counting in plain queries, by the window sums of sql/steps.

CREATE MACRO _count_table(rows, nu) AS _count_by_windows(rows, nu, true);

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group, nu, event, reverse),
    _counts AS _count_by_windows(_checked_rows, nu, with_tied_y)
    SELECT *, _drops_ties(ties) AS _drop_ties FROM _counts;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _labelled_rows(_input, keep, y, _one_zero(p), weight, _group),
    _scores AS _by_score(_checked_rows),
    _pairs AS _ordered_pairs(_scores, NULL, _negatives, _positives, _check_scores())
    SELECT _group, _real(_concordant) AS _concordant, _real(_discordant) AS _discordant, _real(_tied_p) AS _tied_p FROM _pairs;

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group),
    _cells AS _cells_of(_checked_rows),
    _placed AS _with_places(_cells, _cells, _outcome),
    _classed AS (SELECT _group, _outcome, _prediction, _n, _weight, _values_below AS _class FROM _placed),
    _exact AS _both_moments(_classed, _wide(_n), _exact_times(_n, _class), _exact_times),
    _moments AS _only_if(_weighted(), _weighted_moments(_classed, _exact),
                         (SELECT _group, _real(_by_p) AS _by_p, _real(_by_y) AS _by_y FROM _exact))
    SELECT * FROM _moments;

-- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
CREATE MACRO _weighted_moments(classed, exact) AS TABLE
    WITH _centres AS (
        SELECT _group, floor(_quotient(sum(_weight * _class), sum(_weight)) + 5e-1) AS _centre
        FROM classed GROUP BY _group HAVING _check_heavy(_weight)
    ),
    _centred AS (
        SELECT _centres._group AS _group, _outcome, _prediction, _weight, _class - _centre AS _class
        FROM classed AS _cell JOIN _centres ON _same_group(_cell, _centres)
    ),
    _rounded AS _both_moments(_centred, _weight, _weight * _class, _times)
    SELECT _rounded._group AS _group, _moment_of(_unweighted._by_p, _unweighted._by_y, _rounded._by_p) AS _by_p,
           _moment_of(_unweighted._by_y, _unweighted._by_p, _rounded._by_y) AS _by_y
    FROM exact AS _unweighted JOIN _rounded ON _same_group(_unweighted, _rounded);

CREATE MACRO _both_moments(cells, mass, moment, times) AS TABLE
    WITH _of_p AS _moment_along(cells, _prediction, mass, moment, times),
    _of_y AS _moment_along(cells, _outcome, mass, moment, times)
    SELECT _of_p._group AS _group, _of_p._concordant - _of_p._discordant AS _by_p, _of_y._concordant - _of_y._discordant AS _by_y
    FROM _of_p JOIN _of_y ON _same_group(_of_p, _of_y);

CREATE MACRO _moment_along(cells, key, mass, moment, times) AS TABLE
    WITH _summed AS (
        SELECT _group, key AS _prediction, sum(mass) AS _mass, sum(moment) AS _moment FROM cells GROUP BY _group, key
    ),
    _pairs AS _ordered_pairs(_summed, NULL, _mass, _moment, times := times)
    SELECT * FROM _pairs;
