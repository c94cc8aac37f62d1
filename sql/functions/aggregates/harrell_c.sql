-- Harrell's C for right-censored times; a larger risk predicts an earlier event.
-- ways: registered, stored, transpiled
-- example: SELECT harrell_c(t, event, risk) FROM preds
--
-- `event` is true or 1 for an event, and false or 0 for a censoring. A censoring at the time of an event counts as
-- later. With `entry`, a row is at risk only after that time, as for delayed entry and (start, stop] rows. `entry`
-- runs only registered.
CREATE MACRO harrell_c(t, event, risk, weight := 1, entry := NULL) AS _let(
    _found := _count_pairs(
        _keep_risk(t, event, risk, weight), t, risk, weight, event := event, reverse := true, entry := entry),
    _unless_refused(_found, _c_of(_found))
);
