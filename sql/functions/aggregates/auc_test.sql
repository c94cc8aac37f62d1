-- DeLong's paired test of the difference in AUC between two predictions of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT auc_test(label, p, p2) FROM preds
CREATE MACRO auc_test(y, p1, p2, confidence := 0.95) AS _let(
    _found := _udf_delong_test(
        _gather({'label': _as_label(y), 'p': _key(p1), 'p2': _key(p2), 'confidence': _narrow_option(confidence)},
                _keep(_present(y, p1) AND p2 IS NOT NULL,
                      _check_label(y) AND _check_ordered('p1', p1)
                      AND _check_ordered('p2', p2) AND _check_confidence(confidence))),
        _settings()),
    _unless_refused(_found, _test_of(_found))
);
