-- The only macros that have more than one definition. Each backend has exactly one definition of each, from the folders that
-- duckconc/_sql/backends.py lists for it. A definition repeats the parameters, and takes its defaults from here.


-- == Nine counting steps, defined by each backend (sql/backends) ============================================================

-- All but the last two take an aggregate's arguments, and `keep`, the test that skips or refuses a row. Stored, each is an
-- aggregate that gives a STRUCT, with the fields that _unless_refused reads as well. Registered, those fields stay in
-- Python. In the other backends it is a query over _input, with _group and a column for each field: _concordant, and so on.

-- Out: concordant, discordant, tied_p and drop_ties. If `with_tied_y` is the literal true, also n, tied_y and tied_both.
-- Only the registered backend takes an `entry`. The stored one refuses it, and the transpiler does so for the others.
DECLARE MACRO _count_pairs(keep, y, p, weight, nu := 0, event := true, reverse := false, ties := 'half', with_tied_y := false,
                           entry := NULL);

-- Out: concordant, discordant, tied_p.
DECLARE MACRO _count_binary(keep, y, p, weight);

-- Out: by_p and by_y. Over all pairs, each adds (class_i - class_j) * sign(x_i - x_j), for x = p and for x = y.
DECLARE MACRO _count_classes(keep, y, p, weight);

-- Out: by_p and by_y, with the insurance loss y in the place of its class. Their unit is arbitrary, so only their ratio counts.
DECLARE MACRO _count_losses(keep, y, p, weight);

-- Out: average_precision and ks. Registered and stored, `with_best` adds threshold, sensitivity, specificity and youden.
DECLARE MACRO _count_thresholds(keep, y, p, weight, with_best := false);

-- Out, by DeLong's method: auc, se and margin. With an `other` prediction: c1, c2, z and p_value, and the
-- se and margin of the difference.
DECLARE MACRO _count_placements(keep, y, p, weight, freq, confidence, other := NULL);

-- Out, by the infinitesimal jackknife: se and margin; and concordant, discordant and tied_p, of which only _c_half counts,
-- since a backend may share the ties between the other two. No stored aggregate has this step.
DECLARE MACRO _count_jackknife(keep, y, p, weight, freq, confidence, nu := 0, event := true, reverse := false);

-- In: the columns of _outcome_rows. Out, a row for each group: _group, _n, and the columns of _count_jackknife.
DECLARE MACRO _jackknife_table(rows);

-- In: the columns of _outcome_rows, which was given this `nu`.
-- Out, a row for each group: _group, _n, _concordant, _discordant, _tied_p, _tied_y, _tied_both.
DECLARE MACRO _count_table(rows, nu);


-- == Three steps that read a table, in DuckDB or in a warehouse (sql/engines) ========================================

-- Out, the rows that `keep` lets through: _group, _outcome, _prediction, _weight, _event, _nu, _reverse, _drop_ties; and
-- _confidence and _freq, as in _labelled_rows.
DECLARE MACRO _outcome_rows(tbl, keep, y, p, weight, group_by, nu := 0, event := true, reverse := false, ties := 'half',
                            confidence := 0, freq := 1);

-- Out, the rows that `keep` lets through: _group, _label (1, 0 or -1), _prediction (the `score`), _weight, _other (a second
-- score), _confidence, and _freq: how many rows this one stands for. _weight is that of all of them together.
DECLARE MACRO _labelled_rows(tbl, keep, y, score, weight, group_by, other := NULL, confidence := NULL, freq := 1);

-- In: the columns of _outcome_rows. Out: _group, _outcome, _weight, _nu, and each row's bins, _row and _column.
-- A boundary value is a bin of its own, with an odd number. The values between two boundaries share a bin with an even number.
DECLARE MACRO _in_grid(rows, boundaries);


-- == Six steps that need an order, on one machine or on a cluster (sql/engines) =====================================

-- Adds `a_before` and `b_before`: the sums of `a` and `b` over the earlier rows of one `partition` of a group, in order of
-- `key` and then of `tiebreak`. No two rows may be equal in that order. `partition` and `tiebreak` may be the literal NULL.
DECLARE MACRO _with_running_sums(source, partition, key, a, a_before, b, b_before, direction := ASC, tiebreak := NULL);

-- In, a row for each _prediction of each `partition`: _group, and the weights of the `earlier` and the `later` rows.
-- Out, for each group that passes the `checks`: _group and the pairs within its partitions, _concordant, _discordant and
-- _tied_p.
-- The ties at which `undecided` holds are counted in _undecided, and not in _tied_p.
DECLARE MACRO _ordered_pairs(source, partition, earlier, later, checks := true, undecided := false, times := _times);

-- In: the entries of sql/steps/timeline.sql. `tied_entries` has those whose _prediction is tied.
-- Out: _group, _concordant, _discordant, _tied_p. A group with no comparable pair may be left out.
DECLARE MACRO _comparable_pairs(entries, tied_entries);

-- In: the same. Out: _group, an entry's _outcome, _event, _prediction and _kind, and the weight of its partners _below and
-- _above its prediction, with half of a tie in each. An entry has any number of these rows, which add up to the whole.
DECLARE MACRO _partners(entries, tied_entries);

-- Adds to `source` how many of the group's `rows` lie below `value` (_rows_below), up to it (_rows_up_to) and in all
-- (_all_rows); and likewise for its distinct values (_values_below, _all_values). `source` has a row for each of `rows`.
DECLARE MACRO _with_ranks(source, rows, value);

-- Adds to `source` the _negatives and the _positives of the group's `rows` above `value`, with half of those at it.
DECLARE MACRO _with_placements(source, rows, value, negatives_above, positives_above);


-- == Expressions that depend on the engine ===========================================================================
-- DuckDB's are in sql/engines/duckdb. A warehouse's are in sql/engines/warehouse, or are templates in _warehouse/engines.py.

DECLARE MACRO _is_number(x);
DECLARE MACRO _is_boolean(x);
DECLARE MACRO _is_float(x);
DECLARE MACRO _is_decimal(x);
DECLARE MACRO _is_long_integer(x);
DECLARE MACRO _is_nan(x);
DECLARE MACRO _is_sign(x);                  -- Whether x is 0, 1 or -1.
DECLARE MACRO _type_name(x);
DECLARE MACRO _text(x);
DECLARE MACRO _double(x);
DECLARE MACRO _wide_integer(x);             -- The integer x, in a type of at least 38 digits.
DECLARE MACRO _whole_number(x);             -- The DOUBLE x, as such an integer.
DECLARE MACRO _infinity();
DECLARE MACRO _refuse(message, column);     -- Raises an error. The column keeps an engine from raising it while planning.
DECLARE MACRO _check_comparable(name, x);   -- Raises unless the engine compares x exactly.
DECLARE MACRO _key(x);                      -- A value that orders as x does.
DECLARE MACRO _score(p);                    -- A prediction as the curves show it.
DECLARE MACRO _plus_nu(outcome, nu);          -- y + nu, of the columns of _outcome_rows.
DECLARE MACRO _row_weight(weight);          -- The column _weight.
DECLARE MACRO _is_omitted(weight);         -- Whether the call gave no weight.
DECLARE MACRO _is_count(amount);            -- Whether a _weight, or a sum of them, is a count, as in a call without weights.
DECLARE MACRO _cast_like_weight(total, weight);  -- `total` as a BIGINT if `weight` is a count, and otherwise as a DOUBLE.
DECLARE MACRO _times(a, b);                 -- The product of two weights or counts, which is exact for counts.
DECLARE MACRO _product(a, b);               -- A product of doubles, which gives zero on underflow.
DECLARE MACRO _quotient(a, b);              -- A quotient of doubles, which gives zero on underflow.
DECLARE MACRO _narrow_key(group);           -- The group, in a type that is cheap in PARTITION BY.
DECLARE MACRO _source(tbl);                 -- The table that `tbl` names.
DECLARE MACRO _input_group();               -- The group of a row of _input.
DECLARE MACRO _critical(confidence);        -- How many standard errors an interval reaches on either side.
DECLARE MACRO _numbers(last);               -- A table of _number, from 0 to `last`.
DECLARE MACRO _if_count(amount, yes, no);   -- `yes` if `amount` is a count, and otherwise `no`, each in its own type.
DECLARE MACRO _break_count(breaks);         -- How many breaks the option lists, which is 0 if it is NULL.
DECLARE MACRO _breaks_reached(p, score, breaks);  -- For how many of them DuckDB finds p >= break. `score` is _score(p).

-- These three are the literal true or false.
DECLARE MACRO _options_vary();              -- Whether options may be columns. Otherwise they are checked constants.
DECLARE MACRO _supports_large_joins();      -- Whether a join of two large steps is sure not to be a nested loop.
DECLARE MACRO _two_bits_per_level();        -- Whether to sort a quarter fewer rows, at the price of three running sums.
