-- The rows of concordance, concordance_test and uno_c, for duckconc/_statistics/survival.py.

-- `own` holds the predictions and the upper limit, whose names differ from function to function.
-- `strata` and `clusters` come from _identity.
CREATE MACRO _survival_rows(keep, own, y, nu, weight, event, reverse, strata, clusters, timewt, ymin, timefix, confidence,
                            entry := NULL) AS
    _gather_entered(struct_concat(own,
        {'y': _key(y), 'nu': _narrow_nu(y, nu), 'stratum': strata, 'cluster': clusters, 'timewt': _timewt_code(timewt),
         'ymin': _limit(ymin), 'confidence': _narrow_option(confidence)},
        _with_weight(weight, {'bits': _censoring_bits(event, reverse) | _bit(_flag(timefix), 8)})),
        keep, y, nu, entry, timewt, ymin);

CREATE MACRO _limit(x) AS _optional(x, _narrow_option(x));

CREATE MACRO _influence(wanted) AS {'threads': _threads(), 'with_influence': wanted};
