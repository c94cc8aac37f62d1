-- Each entry's partners on one machine, from the windows of sql/engines/one_machine/pairs.sql.

-- The blocks give the partners below an entry's prediction, and in the other direction those above it. A query's lack its ties
-- and an insert's have them all, so half of the ties is added or taken away. That leaves at least half, and so loses no digits.
-- Without weights, one direction is enough: those above are what remains of all the partners on the timeline.
CREATE MACRO _partners(entries, tied_entries) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _window_blocks(entries, _timeline),
    _in_blocks AS (SELECT *, _partners_so_far(ASC) AS _below, _partners_so_far(DESC) AS _above FROM _blocks),
    _in_ties AS (
        SELECT *, CASE WHEN _kind = 1 THEN -_real(_later_queries(_prediction))
                       ELSE _real(_earlier_inserts(_prediction)) END / 2 AS _half_tied
        FROM tied_entries
    ),
    _both_ways AS (SELECT *, CASE WHEN _kind = 1 THEN _later_queries(NULL) ELSE _earlier_weight END AS _comparable FROM _timeline),
    _in_all AS _on_timeline(entries, _both_ways, _comparable),
    _all_parts AS (
        SELECT _group, _outcome, _event, _prediction, _kind, _below, _above_or_rest(_below, _above) AS _above FROM _in_blocks
        UNION ALL
        SELECT _group, _outcome, _event, _prediction, _kind, _half_tied AS _below, _above_or_rest(_half_tied, _half_tied) AS _above
        FROM _in_ties
        UNION ALL
        SELECT _group, _outcome, _event, _prediction, _kind, _real(0) AS _below, _real(_comparable) AS _above
        FROM _in_all
        WHERE _is_count(_weight)
    )
    SELECT * FROM _all_parts;

CREATE MACRO _partners_so_far(direction) AS
    _real(CASE WHEN _is_insert THEN _queried_so_far(direction) ELSE _inserted_so_far(direction) END);

CREATE MACRO _above_or_rest(below, above) AS CASE WHEN _is_count(_weight) THEN -below ELSE above END;
