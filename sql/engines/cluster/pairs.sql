-- On a cluster: pairs within each range of sql/engines/cluster/ranges.sql, and then between ranges, from their totals.

-- A range is never split, so equal predictions are merged first. Otherwise one task would get all of a heavy tie.
CREATE MACRO _comparable_pairs(entries, tied_entries) AS _merged_pairs(entries);

CREATE MACRO _ordered_pairs(source, part, earlier, later, checks, unsure, times) AS TABLE
    WITH _counted AS _if_same([_weighted(), unsure, times], [false, false, _times],
                              _pairs_in_halves(source, part, earlier, later),
                              _pairs_by_range(source, part, earlier, later, unsure, times)),
    _checked AS (SELECT _group FROM source GROUP BY _group HAVING checks)
    SELECT * FROM _if_same(checks, true, _counted,
                           (SELECT _counted.* FROM _counted JOIN _checked ON _same_group(_counted, _checked))) AS _passed;

-- Each range's own `sums`, beside the weight in it and in the ranges below.
CREATE MACRO _by_range(source, part, earlier, later, sums) AS TABLE
    WITH _placed AS _in_ranges(source, part, _prediction),
    _inside AS (
        SELECT *, _sum_in_range(earlier, _prediction) AS _earlier_below, _sum_in_range(later, _prediction) AS _later_below
        FROM _placed
    ),
    _ranges AS (
        SELECT _group, _section, _range, sum(earlier) AS _earlier_total, sum(later) AS _later_total, sums
        FROM _inside
        GROUP BY _group, _section, _range
    )
    SELECT *, _sum_before(_earlier_total, _section, _range) AS _earlier_below,
           _sum_before(_later_total, _section, _range) AS _later_below
    FROM _ranges;

CREATE MACRO _pairs_by_range(source, part, earlier, later, unsure, times) AS TABLE
    WITH _between AS _by_range(source, part, earlier, later, _pair_sums(earlier, later, unsure, times))
    SELECT _group, sum(_concordant + times(_later_total, _earlier_below)) AS _concordant,
           sum(_discordant + times(_earlier_total, _later_below)) AS _discordant, sum(_tied_p) AS _tied_p, sum(_unsure) AS _unsure
    FROM _between
    GROUP BY _group;

-- The same for counts. DECIMAL(38, 0) doubles Spark's time, so each product is summed in two BIGINT halves, which hold
-- the pairs of 10^12 rows.
CREATE MACRO _pairs_in_halves(source, part, earlier, later) AS TABLE
    WITH _between AS _by_range(source, part, earlier, later, unnest({
        '_duckconc_concordant_high': sum(_high_half(later, _earlier_below)),
        '_duckconc_concordant_low': sum(_low_half(later, _earlier_below)),
        '_duckconc_discordant_high': sum(_high_half(earlier, _later_below)),
        '_duckconc_discordant_low': sum(_low_half(earlier, _later_below)),
        '_duckconc_tied_high': sum(_high_half(earlier, later)),
        '_duckconc_tied_low': sum(_low_half(earlier, later))
    }))
    SELECT _group,
           _of_halves(_concordant_high + _high_half(_later_total, _earlier_below),
                      _concordant_low + _low_half(_later_total, _earlier_below)) AS _concordant,
           _of_halves(_discordant_high + _high_half(_earlier_total, _later_below),
                      _discordant_low + _low_half(_earlier_total, _later_below)) AS _discordant,
           _of_halves(_tied_high, _tied_low) AS _tied_p
    FROM _between
    GROUP BY _group;

CREATE MACRO _high_half(a, b) AS a * (b >> 16);
CREATE MACRO _low_half(a, b) AS a * (b % 65536);
CREATE MACRO _of_halves(high, low) AS _wide(sum(high)) * 65536 + _wide(sum(low));
