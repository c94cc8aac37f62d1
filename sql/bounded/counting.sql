-- The counting steps of duckconc.query on DuckDB: each aggregate becomes a table macro that counts by strips.
-- Its further parameters are _tbl, the rows, and _number, their group's or NULL. _fn() is the function's name.

CREATE MACRO _unless_refused(fn, found, answer) AS answer;

CREATE MACRO _count_rows(keep, y, p, weight, nu, event, reverse, counts, checks) AS TABLE
    WITH _rows AS NOT MATERIALIZED _outcome_rows(_tbl, keep, y, p, nu, weight, event, reverse, _number)
    FROM _by_strips(_fn(), _rows, (SELECT *, coalesce(_g, 0) AS _id FROM _rows), counts, checks);

-- Whether to drop ties travels in the place of `reverse`.
CREATE MACRO _count_pairs(keep, y, p, weight, nu := 0, ties := 'half', with_tied_y := false) AS TABLE
    SELECT _g, struct_insert(_found, drop_ties := _reverse) AS _found
    FROM _count_rows(keep, y, p, weight, nu, true, _text(ties) = 'drop', _which_pairs(with_tied_y),
        _check_same(_fn(), 'nu', _nu)
        AND CASE WHEN min(_reverse) < max(_reverse) THEN _refuse_varying(_fn(), 'ties', 'half and drop') ELSE true END);

CREATE MACRO _count_censored(keep, y, p, weight, nu, event, reverse, with_tied_y) AS TABLE
    SELECT _g, _turned(_found, _reverse) AS _found
    FROM _count_rows(keep, y, p, weight, nu, event, reverse, _which_pairs(with_tied_y), true);

CREATE MACRO _which_pairs(with_tied_y) AS _only_if(with_tied_y, 'all pairs', 'comparable pairs');

CREATE MACRO _count_binary(keep, y, p, weight) AS TABLE
    FROM _count_rows(keep, _label(y), p, weight, 0, true, false, 'comparable pairs', _check_classes(_fn(), _y, abs(_y), _w));

CREATE MACRO _count_classes(keep, y, p, weight) AS TABLE
    SELECT _g, {'by_p': _unrounded(_found['by_p'], _found['by_y'], _found['rises'], _found['falls']),
                'by_y': _found['by_y']} AS _found
    FROM _count_rows(keep, y, p, weight, 0, true, false, 'classes', true);
