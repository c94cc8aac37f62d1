-- Which pairs are comparable, as blocks in which only the order of the predictions is left to count: O(n log^2 n).
--
-- Each cell is asked about at y, as the later side of a pair, and each cell of events is offered at y + nu, as the earlier
-- side. On that timeline a comparable pair is an offer before an ask. Give the entries slots, so that the offer's is then
-- below the ask's. The two numbers first differ at one digit, or level, where the offer's is the lower. So every comparable
-- pair is in exactly one block: at that level, the entries with those higher digits.

-- At one _position, events are asked about first (_kind 0). Then come the offers (1), and then the censored rows (2),
-- which so outlive an event at their own time.
CREATE MACRO _entries_of(cells) AS TABLE
    SELECT _group, _prediction, _weight, _nu,
           CASE WHEN _number = 1 THEN _reach(_outcome, _nu) ELSE _outcome END AS _position,
           CAST(CASE WHEN _number = 1 THEN 1 WHEN _event THEN 0 ELSE 2 END AS SMALLINT) AS _kind
    FROM cells CROSS JOIN _numbers(1) AS _both
    WHERE _number = 0 OR _event;

-- Gives _group, _position, _kind, _weight, _slot, and for an ask _outlived: the weight of the offers before it.
CREATE MACRO _timeline_of(entries) AS _only_if(_joins_well(), _timeline_of_stops(entries), _timeline_of_entries(entries));

-- The number of offers before an entry serves as a slot, and so does its dense rank. Smaller slots have fewer levels.
CREATE MACRO _timeline_of_entries(entries) AS TABLE
    SELECT *,
           least(sum(_kind % 2) OVER (PARTITION BY _group ORDER BY _position ASC, _kind ASC ROWS UNBOUNDED PRECEDING) - _kind % 2,
                 dense_rank() OVER (PARTITION BY _group ORDER BY _position ASC, _kind ASC) - 1) AS _slot,
           _weight_so_far(_kind = 1, NULL, _position, _kind) AS _outlived
    FROM entries;

-- With equal entries merged, to be joined back. That halves DuckDB's time for a binary outcome, whose 2n entries need no
-- sort; and on a cluster no task gets all the entries at one position.
CREATE MACRO _timeline_of_stops(entries) AS TABLE
    WITH _stops AS (SELECT _group, _position, _kind, _total(_weight) AS _weight FROM entries GROUP BY _group, _position, _kind),
    _passed AS _running(_stops, NULL, _position, _real(_kind % 2), _offers_before, _real(_weight) * (_kind % 2), _offered_before,
                        tie := _kind)
    SELECT _group, _position, _kind, _weight, CAST(_offers_before AS BIGINT) AS _slot,
           _like_weight(_offered_before, _weight) AS _outlived
    FROM _passed;

-- Each entry once for each level at which it takes part. A _digit has so many `bits`, and is below `base`.
CREATE MACRO _blocks_of(entries, timeline, bits := 1, base := 2) AS TABLE
    WITH _levels AS MATERIALIZED (
        SELECT CAST(_number AS INTEGER) AS _level
        FROM _numbers(56) AS _all_bits CROSS JOIN (SELECT max(_slot) AS _last_slot FROM timeline WHERE _kind <> 1) AS _asks
        WHERE _number % bits = 0 AND _last_slot >> CAST(_number AS INTEGER) > 0
    ),
    _slotted AS _only_if(_joins_well(), _with_slots(entries, timeline), (SELECT * FROM timeline))
    SELECT _group, (_slot >> (_level + bits)) * 64 + _level AS _block, (_slot >> _level) % base AS _digit,
           _prediction, _kind = 1 AS _is_offer, _weight
    FROM _slotted CROSS JOIN _levels
    WHERE (_slot >> _level) % base <> CASE WHEN _kind = 1 THEN base - 1 ELSE 0 END;

CREATE MACRO _with_slots(entries, stops) AS TABLE
    SELECT _entry.*, _slot
    FROM entries AS _entry JOIN stops AS _stop
        ON _same_group(_entry, _stop) AND _entry._position = _stop._position AND _entry._kind = _stop._kind;

-- The columns of _ordered_pairs, with each block's equal predictions merged. This variant is for a cluster, where no
-- task may get all of a heavy tie; and for grids, where nearly all predictions tie and cindex_bounds needs _unsure.
CREATE MACRO _merged_pairs(entries, unsure := false) AS TABLE
    WITH _timeline AS MATERIALIZED _timeline_of(entries),
    _blocks AS _blocks_of(entries, _timeline),
    _merged AS (
        SELECT _group, _block, _prediction, _total(CASE WHEN _is_offer THEN _weight ELSE 0 END) AS _offered,
               _total(CASE WHEN _is_offer THEN 0 ELSE _weight END) AS _asked
        FROM _blocks
        GROUP BY _group, _block, _prediction
    ),
    _counted AS _ordered_pairs(_merged, _block, _offered, _asked, unsure := unsure)
    SELECT * FROM _counted;
