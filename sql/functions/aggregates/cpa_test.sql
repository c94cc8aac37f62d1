-- A paired jackknife test of the difference in CPA between two predictions of the same rows.
-- ways: registered
-- fields: c1, c2, diff, se, z, p_value, ci_low, ci_high
-- example: SELECT cpa_test(y, p, p2) FROM preds
CREATE MACRO cpa_test(y, p1, p2, confidence := 0.95) AS _let(
    _found := _udf_jackknife_test(
        _gather({'y': _key(y), 'p': _key(p1), 'p2': _key(p2), 'confidence': _narrow_option(confidence)},
                _keep_paired(y, p1, p2, 1, _check_ordered('y', y) AND _check_confidence(confidence))),
        _settings()),
    _unless_refused(_found, _test_of(_found))
);
