-- The C-index with a bootstrap standard error and percentile interval.
-- ways: registered
-- fields: c, se, ci_low, ci_high
-- example: SELECT cindex_bootstrap(y, p, reps := 200) FROM preds
--
-- Rows are drawn with equal chances and keep their weights.
CREATE MACRO cindex_bootstrap(y, p, nu := 0, weight := 1, reps := 1000, seed := 0, confidence := 0.95) AS _let(
    _found := _in_python('bootstrap.bootstrap', _both_given(y, p), struct_concat(
        {'y': _as_ordered(y), 'p': _as_ordered(p), 'nu': _narrow_option(nu), 'reps': reps, 'confidence': _narrow_option(confidence)},
        _with_weight(weight, {'seed': seed}))),
    _unless_refused(_found,
        {'c': _c_of(_found), 'se': _found['se'], 'ci_low': _found['ci_low'], 'ci_high': _found['ci_high']})
);
