-- Weights as fixed-point integers, which can be subtracted from a sum without rounding. Weights are sorted into scales,
-- each of which covers a factor of 2^40. A weight is 2^42 to 2^82 of its scale's units, so 38 digits hold the sum of 10^13
-- rows.

-- The lowest scale also takes all smaller weights, since its power of two must fit in a double.
CREATE MACRO _scale_of(weight) AS CAST(greatest(floor(ln(weight) / (40 * ln(_real(2))) + 5e-1), -25) AS INTEGER);

-- A weight in the units of a scale, or zero if it belongs to another scale.
CREATE MACRO _in_units(weight, scale) AS
    _whole_number(CASE WHEN _scale_of(weight) = scale THEN weight / power(_real(2), 40 * scale) * power(_real(2), 62) ELSE 0 END);

CREATE MACRO _from_units(units, scale) AS _product(_real(units) / power(_real(2), 62), power(_real(2), 40 * scale));
