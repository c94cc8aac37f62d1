-- The AUC with DeLong's interval over a moving window of periods.
-- ways: registered
-- fields: period, n, positives, auc, se, ci_low, ci_high
-- example: SELECT * FROM rolling_auc('preds', label, p, floor(t / 10), 2) LIMIT 4
--
-- There is a row for each distinct period `t`, with what `auc_ci` gives on the rows that have `t - width < period <= t`.
-- `n` and `positives` count those rows. Memory grows with the rows, and not with the width.
CREATE MACRO rolling_auc(tbl, y, p, period, width, confidence := 0.95, freq := 1, group_by := NULL) AS TABLE
    WITH _checked_rows AS MATERIALIZED (
        SELECT group_by AS _group, period AS _period, _as_label(y) AS _label, _key(p) AS _prediction,
               _row_freq(freq) AS _freq, width AS _width, _double(confidence) AS _confidence
        FROM _source(tbl)
        WHERE _keep(period IS NOT NULL, _keep_copies(1, freq, _keep_binary(
            y, p, 1, _check_period(period) AND _check_width(period, width) AND _check_confidence(confidence))))
    ),
    _groups AS MATERIALIZED (
        SELECT _group, row_number() OVER (ORDER BY _group ASC NULLS LAST) AS _id, min(_width) AS _width,
               _critical(min(_confidence)) AS _critical_value
        FROM _checked_rows
        GROUP BY _group
        HAVING _check_labels(_label, abs(_label), _check_same_number('confidence', min(_confidence), max(_confidence))
                             AND _check_same('width', _width, _text(min(_width)) || ' and ' || _text(max(_width))))
    ),
    -- The periods of all groups are numbered in one sequence, from 0.
    _periods AS MATERIALIZED (
        SELECT _groups._group, _id, _period, _critical_value, _period_key(_period) AS _at,
               _period_key(_period) - _width_at(_period, _width) AS _after,
               (row_number() OVER (ORDER BY _id ASC, _period ASC) - 1)::INTEGER AS _number
        FROM (SELECT DISTINCT _group, _period FROM _checked_rows) AS _seen JOIN _groups ON _same_group(_seen, _groups)
        WHERE _check_window(_period, _width)
    ),
    -- A window has its own period even where t - width rounds to t.
    _windows AS (
        SELECT _last._group, _last._period, _last._number, least(_first._number, _last._number) AS _first_number
        FROM _periods AS _last ASOF LEFT JOIN _periods AS _first ON _last._id = _first._id AND _last._after < _first._at
    ),
    _numbered_rows AS (
        SELECT _label, _prediction, _freq, _number, _first_number
        FROM _checked_rows JOIN _windows ON _same_group(_checked_rows, _windows) AND _checked_rows._period = _windows._period
    ),
    _counted AS _rows_from_python(_numbered_rows, 'rolling.rolling', true, _with_field(
        _is_count(_freq), {'freq': _freq}, {'y': _label = 1, 'p': _prediction, 'period': _number, 'first': _first_number}), NULL)
    SELECT _periods._group AS group_key, _period AS "period", _values[2]::BIGINT AS n, _values[3]::BIGINT AS positives,
           unnest(_estimate('auc', _values[4], {'se': _values[5], 'margin': _critical_value * _values[5]}))
    FROM _counted JOIN _periods ON _values[1]::INTEGER = _number
    ORDER BY _number ASC;
