-- The only names that have more than one definition. Each way of running has exactly one definition of each, from the
-- folders that duckconc/_sql/backends.py lists for it. A definition repeats the parameters, and takes its defaults from here.


-- == Seven steps, in which the ways count (sql/backends) =================================================================

-- All but the last take an aggregate's arguments, and `keep`, the test that skips or refuses a row. Stored, each is an
-- aggregate that gives a STRUCT, with the fields that _unless_refused reads as well. Registered, those fields stay in
-- Python. In the other ways it is a query over _input, with _group and a column for each field: _concordant, and so on.

-- Out: concordant, discordant, tied_p and drop_ties. If `with_tied_y` is the literal true, also n, tied_y and tied_both.
-- Only the registered way takes an `entry`. The stored way refuses one, and the transpiler does so for the others.
DECLARE MACRO _count_pairs(keep, y, p, weight, nu := 0, event := true, reverse := false, ties := 'half', with_tied_y := false,
                           entry := NULL);

-- Out: concordant, discordant, tied_p.
DECLARE MACRO _count_binary(keep, y, p, weight);

-- Out: by_p and by_y. Over all pairs, each adds (class_i - class_j) * sign(x_i - x_j), for x = p and for x = y.
DECLARE MACRO _count_classes(keep, y, p, weight);

-- Out: the same with y in the place of its class, in any unit.
DECLARE MACRO _count_losses(keep, y, p, weight);

-- Out: average_precision and ks. Registered and stored, `with_best` adds threshold, sensitivity, specificity and youden.
DECLARE MACRO _count_thresholds(keep, y, p, weight, with_best := false);

-- Out, by DeLong's method: auc, se and margin. With an `other` prediction: c1, c2, z and p_value, and the
-- se and margin of the difference.
DECLARE MACRO _count_placements(keep, y, p, weight, confidence, other := NULL);

-- In: the columns of _outcome_rows, which was given this `nu`.
-- Out, a row for each group: _group, _n, _concordant, _discordant, _tied_p, _tied_y, _tied_both.
DECLARE MACRO _count_table(rows, nu);


-- == Three steps that read a table, in DuckDB or in a warehouse (sql/engines) ========================================

-- Out, the rows that `keep` lets through: _group, _outcome, _prediction, _weight, _event, _nu, _reverse, _drop_ties.
DECLARE MACRO _outcome_rows(tbl, keep, y, p, weight, group_by, nu := 0, event := true, reverse := false, ties := 'half');

-- Out, likewise: _group, _label (1, 0 or -1), _prediction (the `score`), _weight, _other (a second score), _confidence.
DECLARE MACRO _labelled_rows(tbl, keep, y, score, weight, group_by, other := NULL, confidence := NULL);

-- In: the columns of _outcome_rows. Out: _group, _outcome, _weight, _nu, and each row's strips, _row and _column.
-- A boundary value is a strip of its own, with an odd number. The values between two boundaries are one, with an even.
DECLARE MACRO _in_grid(rows, boundaries);


-- == Five steps that need an order, on one machine or on a cluster (sql/engines) =====================================

-- Adds `a_before` and `b_before`: the sums of `a` and `b` over the earlier rows of a group's `part`, in order of `key` and
-- then of `tie`. No two rows may be equal in that order. A `part` or a `tie` may be the literal NULL.
DECLARE MACRO _running(source, part, key, a, a_before, b, b_before, direction := ASC, tie := NULL);

-- In: _group, `part`, _prediction, and the weight of the `earlier` and the `later` rows; one row for each _prediction of a part.
-- Out, for each group that passes the `checks`: _group and the pairs within its parts, _concordant, _discordant and _tied_p.
-- The ties at which `unsure` holds are in _unsure, and not in _tied_p.
DECLARE MACRO _ordered_pairs(source, part, earlier, later, checks := true, unsure := false, times := _times);

-- In: the entries of sql/steps/timeline.sql. `tied_entries` has those whose _prediction is tied.
-- Out: _group, _concordant, _discordant, _tied_p. A group with no comparable pair may be left out.
DECLARE MACRO _comparable_pairs(entries, tied_entries);

-- Adds to `source` how many of the group's `rows` lie below `value` (_rows_below), up to it (_rows_up_to) and in all
-- (_all_rows); and likewise for its distinct values (_values_below, _all_values). `source` has a row for each of `rows`.
DECLARE MACRO _with_places(source, rows, value);

-- Adds to `source` the _negatives and the _positives of the group's `rows` above `value`, with half of those at it.
DECLARE MACRO _with_placements(source, rows, value, negatives_above, positives_above);


-- == Words: expressions that depend on the engine ====================================================================
-- DuckDB's are in sql/engines/duckdb. A warehouse's are in sql/engines/warehouse, or spelled in _warehouse/engines.py.

DECLARE MACRO _is_number(x);
DECLARE MACRO _is_boolean(x);
DECLARE MACRO _is_float(x);
DECLARE MACRO _is_decimal(x);
DECLARE MACRO _is_long_integer(x);
DECLARE MACRO _is_nan(x);
DECLARE MACRO _is_sign(x);                  -- 0, 1 or -1.
DECLARE MACRO _type_name(x);
DECLARE MACRO _text(x);
DECLARE MACRO _double(x);
DECLARE MACRO _wide(x);                     -- An integer of at least 38 digits.
DECLARE MACRO _whole_number(x);             -- The same, from a DOUBLE.
DECLARE MACRO _infinity();
DECLARE MACRO _refuse(message, column);     -- Raises. The column keeps an engine from doing so while it plans.
DECLARE MACRO _check_comparable(name, x);   -- Raises unless the engine compares x exactly.
DECLARE MACRO _key(x);                      -- A value that orders as x does.
DECLARE MACRO _score(p);                    -- A prediction as the curves show it.
DECLARE MACRO _reach(outcome, nu);          -- y + nu, of the columns of _outcome_rows.
DECLARE MACRO _row_weight(weight);          -- The column _weight.
DECLARE MACRO _is_left_out(weight);         -- Whether the call gave no weight.
DECLARE MACRO _is_count(amount);            -- The same, of a _weight or a sum of them, which is then a whole number.
DECLARE MACRO _like_weight(total, weight);  -- A BIGINT for a count, and otherwise a DOUBLE.
DECLARE MACRO _times(a, b);                 -- Of two such amounts; exact for counts.
DECLARE MACRO _product(a, b);               -- Of doubles, where the result may be too small for a double.
DECLARE MACRO _quotient(a, b);
DECLARE MACRO _narrow_key(group);           -- The group, for PARTITION BY.
DECLARE MACRO _source(tbl);                 -- The table that `tbl` names.
DECLARE MACRO _input_group();               -- The group of a row of _input.
DECLARE MACRO _critical(confidence);        -- How many standard errors an interval reaches on either side.
DECLARE MACRO _numbers(last);               -- A table of _number, from 0 to `last`.

-- These three are the literal true or false.
DECLARE MACRO _options_vary();              -- Otherwise they are constants, which were checked beforehand.
DECLARE MACRO _joins_well();                -- Whether a join of two large steps is sure not to be a nested loop.
DECLARE MACRO _two_bits_a_level();          -- Whether it pays to sort a quarter fewer rows, for three running sums.
