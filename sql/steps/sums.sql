-- Sums that the steps share. A step is a query over the named steps that are passed to it, and always has the column _group. A
-- step that is transpiled must keep to sql/steps/assumptions.sql.

CREATE MACRO _same_group(a, b) AS a._group IS NOT DISTINCT FROM b._group;

CREATE MACRO _total(weight) AS _cast_like_weight(sum(weight), min(weight));
CREATE MACRO _exact_times(a, b) AS _wide_integer(a) * b;

-- Sums the weights of checked rows. Without weights it counts them, which is twice as fast as summing ones.
CREATE MACRO _weight_of_rows(weight) AS
    _cast_like_weight(CASE WHEN _is_count(min(weight)) THEN count(*) ELSE sum(weight) END, min(weight));

-- The share of a total that a cumulative sum has reached. It is exactly 1 where `is_all` holds, and NULL if the total is zero.
CREATE MACRO _share(cumulative, total, is_all) AS
    CASE WHEN is_all THEN 1 ELSE _clamp(_ratio(_real(cumulative), total), 0, 1) END;

-- The sum of `amount` over the earlier rows of one `partition` of a group. `partition`, `tiebreak` and `subpartition` may each
-- be the literal NULL.
CREATE MACRO _sum_before(amount, partition, key, direction := ASC, tiebreak := NULL, subpartition := NULL) AS
    coalesce(sum(amount) OVER (PARTITION BY _keys(_narrow_key(_group), partition, subpartition)
                               ORDER BY _keys(key direction, tiebreak ASC)
                               ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0);

-- The running _weight of the rows for which `count` holds. It is summed in doubles, which hold a count of rows exactly and
-- which DuckDB sums twice as fast as integers.
CREATE MACRO _weight_so_far(count, partition, key, tiebreak, direction := ASC, tie_direction := ASC) AS _cast_like_weight(
    sum(CASE WHEN count THEN _real(_weight) ELSE 0 END)
        OVER (PARTITION BY _keys(_narrow_key(_group), partition)
              ORDER BY key direction, tiebreak tie_direction ROWS UNBOUNDED PRECEDING),
    _weight);

-- The columns of _ordered_pairs, from the weights at each prediction and below it.
CREATE MACRO _pair_sums(earlier, later, undecided, times) AS unnest({
    '_duckconc_concordant': sum(times(later, _earlier_below)),
    '_duckconc_discordant': sum(times(earlier, _later_below)),
    '_duckconc_tied_p': sum(CASE WHEN undecided THEN 0 ELSE times(earlier, later) END),
    '_duckconc_undecided': sum(CASE WHEN undecided THEN times(earlier, later) ELSE 0 END)
});
