-- The counting step as plain queries, each with a row for a group, over the steps that the table functions use.

CREATE MACRO _count_table(fn, rows) AS TABLE
    WITH _cells AS _cells_of(rows),
    _outcomes AS _by_outcome(_cells),
    _timeline AS _entries(_cells),
    _parts AS _blocks(_timeline),
    _comparable AS _only_if(_weighted(), _ordered_pairs(_parts), _whole_pairs(_parts))
    SELECT * FROM _five_counts(fn, _outcomes, _timeline, _timeline, _comparable) AS _counts;

CREATE MACRO _whole_pairs(blocks) AS TABLE
    SELECT * FROM _pairs_from_passed(_with_passed(blocks, _only_if(_long_sorts(),
        sum(_earlier) OVER (PARTITION BY _g ORDER BY _part ASC, _p ASC ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) - _earlier,
        _sum_before(_earlier, _part, _p))), _part) AS _whole;

CREATE MACRO _with_passed(source, passed) AS TABLE
    SELECT *, passed AS _passed, CASE WHEN _earlier > 0 AND _later > 0 THEN _times(_earlier, _later) ELSE 0 END AS _tie
    FROM source;

-- From the entries, since an engine that does not keep the slots would rank them all again.
CREATE MACRO _slots_used(slots, entries) AS TABLE
    SELECT 2 * max(_keys) - 1 AS _top, CASE WHEN max(_last_kind) = 2 THEN 1 ELSE 0 END AS _any_odd
    FROM (SELECT count(DISTINCT _at) AS _keys, max(_kind) AS _last_kind FROM entries GROUP BY _g) AS _sizes;

-- Stands in for _near_pairs where its result is not needed.
CREATE MACRO _no_near_pairs(entries, part) AS TABLE SELECT _g, 0 AS _weight, 0 AS _heads FROM _input WHERE 1 = 0;

CREATE MACRO _count_pairs(keep, y, p, weight, nu := 0, ties := 'half', with_tied_y := false) AS
    _count_rows(keep, y, p, weight, nu, true, false, ties = 'drop');

CREATE MACRO _count_censored(keep, y, p, weight, nu, event, reverse, with_tied_y) AS
    _count_rows(keep, y, p, weight, nu, event, reverse, false);

CREATE MACRO _count_rows(keep, y, p, weight, nu, event, reverse, drop_ties) AS TABLE
    WITH _rows AS _outcome_rows(_input, keep, y, p, nu, weight, event, reverse, _g)
    SELECT _g, _c AS _concordant, _d AS _discordant, _x AS _tied_p, _y AS _tied_y, drop_ties AS _drop_ties
    FROM _count_table(_fn(), _rows) AS _table;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _rows AS NOT MATERIALIZED _labelled_rows(_input, keep, y, _key(p), weight, _g),
    _scores AS _by_score(_rows),
    _counted AS _only_if(_weighted(), _once_checked(_ordered_pairs(_scores, part := _g), _rows), _whole_binary(_scores, _rows))
    SELECT _g, _real(_above) AS _concordant, _real(_below) AS _discordant, _real(_level) AS _tied_p FROM _counted;

CREATE MACRO _whole_binary(scores, rows) AS TABLE
    SELECT * FROM _pairs_from_passed(_with_passed(scores, _sum_before(_earlier, _g, _p)), _g,
                                     _check_classes(_fn(), _lowest_label, _least_label, 1)) AS _whole;

CREATE MACRO _once_checked(pairs, rows) AS TABLE
    SELECT _o.* FROM pairs AS _o
    JOIN (SELECT _g FROM rows GROUP BY _g HAVING _check_classes(_fn(), _y, abs(_y), _w)) AS _t ON _same_group(_o, _t);

-- CPA's two sums. Over all pairs, each adds (class_i - class_j) * sign(x_i - x_j), for x = p and x = y.
CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _rows AS _outcome_rows(_input, keep, y, p, 0, weight, true, false, _g),
    _cells AS (SELECT _g, _y AS _at, _p, CAST(count(*) AS BIGINT) AS _n, _total(_w) AS _w FROM _rows GROUP BY _g, _y, _p),
    _classed AS _ranked(_cells),
    _exact AS _both_moments(_classed, _wide(_n), _wide(_n) * _wide(_rank), _exact_times)
    SELECT * FROM _only_if(_weighted(), _weighted_moments(_classed, _exact),
                           (SELECT _g, _real(_by_p) AS _by_p, _real(_by_y) AS _by_y FROM _exact)) AS _moments;

-- Any shift of the classes gives the same sums; centring them keeps heavy rows from cancelling.
CREATE MACRO _weighted_moments(classed, exact) AS TABLE
    WITH _centres AS (
        SELECT _g, floor(_quotient(sum(_w * _rank), sum(_w)) + 5e-1) AS _centre
        FROM classed GROUP BY _g HAVING _check_heavy(_fn(), _w)
    ),
    _centred AS (
        SELECT _c._g AS _g, _at, _p, _w, _rank - _centre AS _class FROM classed AS _c JOIN _centres AS _m ON _same_group(_c, _m)
    )
    SELECT _e._g AS _g, _moment_of(_e._by_p, _e._by_y, _m._by_p) AS _by_p, _moment_of(_e._by_y, _e._by_p, _m._by_y) AS _by_y
    FROM exact AS _e JOIN _both_moments(_centred, _w, _w * _class, _times) AS _m ON _same_group(_e, _m);

CREATE MACRO _both_moments(cells, mass, moment, times) AS TABLE
    SELECT _a._g AS _g, _a._above - _a._below AS _by_p, _b._above - _b._below AS _by_y
    FROM _moment(cells, _p, mass, moment, times) AS _a JOIN _moment(cells, _at, mass, moment, times) AS _b ON _same_group(_a, _b);

CREATE MACRO _moment(cells, key, mass, moment, times) AS TABLE
    WITH _summed AS (SELECT _g, 0 AS _part, key AS _p, sum(mass) AS _earlier, sum(moment) AS _later FROM cells GROUP BY _g, key)
    SELECT * FROM _ordered_pairs(_summed, false, times, _g) AS _pairs;
