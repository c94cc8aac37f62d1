-- Certified bounds from a grid. They hold for any strips, since they use the least and greatest value that each
-- strip really has; the choice of strips only sets how tight they are.

-- A boundary value is a strip of its own (odd), so that its ties count exactly. The values between two are one (even).
-- Returns the cells (_g, _row, _column, _w) with their _nu, and their _low and _high outcome.
CREATE MACRO _grid(rows, boundaries) AS TABLE
    WITH _y_edges AS MATERIALIZED _sampled_edges(rows, _y, boundaries),
    _p_edges AS MATERIALIZED _sampled_edges(rows, _p, boundaries),
    _in_rows AS (
        SELECT * EXCLUDE (_cell, _on_edge), 2 * _cell - _on_edge::INTEGER AS _row
        FROM _located(rows, _y, _cell, _y_edges, boundaries)
    ),
    _placed AS (SELECT *, 2 * _cell - _on_edge::INTEGER AS _column FROM _located(_in_rows, _p, _cell, _p_edges, boundaries))
    FROM _grid_cells(_placed);

CREATE MACRO _grid_cells(placed) AS TABLE
    SELECT _g, _row, _column, _nu, _total(_w) AS _w, min(_y) AS _low, max(_y) AS _high
    FROM placed
    GROUP BY _g, _row, _column, _nu;

-- Near-quantiles in bounded memory, the same for any row order. Values are dealt into buckets by their hash, and the
-- row with the least hash stands for its bucket. In a bucket heavy enough to hide a tie that matters, every value counts.
CREATE MACRO _sampled_edges(rows, value, boundaries) AS TABLE
    WITH _dealt AS NOT MATERIALIZED (
        SELECT _g, value AS _v, hash(value) % (64 * boundaries) AS _bucket, hash(hash(_y), hash(_p), 1) AS _draw FROM rows
    ),
    _buckets AS MATERIALIZED (
        SELECT *, _n > 1 AND _n * 4 * boundaries > sum(_n) OVER (PARTITION BY _g) AS _heavy
        FROM (SELECT _g, _bucket, count(*) AS _n, arg_min(_v, _draw) AS _v, min(_v) < max(_v) AS _shared FROM _dealt GROUP BY _g, _bucket)
    ),
    _sample AS (
        SELECT _g, _v, _n FROM _buckets WHERE NOT (_heavy AND _shared)
        UNION ALL
        SELECT _d._g, _d._v, count(*)
        FROM _dealt AS _d JOIN (FROM _buckets WHERE _heavy AND _shared) AS _b ON _same_group(_d, _b) AND _d._bucket = _b._bucket
        GROUP BY _d._g, _d._v
    ),
    _counted AS (
        SELECT _g, _v, _n, _sum_before(_n, 0 * _n, _v) AS _before,
               sum(_n) OVER (PARTITION BY _g) AS _all, count(*) OVER (PARTITION BY _g) AS _distinct
        FROM _sample
    )
    SELECT _g, _v AS _edge FROM _counted
    WHERE _distinct <= boundaries OR _quantiles_up_to(_before + _n, _all, boundaries) > _quantiles_up_to(_before, _all, boundaries);

-- How many of the quantiles at k / (boundaries + 1) lie within the first so many rows.
CREATE MACRO _quantiles_up_to(rows, total, boundaries) AS least(floor(_real(rows) * (boundaries + 1) / total), boundaries);

-- The pair counts if each row of the grid offers at `offer` + nu and is asked about at `ask`.
CREATE MACRO _grid_pairs(strips, offer, ask) AS TABLE
    WITH _timeline AS (
        SELECT _g, _column AS _p, _w, _k AS _kind, CASE WHEN _k = 1 THEN _reach(offer, _nu) ELSE ask END AS _at
        FROM strips CROSS JOIN _numbers(1) AS _both
    ),
    _parts AS _blocks(_timeline)
    SELECT * FROM _ordered_pairs(_parts, unsure := _p % 2 = 0) AS _counted;

-- Pairs that are surely comparable and surely right set a floor under the credit; pairs that may be comparable
-- and may be right set a ceiling. The same goes for the credit lost.
CREATE MACRO _bounds(fn, cells) AS TABLE
    WITH _strips AS (
        SELECT *, min(_low) OVER (PARTITION BY _g, _row) AS _least, max(_high) OVER (PARTITION BY _g, _row) AS _most FROM cells
    ),
    _groups AS (
        -- Sums of fractional weights round, here and in the exact value, so those bounds are given some room.
        SELECT _g, CASE WHEN max(_real(_w) - floor(_real(_w))) > 0 OR sum(_real(_w)) > 6e7 THEN 1 + 1e-11 ELSE 1e0 END AS _room
        FROM cells GROUP BY _g HAVING _check_same(fn, 'nu', _nu) AND _check_heavy(fn, _w)
    ),
    _sure AS _grid_pairs(_strips, _most, _least),
    _possible AS _grid_pairs(_strips, _least, _most),
    _credit AS (
        SELECT _t._g AS _g, _room,
               coalesce(_credit_of(_s._above, _s._level - _s._unsure), 0) AS _least_won,
               coalesce(_credit_of(_s._below, _s._level - _s._unsure), 0) AS _least_lost,
               _credit_of(_m._above, _m._level + _m._unsure) AS _most_won,
               _credit_of(_m._below, _m._level + _m._unsure) AS _most_lost
        FROM _groups AS _t LEFT JOIN _sure AS _s ON _same_group(_t, _s) LEFT JOIN _possible AS _m ON _same_group(_t, _m)
    )
    SELECT _g,
           CASE WHEN _most_won + _most_lost > 0 THEN coalesce(_c_drop(_least_won, _most_lost * _room), 1) END AS _low,
           CASE WHEN _most_won + _most_lost > 0 THEN coalesce(_c_drop(_most_won * _room, _least_lost), 0) END AS _high
    FROM _credit;

CREATE MACRO _credit_of(whole, halves) AS _real(whole) + _within(_real(halves), 0, _infinity()) / 2;
