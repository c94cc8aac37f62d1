-- The five pair counts of a table by window sums, for the stored and the transpiled backends.
-- They are counted over cells: the rows of one outcome, prediction and event flag.

-- The keys that are usually constant come first in GROUP BY, where DuckDB hashes them once for a whole vector.
-- sql/steps/tied_weights.sql needs each cell to be split further, by the `magnitude` of its rows' weights.
CREATE MACRO _cells_of(rows, magnitude := 0) AS TABLE
    WITH _sized AS (SELECT *, magnitude AS _magnitude FROM rows)
    SELECT _group, _outcome, _prediction, _event, _nu, _reverse, _magnitude, count(*) AS _n, _weight_of_rows(_weight) AS _weight,
           _weight_of_rows(_product(_weight, _weight)) AS _squares
    FROM _sized
    GROUP BY _group, _nu, _reverse, _event, _magnitude, _outcome, _prediction;

-- Out: the columns of _count_table. _tied_y and _tied_both are there only if `with_tied_y` is true.
CREATE MACRO _count_by_windows(rows, nu, with_tied_y) AS TABLE
    WITH _cells AS MATERIALIZED _cells_of(rows, _only_if(with_tied_y, _magnitude_of(_weight), 0)),
    _tied_cells AS MATERIALIZED _tied_cells_of(_cells),
    _comparable_counts AS _count_comparable(_cells, _tied_cells),
    _counted AS _if_same(nu, 0, _equal_outcomes(_cells), _close_outcomes(_cells, _tied_cells)),
    _by_weight AS _weighted_ties(_cells, nu),
    _all_counts AS (
        SELECT _comparable_counts.*, _tied_pairs(_twice_tied_y, _by_weight._tied_y) AS _tied_y,
               _tied_pairs(_twice_tied_both, _by_weight._tied_both) AS _tied_both
        FROM _comparable_counts
        LEFT JOIN _counted ON _same_group(_comparable_counts, _counted)
        LEFT JOIN _by_weight ON _same_group(_comparable_counts, _by_weight)
    )
    SELECT * FROM _only_if(with_tied_y, _all_counts, _comparable_counts);

-- Takes the count of sql/steps/tied_outcomes.sql in a call without weights, and otherwise that of tied_weights.sql.
CREATE MACRO _tied_pairs(twice_counted, by_weight) AS
    coalesce(CASE WHEN _is_count(_heaviest) THEN _real(twice_counted) / 2 ELSE by_weight END, 0);

-- The cells that share their _prediction with another cell.
CREATE MACRO _tied_cells_of(cells) AS _only_if(_supports_large_joins(), _tied_by_join(cells), _tied_by_window(cells));

CREATE MACRO _tied_by_join(cells) AS TABLE
    WITH _ties AS (SELECT _group, _prediction FROM cells GROUP BY _group, _prediction HAVING count(*) > 1)
    SELECT _cell.* FROM cells AS _cell JOIN _ties ON _same_group(_cell, _ties) AND _cell._prediction = _ties._prediction;

CREATE MACRO _tied_by_window(cells) AS TABLE
    WITH _ties AS (SELECT *, count(*) OVER (PARTITION BY _group, _prediction) AS _tie_size FROM cells)
    SELECT * FROM _ties WHERE _tie_size > 1;

-- Out, a row for each group that passes the checks: _group, _n, _heaviest, _concordant, _discordant, _tied_p.
CREATE MACRO _count_comparable(cells, tied_cells) AS TABLE
    WITH _entries AS NOT MATERIALIZED _entries_of(cells),
    _tied_entries AS NOT MATERIALIZED _entries_of(tied_cells),
    _pairs AS _comparable_pairs(_entries, _tied_entries),
    _groups AS (
        SELECT _group, sum(_n) AS _n, max(_weight) AS _heaviest, _group_is_reversed() AS _is_reversed
        FROM cells
        GROUP BY _group
        HAVING _check_same_options() AND _check_max_weight(_weight)
    )
    SELECT _groups._group AS _group, _n, _heaviest,
           _real(coalesce(_oriented(_is_reversed, _concordant, _discordant), 0)) AS _concordant,
           _real(coalesce(_oriented(_is_reversed, _pairs._discordant, _pairs._concordant), 0)) AS _discordant,
           _real(coalesce(_tied_p, 0)) AS _tied_p
    FROM _groups LEFT JOIN _pairs ON _same_group(_groups, _pairs);

CREATE MACRO _group_is_reversed() AS max(CASE WHEN _reverse THEN 1 ELSE 0 END) = 1;
