-- Counting pairs on a cluster: first within each range of sql/engines/cluster/ranges.sql, and then between the ranges, from
-- their totals.

-- A range is never split, so equal predictions are merged first. Otherwise one task would get all of a heavy tie.
CREATE MACRO _comparable_pairs(entries, tied_entries) AS _merged_pairs(entries);

CREATE MACRO _ordered_pairs(source, partition, earlier, later, checks, undecided, times) AS TABLE
    WITH _counted AS _if_same([_weighted(), undecided, times], [false, false, _times],
                              _pairs_in_halves(source, partition, earlier, later),
                              _pairs_by_range(source, partition, earlier, later, undecided, times)),
    _checked AS (SELECT _group FROM source GROUP BY _group HAVING checks)
    SELECT * FROM _if_same(checks, true, _counted,
                           (SELECT _counted.* FROM _counted JOIN _checked ON _same_group(_counted, _checked))) AS _accepted;

-- A row for each range, with the aggregates `sums` over its rows, its total weights, and the weights of the ranges below it.
CREATE MACRO _by_range(source, partition, earlier, later, sums) AS TABLE
    WITH _ranged AS _in_ranges(source, partition, _prediction),
    _inside AS (
        SELECT *, _sum_in_range(earlier, _prediction) AS _earlier_below, _sum_in_range(later, _prediction) AS _later_below
        FROM _ranged
    ),
    _ranges AS (
        SELECT _group, _partition, _range, sum(earlier) AS _earlier_total, sum(later) AS _later_total, sums
        FROM _inside
        GROUP BY _group, _partition, _range
    )
    SELECT *, _sum_before(_earlier_total, _partition, _range) AS _earlier_below,
           _sum_before(_later_total, _partition, _range) AS _later_below
    FROM _ranges;

CREATE MACRO _pairs_by_range(source, partition, earlier, later, undecided, times) AS TABLE
    WITH _between AS _by_range(source, partition, earlier, later, _pair_sums(earlier, later, undecided, times))
    SELECT _group, sum(_concordant + times(_later_total, _earlier_below)) AS _concordant,
           sum(_discordant + times(_earlier_total, _later_below)) AS _discordant,
           sum(_tied_p) AS _tied_p, sum(_undecided) AS _undecided
    FROM _between
    GROUP BY _group;

-- _pairs_by_range for a call without weights. DECIMAL(38, 0) doubles Spark's time, so each product is summed in two BIGINT
-- halves, which hold the pairs of 10^12 rows.
CREATE MACRO _pairs_in_halves(source, partition, earlier, later) AS TABLE
    WITH _between AS _by_range(source, partition, earlier, later, unnest({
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
CREATE MACRO _of_halves(high, low) AS _wide_integer(sum(high)) * 65536 + _wide_integer(sum(low));
