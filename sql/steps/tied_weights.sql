-- The pairs of sql/steps/tied_outcomes.sql, in a call with weights. A sum of doubles that holds a heavy weight has lost the
-- digits of the light ones, so no step here subtracts from such a sum. Out: _group, _tied_y, _tied_both.

CREATE MACRO _weighted_ties(cells, nu) AS TABLE
    WITH _events AS MATERIALIZED _event_cells(cells),
    _inside AS (SELECT _group, sum(_pairs) AS _pairs FROM _events GROUP BY _group),
    _without_nu AS (SELECT * FROM _events WHERE _option(_nu = 0)),
    _equal AS _ordered_pairs(_without_nu, _outcome, _weight, _weight),
    _close AS _close_weights(_events)
    SELECT _inside._group AS _group,
           _if_same(nu, 0, _equal._concordant,
                    coalesce(_close._tied_y, _only_if(_options_vary(), _equal._concordant, 0))) AS _tied_y,
           _pairs + _if_same(nu, 0, 0, coalesce(_close._tied_both, 0)) AS _tied_both
    FROM _inside LEFT JOIN _equal ON _same_group(_inside, _equal) LEFT JOIN _close ON _same_group(_inside, _close);

-- Weights of one magnitude are within a factor of 3,000, so their total squared less their squares keeps 12 digits.
CREATE MACRO _magnitude_of(weight) AS CASE WHEN _is_count(weight) THEN 0 ELSE CAST(floor(ln(weight) / 8 + 5e-1) AS SMALLINT) END;

-- The cells of events, merged again across magnitudes. _pairs is the weight of the pairs among a cell's own rows.
CREATE MACRO _event_cells(cells) AS TABLE
    WITH _magnitudes AS (
        SELECT *, _sum_before(_weight, _outcome, _magnitude, subpartition := _prediction) AS _lighter
        FROM cells
        WHERE NOT _is_count(_weight) AND _event
    )
    SELECT _group, _nu, _outcome, _prediction, true AS _event, sum(_real(_weight)) AS _weight,
           sum(CASE WHEN _n > 1 THEN (_product(_weight, _weight) - _squares) / 2 ELSE 0 END
               + _product(_weight, _lighter)) AS _pairs
    FROM _magnitudes
    GROUP BY _group, _nu, _outcome, _prediction;

-- An event is active from its query to its insert, and pairs with the events that are queried in between. The active weight
-- goes down as well as up, so it is summed in the whole units of sql/rules/units.sql, once for each scale that the group has.
-- Most groups have one scale.
CREATE MACRO _close_weights(events) AS TABLE
    WITH _with_nu AS (SELECT * FROM events WHERE _option(_nu <> 0)),
    _scales AS (SELECT DISTINCT _group, _scale_of(_weight) AS _scale FROM _with_nu),
    _entries AS _entries_of(_with_nu),
    _changes AS (
        SELECT _entry._group AS _group, _scale, _prediction, _position, _weight * (1 - _kind) AS _queried,
               -- Two queries at one position must come in the same order at both of their scales.
               100 * _kind + _scale_of(_weight) AS _tiebreak,
               _in_units(_weight, _scale) * (1 - 2 * _kind) AS _change
        FROM _entries AS _entry JOIN _scales ON _same_group(_entry, _scales)
    ),
    _tied AS (
        SELECT *, _sum_before(_change, _scale, _position, tiebreak := _tiebreak, subpartition := _prediction) AS _active_tied
        FROM _changes
    ),
    _swept AS _with_running_sums(_tied, _scale, _position, _change, _active, 0, _unused, tiebreak := _tiebreak)
    SELECT _group, sum(_product(_queried, _from_units(_active - _active_tied, _scale))) AS _tied_y,
           sum(_product(_queried, _from_units(_active_tied, _scale))) AS _tied_both
    FROM _swept
    GROUP BY _group;
