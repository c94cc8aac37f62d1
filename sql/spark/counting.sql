-- The counting steps of duckconc.query on Spark. duckconc/_query/on_spark.py runs the step _numbered, and puts the
-- kernels' sums in the place of _tallies.

-- A group has the same number each time that this runs, and no task numbers them all.
CREATE MACRO _by_strips(rows, checks) AS TABLE
    WITH _all_groups AS (
        SELECT _g, _n, _reverse, 1024 * CAST(row_number() OVER (PARTITION BY _lot ORDER BY _key_tuple(_g) ASC) AS BIGINT) + _lot AS _id
        FROM (
            SELECT _g, count(*) AS _n, max(_reverse) AS _reverse, pmod(min(xxhash64(_g)), 1024) AS _lot
            FROM rows
            GROUP BY _g
            HAVING checks
        ) AS _checked
    ),
    _numbered AS (SELECT _id, _y, _p, _w, _event FROM rows AS _r JOIN _all_groups AS _k ON _same_group(_r, _k)),
    _tallies AS (SELECT * FROM _numbered)
    SELECT * FROM _all_groups JOIN _tallies ON _id = g;

CREATE MACRO _count_table(fn, rows) AS TABLE
    SELECT * FROM _five_of(_by_strips(rows, _check_heavy(fn, _w))) AS _five;

CREATE MACRO _five_of(counted) AS TABLE
    SELECT _g, _n,
           _real(CASE WHEN _reverse THEN discordant ELSE concordant END) AS _c,
           _real(CASE WHEN _reverse THEN concordant ELSE discordant END) AS _d,
           _real(tied_p) AS _x, _real(tied_y) AS _y, _real(tied_both) AS _z
    FROM counted AS _counted;

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _rows AS _outcome_rows(_input, keep, _label(y), p, 0, weight, true, false, _g)
    SELECT _g, _c AS _concordant, _d AS _discordant, _x AS _tied_p
    FROM _five_of(_by_strips(_rows, _check_classes(_fn(), _y, abs(_y), _w))) AS _five;

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _rows AS _outcome_rows(_input, keep, y, p, 0, weight, true, false, _g)
    SELECT _g, _unrounded(by_p, by_y, rises, falls) AS _by_p, by_y AS _by_y
    FROM _by_strips(_rows, _check_heavy(_fn(), _w)) AS _counted;
