-- What the transpiler assumes of every step that it compiles: those here, in sql/engines and sql/backends, and in the table
-- functions that can be transpiled. It simplifies the steps of each call (duckconc/_warehouse/pruning.py and folding.py) and
-- adapts them to an engine, without knowing types or data. tests/warehouse/test_assumptions.py checks each rule below, and
-- names the rule that a step breaks. A step that runs only registered or stored is not bound by them.


-- == Pruning and constant folding ====================================================================================
-- A constant is an integer or boolean literal. A column that a step defines as a constant is replaced by its value in the
-- steps that read it. Any column, step or LEFT JOIN whose values the result does not need is then dropped.
-- A column that only Python reads must be named in the builder's `columns_read`, as duckconc/_query/on_spark.py does.

-- [plain clauses] A step has only a select list, FROM, joins with ON, WHERE, GROUP BY, HAVING, ORDER BY, LIMIT and DISTINCT.
--     It has no EXCLUDE, REPLACE or RENAME after a star, no list of column aliases, and no ordinal in GROUP BY or ORDER BY.
--     The only outer join is LEFT JOIN. Pruning would not see the columns that other forms read, or make NULL.
-- [unique names] Columns are traced by name alone. So a step gives no name twice, and each name that it reads is a column of
--     exactly one table in its own FROM clause, never an alias from its select list or a column of an outer query.
-- [unions] The only set operation is UNION ALL. Its sides give the same names in the same order, so that they lose the same ones.
-- [grouping] A GROUP BY includes _group, which is never a constant. Dropping the constant keys thus always leaves one.
-- [having] HAVING reads no column whose name the select list gives to another value, since BigQuery would take that value.
-- [left joins] A LEFT JOIN is ON _same_group(...) alone, with a step that has one row for each group. Dropping it then
--     changes no row. That step makes no check that the other tables of the join do not make too.
-- [checks] A check, which is anything that calls _refuse, is in WHERE or HAVING. In a select list it would be dropped with
--     its column. A check is also dropped with a step that nothing reads, or beside a constant that decides an AND or OR.
-- [types] No step needs a CASE branch that is never taken to set the type of its result, since folding drops such branches.


-- == Adapting to an engine ===========================================================================================
-- The lines of the form `name: a, b` are read as lists by declared() in duckconc/_warehouse/assumptions.py.

-- [group equality] IS NOT DISTINCT FROM is used only by _same_group. It becomes one test for each of the user's keys.
-- [divisions] Every / has a DOUBLE on one side, so that it needs no cast on an engine that divides integers as integers.
-- [sort keys] The ORDER BY keys of a window are never NULL, since BigQuery cannot say NULLS LAST there.
-- [partition keys] BigQuery cannot partition a window by a float, so such keys are turned into text there. Besides _group,
--     each PARTITION BY key on one machine is in one of these lists.
-- float partition keys: _outcome, _prediction, _other
-- integer partition keys: _block, _row, _scale

-- [repartitioning] Where Spark broadcasts the larger side of a join, a timeline ends up in one task, and so would all its
--     levels. On a cluster, the steps with these names are therefore distributed by their column _position.
-- repartitioned steps: _timeline
