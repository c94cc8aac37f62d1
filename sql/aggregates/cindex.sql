-- The C-index: of the pairs whose outcomes differ by more than nu, the share that p puts in the right order.
-- ways: registered, stored, transpiled
--
-- A pair is comparable when `y_i > y_j + nu`. Tied predictions get half credit, or with `ties := 'drop'` are left out.
CREATE MACRO cindex(y, p, nu := 0, weight := 1, ties := 'half') AS _let(
    _found := _count_pairs(
        _keep_ordered('cindex', y, p, weight,
                      _check_nu('cindex', nu) AND _check_gap('cindex', y, nu) AND _check_ties('cindex', ties)),
        y, p, weight, nu, ties),
    _unless_refused('cindex', _found,
        CASE WHEN _found['drop_ties'] THEN _c_drop(_found['concordant'], _found['discordant']) ELSE _c_of(_found) END)
);
