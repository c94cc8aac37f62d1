-- Counting for duckconc.query on DuckDB: each aggregate becomes a table macro that counts by strips.
-- That macro has two more parameters: _input, the rows, and _group_number, an integer key or NULL without GROUP BY.

CREATE MACRO _count_numbered(rows, counts, checks) AS TABLE
    FROM _by_strips(rows, (SELECT *, coalesce(_group, 0) AS _id FROM rows), counts, checks);

-- supplied.sql asks every backend for this step. Nothing calls it here, since concordance_table runs as registered.
CREATE MACRO _count_table(rows, nu) AS _count_numbered(rows, _which_pairs(true), _check_same_options());

CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group_number, nu, event, reverse, ties)
    FROM _count_numbered(_checked_rows, _which_pairs(with_tied_y),
                         _check_same_options() AND _check_same('ties', _drop_ties, 'half and drop'));

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, _as_label(y), p, weight, _group_number)
    FROM _count_numbered(_checked_rows, _which_pairs(false), _check_classes(_outcome, abs(_outcome), _weight));

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(_input, keep, y, p, weight, _group_number)
    FROM _count_numbered(_checked_rows, 'classes', true);
