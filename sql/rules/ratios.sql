-- The statistics as ratios of pair counts. The counts are never negative, so each ratio keeps to its range, and is exactly
-- 1 when no pair is discordant or tied.

CREATE MACRO _real(count) AS CAST(count AS DOUBLE);
CREATE MACRO _ratio(part, whole) AS _quotient(part, nullif(whole, 0));

-- The kernels need the next two formulas too: see duckconc/_udfs/results.py.
CREATE MACRO _c_half(concordant, discordant, tied_p) AS _ratio(concordant + tied_p / 2, concordant + discordant + tied_p);
CREATE MACRO _cpa(by_p, by_y) AS (_ratio(by_p, by_y) + 1) / 2;
CREATE MACRO _c_drop(concordant, discordant) AS _ratio(concordant, concordant + discordant);
CREATE MACRO _somers(concordant, discordant, tied) AS _ratio(concordant - discordant, concordant + discordant + tied);
CREATE MACRO _percent(part, concordant, discordant, tied_p) AS 100 * _ratio(part, concordant + discordant + tied_p);
CREATE MACRO _precision_of(true_positives, false_positives) AS _quotient(true_positives, true_positives + false_positives);

-- Written with the root of a quotient, since the product of two weighted counts can overflow.
CREATE MACRO _tau_b(concordant, discordant, tied_p, tied_y) AS _clamp(
    _product(_somers(concordant, discordant, tied_p),
             sqrt(_ratio(concordant + discordant + tied_p, concordant + discordant + tied_y))), -1, 1);

-- Clamps x to a range. Unlike least() and greatest(), it keeps NULL.
CREATE MACRO _clamp(x, low, high) AS CASE WHEN x < low THEN low WHEN x > high THEN high ELSE x END;

CREATE MACRO _all_fields(n, concordant, discordant, tied_p, tied_y, tied_both) AS {
    'n': CAST(n AS BIGINT),
    'concordant': concordant, 'discordant': discordant, 'tied_p': tied_p, 'tied_y': tied_y, 'tied_both': tied_both,
    'pct_concordant': _percent(concordant, concordant, discordant, tied_p),
    'pct_discordant': _percent(discordant, concordant, discordant, tied_p),
    'pct_tied': _percent(tied_p, concordant, discordant, tied_p),
    'c': _c_half(concordant, discordant, tied_p),
    'somers_d': _somers(concordant, discordant, tied_p),
    'gamma': _somers(concordant, discordant, 0),
    'tau_a': _somers(concordant, discordant, tied_p + tied_y + tied_both),
    'tau_b': _tau_b(concordant, discordant, tied_p, tied_y)
};

-- The formulas above, applied to the result of a counting step.
CREATE MACRO _c_of(found) AS _c_half(found['concordant'], found['discordant'], found['tied_p']);
CREATE MACRO _somers_of(found) AS _somers(found['concordant'], found['discordant'], found['tied_p']);
CREATE MACRO _counts_of(found) AS
    _all_fields(found['n'], found['concordant'], found['discordant'], found['tied_p'], found['tied_y'], found['tied_both']);

-- The concordant count, from the pairs in which p rises with y and those in which it falls. With the two arguments swapped,
-- it gives the discordant count.
CREATE MACRO _oriented(reverse, rising, falling) AS CASE WHEN reverse THEN falling ELSE rising END;

-- One of CPA's two sums. `exact` and `other_exact` are both sums without weights, and `weighted` is this one with weights,
-- or NULL. If the exact sums show a perfect or a perfectly wrong ranking, they are used, since weights cannot change that
-- result but their rounding could.
CREATE MACRO _moment_of(exact, other_exact, weighted) AS
    CASE WHEN weighted IS NULL OR abs(exact) = abs(other_exact) THEN _real(exact) ELSE weighted END;

-- The same safeguard for a count by strips, which reports whether the ranking ever `rises` and whether it ever `falls`.
CREATE MACRO _unrounded(by_p, by_y, rises, falls) AS CASE WHEN falls = 0 THEN by_y WHEN rises = 0 THEN -by_y ELSE by_p END;

-- Whether Youden's index times the two classes' weights is exact in a double. If not, thresholds count as tied when they
-- differ by no more than _rounding_of that product. The kernels need these two formulas too.
CREATE MACRO _is_exact(is_whole, positives, negatives) AS is_whole AND positives * negatives < 9007199254740992;
CREATE MACRO _rounding_of(product) AS product * 1e-14;
