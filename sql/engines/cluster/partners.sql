-- Each entry's partners on a cluster. They are summed over the merged predictions of each block, and joined back.

CREATE MACRO _partners(entries, tied_entries) AS TABLE
    WITH _timeline AS _timeline_of(entries),
    _blocks AS _blocks_of(entries, _timeline),
    _merged AS _merged_blocks(_blocks),
    _upwards AS _with_running_sums(_merged, _block, _prediction, _inserted, _inserted_below, _queried, _queried_below),
    _downwards AS _with_running_sums(_merged, _block, _prediction, _inserted, _inserted_above, _queried, _queried_above, DESC)
    SELECT _entry._group AS _group, _outcome, _event, _entry._prediction AS _prediction, _kind,
           _with_half_tied(_inserted_below, _queried_below, _upwards) AS _below,
           _with_half_tied(_inserted_above, _queried_above, _upwards) AS _above
    FROM _blocks AS _entry
    JOIN _upwards ON _same_prediction(_entry, _upwards)
    JOIN _downwards ON _same_prediction(_entry, _downwards);

CREATE MACRO _with_half_tied(inserted, queried, tied) AS
    CASE WHEN _is_insert THEN _real(queried) + _real(tied._queried) / 2 ELSE _real(inserted) + _real(tied._inserted) / 2 END;

CREATE MACRO _same_prediction(a, b) AS _same_group(a, b) AND a._block = b._block AND a._prediction = b._prediction;
