-- Finds the comparable pairs by a sweep, and splits them into blocks in which only the order of the predictions is left to
-- count. That takes O(n log^2 n) time, with nothing but sorts and window sums.
--
-- The sweep runs along a timeline of entries. Each cell (see sql/steps/pairs.sql) has a query at y, which stands for it as the
-- later side of a pair. Each cell of events also has an insert at y + nu, which stands for it as the earlier side. A comparable
-- pair is then an insert that comes before a query.
--
-- Each entry gets an integer slot, such that an insert comes before a query exactly if its slot is lower. Written in binary,
-- the two slots first differ at one digit, or level, where the insert has 0 and the query has 1. A block holds the entries that
-- share the digits above one level: the inserts with a 0 there, and the queries with a 1. So all the pairs in a block are
-- comparable, and each comparable pair is in exactly one block. With the outcomes 10, 20 and 30, all events:
--
--     entry   query 10   insert 10   query 20   insert 20   query 30   insert 30
--     slot    00         00          01         01          10         10
--
--     level 1, block *:    the inserts 10 and 20 pair with the query 30
--     level 0, block 0*:   the insert 10 pairs with the query 20
--     level 0, block 1*:   the insert 30 has no query to pair with

-- At one _position the queries of events come first (_kind 0), so that events at one time do not pair. The inserts follow (1),
-- and then the queries of censored rows (2), so that a censored row outlives an event at its own time.
CREATE MACRO _entries_of(cells) AS TABLE
    SELECT _group, _outcome, _event, _prediction, _weight, _nu,
           CASE WHEN _number = 1 THEN _plus_nu(_outcome, _nu) ELSE _outcome END AS _position,
           CAST(CASE WHEN _number = 1 THEN 1 WHEN _event THEN 0 ELSE 2 END AS SMALLINT) AS _kind
    FROM cells CROSS JOIN _numbers(1) AS _both
    WHERE _number = 0 OR _event;

-- On the timeline of one `partition`, the weight of the inserts before a query, and that of the queries after an insert.
CREATE MACRO _earlier_inserts(partition) AS _weight_so_far(_kind = 1, partition, _position, _kind);
CREATE MACRO _later_queries(partition) AS _weight_so_far(_kind <> 1, partition, _position, _kind, DESC, DESC);

-- Out: _group, _position, _kind, _weight, _slot, and for a query _earlier_weight, the weight of the inserts before it.
CREATE MACRO _timeline_of(entries) AS _only_if(_supports_large_joins(), _timeline_by_join(entries), _timeline_by_window(entries));

-- Both the number of inserts before an entry and its dense rank are valid slots. The smaller is taken, to need fewer levels.
CREATE MACRO _timeline_by_window(entries) AS TABLE
    SELECT *,
           least(sum(_kind % 2) OVER (PARTITION BY _group ORDER BY _position ASC, _kind ASC ROWS UNBOUNDED PRECEDING) - _kind % 2,
                 dense_rank() OVER (PARTITION BY _group ORDER BY _position ASC, _kind ASC) - 1) AS _slot,
           _earlier_inserts(NULL) AS _earlier_weight
    FROM entries;

-- Equal entries are merged here, and _on_timeline joins the result back. That halves DuckDB's time for a binary outcome, whose
-- 2n entries then need no sort. On a cluster it keeps one task from getting all the entries at one position.
CREATE MACRO _timeline_by_join(entries) AS TABLE
    WITH _merged_entries AS (
        SELECT _group, _position, _kind, _total(_weight) AS _weight FROM entries GROUP BY _group, _position, _kind
    ),
    _cumulative AS _with_running_sums(_merged_entries, NULL, _position, _real(_kind % 2), _inserts_before,
                            _real(_weight) * (_kind % 2), _inserted_before, tiebreak := _kind)
    SELECT _group, _position, _kind, _weight, CAST(_inserts_before AS BIGINT) AS _slot,
           _cast_like_weight(_inserted_before, _weight) AS _earlier_weight
    FROM _cumulative;

-- Repeats each entry for every level at which it is in a block. A _digit has `bits` bits, and `base` is 2 to that power.
CREATE MACRO _blocks_of(entries, timeline, bits := 1, base := 2) AS TABLE
    WITH _levels AS MATERIALIZED (
        SELECT CAST(_number AS INTEGER) AS _level
        FROM _numbers(56) AS _all_bits CROSS JOIN (SELECT max(_slot) AS _last_slot FROM timeline WHERE _kind <> 1) AS _queries
        WHERE _if_same(bits, 1, true, _number % bits = 0) AND _last_slot >> CAST(_number AS INTEGER) > 0
    ),
    _slotted AS _on_timeline(entries, timeline, _slot)
    SELECT *, (_slot >> (_level + bits)) * 64 + _level AS _block, (_slot >> _level) % base AS _digit, _kind = 1 AS _is_insert
    FROM _slotted CROSS JOIN _levels
    WHERE (_slot >> _level) % base <> CASE WHEN _kind = 1 THEN base - 1 ELSE 0 END;

-- The entries with a `column` of their timeline. A timeline that is made by a window has all the entries already.
CREATE MACRO _on_timeline(entries, timeline, column) AS _only_if(_supports_large_joins(),
    (SELECT _entry.*, column
     FROM entries AS _entry JOIN timeline AS _point
         ON _same_group(_entry, _point) AND _entry._position = _point._position AND _entry._kind = _point._kind),
    (SELECT * FROM timeline));

-- Out: the columns of _ordered_pairs. The equal predictions of each block are merged before they are sorted. A cluster needs
-- that so that no task gets all of a heavy tie, and so do grids, where nearly all predictions tie.
CREATE MACRO _merged_pairs(entries, undecided := false) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _blocks_of(entries, _timeline),
    _merged AS _merged_blocks(_blocks),
    _counted AS _ordered_pairs(_merged, _block, _inserted, _queried, undecided := undecided)
    SELECT * FROM _counted;

CREATE MACRO _merged_blocks(blocks) AS TABLE
    SELECT _group, _block, _prediction, _total(CASE WHEN _is_insert THEN _weight ELSE 0 END) AS _inserted,
           _total(CASE WHEN _is_insert THEN 0 ELSE _weight END) AS _queried
    FROM blocks
    GROUP BY _group, _block, _prediction;
