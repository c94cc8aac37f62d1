-- A z test of the difference between two independent estimates, or between one estimate and a fixed value.
-- ways: registered, stored, transpiled
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT difference_test(auc, se, 0.7, alternative := 'greater') FROM (SELECT unnest(auc_ci(label, p)) FROM preds)
--
-- It is a scalar function of two estimates and their standard errors. With `se2` left at 0, `c2` is a fixed value. The
-- two samples must share no rows: for two predictions of the same rows, use a paired test such as `auc_test`.
-- `'less'` asks whether `c1` is below `c2`, and the interval is always two-sided. A NULL estimate or standard error gives
-- NULL in the fields that need it. `z` and `p_value` are NULL when `se` is 0.
CREATE MACRO difference_test(c1, se1, c2, se2 := 0, confidence := 0.95, alternative := 'two-sided') AS _let(
    -- A lambda cannot hold an aggregate, a window or a subquery, so one step takes every argument.
    _in := {'c1': c1, 'se1': se1, 'c2': c2, 'se2': se2, 'side': _checked_alternative(alternative),
            'critical': _critical(_checked_confidence(confidence))},
    CASE WHEN _check_estimate('c1', _in['c1']) AND _check_standard_error('se1', _in['se1'])
              AND _check_estimate('c2', _in['c2']) AND _check_standard_error('se2', _in['se2'])
         THEN _independent_test(_real(_in['c1']), _real(_in['se1']), _real(_in['c2']), _real(_in['se2']),
                                _in['critical'], _in['side']) END
);
