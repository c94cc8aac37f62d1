-- The rules and formulas of score_bands.

CREATE MACRO _check_amount(name, x) AS
    CASE WHEN _is_number(x) OR _is_boolean(x) THEN _check_ordered(name, x) ELSE _refuse_type(name, x, 'a number or a boolean') END;

-- The upper limit keeps the sum of weight * y finite.
CREATE MACRO _check_band_outcome(y) AS
    CASE WHEN NOT _check_amount('y', y) THEN false
         WHEN _double(y) BETWEEN 0 AND 1e140 THEN true
         ELSE _refuse_value('y', y, 'boolean or a finite number from 0 to 1e140',
                            'For a label, name the positive class, as in y = 1. For an amount, filter such rows out') END;

CREATE MACRO _keep_banded(y, p, bins, breaks, weight, reverse) AS _keep(_present(y, p, weight),
    _check_band_outcome(y) AND _check_amount('p', p) AND _check_bins(bins) AND _check_breaks(breaks) AND _check_weight(weight)
    AND _check_switch('reverse', reverse));

-- Which side of a band's edge a score falls on can turn on the lightest row, as when one row holds nearly all the weight and
-- its middle lies at the median. So weights are placed as whole numbers, which add up without rounding. A group's weight is
-- below 2^52 coarse units, each of 2^52 fine ones, which leaves room in 38 digits to multiply by twice the bins.
-- The unit does not come from a sum, so an engine that works it out twice gets the same.
CREATE MACRO _coarse_unit(heaviest, rows) AS power(_real(2), floor(ln(_real(heaviest) * rows) / ln(_real(2))) - 50);

-- Each half goes through BIGINT, since some engines keep only 15 digits when they cast a double to a decimal.
CREATE MACRO _fine_units(coarse) AS
    _wide_integer(CAST(floor(coarse) AS BIGINT)) * 4503599627370496
    + CAST(floor((coarse - floor(coarse)) * 4503599627370496) AS BIGINT);

-- floor(bins * part / whole) + 1, for whole numbers. `position` is that quotient in doubles, which decides unless it is close
-- to an edge. A last row too light to have a unit would lie past the last band.
CREATE MACRO _band_at(position, bins, part, whole) AS
    CASE WHEN abs(position - _nearest_edge(position)) > 1e-6 THEN CAST(floor(position) AS BIGINT) + 1
         WHEN _exact_times(part, bins) < _exact_times(whole, _nearest_edge(position)) THEN _nearest_edge(position)
         ELSE least(_nearest_edge(position) + 1, bins) END;

CREATE MACRO _nearest_edge(position) AS CAST(floor(position + 5e-1) AS BIGINT);

-- The weighted mean of x, as an aggregate. Values whose product with a weight could overflow are summed apart, scaled down.
CREATE MACRO _weighted_mean(x, weight) AS
    _quotient(sum(CASE WHEN abs(x) > 1e140 THEN 0 ELSE _product(weight, x) END), sum(_real(weight)))
    + _quotient(sum(CASE WHEN abs(x) > 1e140 THEN _product(weight, x / 1e160) ELSE 0 END), sum(_real(weight))) * 1e160;
