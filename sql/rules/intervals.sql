-- Intervals and tests. A counting step gives the standard error `se`, and the `margin` on either side of the estimate.

-- An interval is cut to the statistic's range, which is from `low` to 1.
CREATE MACRO _interval_fields(c, se, margin, low) AS
    {'se': se, 'ci_low': _clamp(c - margin, low, 1), 'ci_high': _clamp(c + margin, low, 1)};

CREATE MACRO _interval(c, found, low := 0) AS _interval_fields(c, found['se'], found['margin'], low);

CREATE MACRO _estimate(name, c, found, low := 0) AS struct_concat({'{name}': c}, _interval(c, found, low));

CREATE MACRO _test_fields(c1, c2, se, z, p_value, margin) AS {
    'c1': c1, 'c2': c2, 'diff': c1 - c2, 'se': se, 'z': z, 'p_value': p_value,
    'ci_low': c1 - c2 - margin, 'ci_high': c1 - c2 + margin
};

CREATE MACRO _test_of(found) AS _test_fields(found['c1'], found['c2'], found['se'], found['z'], found['p_value'], found['margin']);

-- The Gini's interval and test, from those of the AUC.
CREATE MACRO _gini_of(auc) AS 2 * auc - 1;

CREATE MACRO _gini_estimate(found) AS struct_concat(
    {'gini': _gini_of(found['auc'])}, _interval_fields(_gini_of(found['auc']), 2 * found['se'], 2 * found['margin'], -1));

CREATE MACRO _gini_test_of(found) AS _test_fields(
    _gini_of(found['c1']), _gini_of(found['c2']), 2 * found['se'], found['z'], found['p_value'], 2 * found['margin']);

-- A difference and its standard error may both be lost in the rounding of the two estimates, as when one row holds nearly
-- all the weight. Their quotient would then be noise. The kernels need this formula too.
CREATE MACRO _z_of(diff, se) AS _ratio(diff, CASE WHEN abs(diff) + se > 1e-14 THEN se ELSE 0 END);

-- A row's placement is the share of the other class that lies above it. Sums of weights round, so placements that lie
-- this close together count as equal. Otherwise a test would divide one rounding error by another.
-- The kernels need this formula too: see duckconc/_kernels/formulas.py.
CREATE MACRO _placements_differ(range) AS range > 1e-12;

-- A class's part of DeLong's variance. `squares` sums (share of the class's weight * (placement - its mean))^2.
CREATE MACRO _class_variance(squares, rows, range) AS
    CASE WHEN rows < 2 THEN NULL WHEN _placements_differ(range) THEN squares * rows / (rows - 1) ELSE 0 END;
