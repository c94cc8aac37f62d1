-- The two sums behind CPA and the normalised Gini. Over all pairs, each adds the difference between the rows' amounts
-- times sign(x_i - x_j), for x = p and for x = y.

-- Adds to each cell its _class: the dense rank of its outcome, from 0.
CREATE MACRO _with_classes(cells) AS TABLE
    WITH _with_rank AS _with_ranks(cells, cells, _outcome)
    SELECT _group, _outcome, _prediction, _n, _weight, _values_below AS _class FROM _with_rank;

-- The sums without weights and with the class as the amount, in exact integers.
CREATE MACRO _exact_moments(classed) AS _both_moments(classed, _wide_integer(_n), _exact_times(_n, _class), _exact_times);

-- The sums with weights. `centred` has the columns of _with_classes and _amount, and `exact` is the result of _exact_moments.
CREATE MACRO _weighted_moments(centred, exact) AS TABLE
    WITH _rounded AS _both_moments(centred, _real(_weight), _product(_weight, _amount), _product)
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
