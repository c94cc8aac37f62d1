-- The C-index of a table or file with its standard error and interval, with no need for Python.
-- ways: registered, stored, transpiled
-- fields: n, c, se, ci_low, ci_high
-- example: SELECT * FROM cindex_ci_table('preds', y, p, group_by := g)
--
-- It gives what `cindex_ci` gives, and spills rows that do not fit in memory to disk. For Harrell's C, pass the time as
-- `y`, the risk as `p`, `event` and `reverse := true`.
CREATE MACRO cindex_ci_table(tbl, y, p, nu := 0, confidence := 0.95, weight := 1, freq := 1, event := true, reverse := false,
                             group_by := NULL) AS TABLE
    WITH _checked_rows AS NOT MATERIALIZED _outcome_rows(
        tbl, _keep_copies(weight, freq, _keep_censored(y, p, nu, weight, event, reverse, _check_confidence(confidence))),
        y, p, weight, group_by, nu, event, reverse, confidence := _double(confidence), freq := freq),
    _counted AS _jackknife_table(_checked_rows),
    _estimates AS (SELECT *, _c_half(_concordant, _discordant, _tied_p) AS _c FROM _counted)
    SELECT _group AS group_key, CAST(_n AS BIGINT) AS n, _c AS c, unnest(_interval_fields(_c, _se, _margin, 0))
    FROM _estimates
    ORDER BY _group ASC NULLS LAST;
