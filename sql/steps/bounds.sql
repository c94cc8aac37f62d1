-- Certified bounds on the C-index, from a grid whose rows are bins of the outcome and whose columns are bins of the prediction.
-- The bounds hold for any bins, because they use the least and greatest value that each bin really has. The choice of bins only
-- sets how tight they are.

-- How many of the quantiles at k / (boundaries + 1) lie within the first `rows` of a group's _all_rows.
CREATE MACRO _quantiles_within(rows, boundaries) AS least(floor(_real(rows) * (boundaries + 1) / _real(_all_rows)), boundaries);

CREATE MACRO _grid_cells(rows, boundaries) AS TABLE
    WITH _gridded AS _in_grid(rows, boundaries)
    SELECT _group, _row, _column, _nu, _total(_weight) AS _weight, min(_outcome) AS _lowest, max(_outcome) AS _highest
    FROM _gridded
    GROUP BY _group, _row, _column, _nu;

-- The pair counts of sql/steps/timeline.sql, if each cell is inserted at `insert_at` + nu and queried at `query_at`. Two
-- predictions in one column are certain to be tied only if the column is a boundary value, which has an odd number.
CREATE MACRO _grid_pairs(cells, insert_at, query_at) AS TABLE
    WITH _entries AS (
        SELECT _group, _column AS _prediction, _weight, CAST(_number AS SMALLINT) AS _kind,
               CASE WHEN _number = 1 THEN _plus_nu(insert_at, _nu) ELSE query_at END AS _position
        FROM cells CROSS JOIN _numbers(1) AS _both
    ),
    _counted AS _merged_pairs(_entries, undecided := _prediction % 2 = 0)
    SELECT * FROM _counted;

-- Pairs that are certainly comparable and certainly concordant give a lower limit of the concordant weight, and pairs that may
-- be both give an upper limit. The discordant weight is bounded likewise. A tie counts half towards each.
CREATE MACRO _bounds(cells) AS TABLE
    WITH _with_row_limits AS (
        SELECT *, min(_lowest) OVER (PARTITION BY _group, _row) AS _row_lowest,
               max(_highest) OVER (PARTITION BY _group, _row) AS _row_highest
        FROM cells
    ),
    _groups AS (
        -- Sums of fractional weights round, here and in the exact value, so those bounds are widened a little.
        SELECT _group, CASE WHEN max(_real(_weight) - floor(_real(_weight))) > 0 OR sum(_real(_weight)) > 6e7
                            THEN 1 + 1e-11 ELSE 1e0 END AS _slack
        FROM cells GROUP BY _group HAVING _check_same_nu(_nu) AND _check_max_weight(_weight)
    ),
    _certain AS _grid_pairs(_with_row_limits, _row_highest, _row_lowest),
    _possible AS _grid_pairs(_with_row_limits, _row_lowest, _row_highest),
    _credit AS (
        SELECT _groups._group AS _group, _slack,
               coalesce(_credit_of(_certain._concordant, _certain._tied_p), 0) AS _min_concordant,
               coalesce(_credit_of(_certain._discordant, _certain._tied_p), 0) AS _min_discordant,
               _credit_of(_possible._concordant, _possible._tied_p + 2 * _possible._undecided) AS _max_concordant,
               _credit_of(_possible._discordant, _possible._tied_p + 2 * _possible._undecided) AS _max_discordant
        FROM _groups LEFT JOIN _certain ON _same_group(_groups, _certain) LEFT JOIN _possible ON _same_group(_groups, _possible)
    )
    SELECT _group,
           CASE WHEN _max_concordant + _max_discordant > 0
                THEN coalesce(_c_drop(_min_concordant, _max_discordant * _slack), 1) END AS _low,
           CASE WHEN _max_concordant + _max_discordant > 0
                THEN coalesce(_c_drop(_max_concordant * _slack, _min_discordant), 0) END AS _high
    FROM _credit;

CREATE MACRO _credit_of(whole, halves) AS _real(whole) + _real(halves) / 2;
