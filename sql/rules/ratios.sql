-- Every statistic as a ratio of pair counts: c concordant, d discordant, x tied on p, y tied on y, z on both.
-- The counts are never negative, so each ratio keeps to its range, and is exactly 1 when d = x = 0.

CREATE MACRO _ratio(part, whole) AS _quotient(part, nullif(whole, 0));

CREATE MACRO _c_half(c, d, x) AS _ratio(c + x / 2, c + d + x);
CREATE MACRO _c_drop(c, d) AS _ratio(c, c + d);
CREATE MACRO _somers(c, d, x) AS _ratio(c - d, c + d + x);

-- The root of a quotient, since the product of two weighted counts can overflow.
CREATE MACRO _tau_b(c, d, x, y) AS _within(_product(_somers(c, d, x), sqrt(_ratio(c + d + x, c + d + y))), -1, 1);

-- Unlike least() and greatest(), this keeps NULL.
CREATE MACRO _within(x, low, high) AS CASE WHEN x < low THEN low WHEN x > high THEN high ELSE x END;

CREATE MACRO _counts(n, c, d, x, y, z) AS {
    'n': CAST(n AS BIGINT),
    'concordant': c, 'discordant': d, 'tied_p': x, 'tied_y': y, 'tied_both': z,
    'pct_concordant': 100 * _ratio(c, c + d + x),
    'pct_discordant': 100 * _ratio(d, c + d + x),
    'pct_tied': 100 * _ratio(x, c + d + x),
    'c': _c_half(c, d, x),
    'somers_d': _somers(c, d, x),
    'gamma': _somers(c, d, 0),
    'tau_a': _somers(c, d, x + y + z),
    'tau_b': _tau_b(c, d, x, y)
};

-- The same, of a counting step's result.
CREATE MACRO _c_of(found) AS _c_half(found['concordant'], found['discordant'], found['tied_p']);
CREATE MACRO _somers_of(found) AS _somers(found['concordant'], found['discordant'], found['tied_p']);
CREATE MACRO _counts_of(found) AS
    _counts(found['n'], found['concordant'], found['discordant'], found['tied_p'], found['tied_y'], found['tied_both']);

-- One of CPA's two sums, from the exact values of both without weights and, if there are weights, its value with them.
-- Weights cannot spoil a perfect ranking, or a perfectly wrong one, but their rounding could.
CREATE MACRO _moment_of(exact, other_exact, weighted) AS
    CASE WHEN weighted IS NULL OR abs(exact) = abs(other_exact) THEN _real(exact) ELSE weighted END;

-- The same for a count by strips, which also counts the signs that the ranking rises and that it falls.
CREATE MACRO _unrounded(by_p, by_y, rises, falls) AS CASE WHEN falls = 0 THEN by_y WHEN rises = 0 THEN -by_y ELSE by_p END;

-- A normal interval of a probability, and a paired test, from an estimate's `se` and `margin`.
CREATE MACRO _interval(c, found) AS
    {'se': found['se'], 'ci_low': _within(c - found['margin'], 0, 1), 'ci_high': _within(c + found['margin'], 0, 1)};

CREATE MACRO _test_of(found) AS {
    'c1': found['c1'], 'c2': found['c2'], 'diff': found['c1'] - found['c2'],
    'se': found['se'], 'z': found['z'], 'p_value': found['p_value'],
    'ci_low': found['c1'] - found['c2'] - found['margin'], 'ci_high': found['c1'] - found['c2'] + found['margin']
};
