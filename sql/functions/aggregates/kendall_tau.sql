-- Kendall's tau-b, which allows for ties in both columns.
-- ways: registered, stored, transpiled
-- example: SELECT kendall_tau(y, p) FROM preds
CREATE MACRO kendall_tau(y, p, weight := 1) AS _let(
    _found := _count_pairs(_keep_ordered(y, p, weight), y, p, weight, with_tied_y := true),
    _unless_refused(_found,
        _tau_b(_found['concordant'], _found['discordant'], _found['tied_p'], _found['tied_y']))
);
