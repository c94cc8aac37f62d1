-- The quantile of the gaps between all pairs of outcomes, to choose nu by: exact, and of type 1.
-- ways: registered
--
-- With `nu` at the quantile `prob`, at most a share `1 - prob` of the pairs stays comparable.
CREATE MACRO nu_quantile(y, prob) AS _let(
    _found := _udf_gaps(
        _gather({'y': _key(y), 'prob': _narrow_option(prob)},
                _keep(y IS NOT NULL,
                      _check_ordered('nu_quantile', 'y', y) AND _check_measured('nu_quantile', 'y', y, 'nu')
                      AND _check_number('nu_quantile', 'prob', prob, _double(prob) BETWEEN 0 AND 1, 'from 0 to 1',
                                        'For the 20th percentile, pass 0.2'))),
        _settings()),
    _unless_refused('nu_quantile', _found, _found['gap'])
);
