-- The rows of time_auc and its interval and test, for duckconc/_statistics/horizon.py.

-- Bit 8 marks an event of the cause.
CREATE MACRO _horizon_fields(t, event, horizon, cause) AS {
    'y': _double(t), 'horizon': _narrow_option(horizon), 'cause': _limit(cause),
    'bits': _bit(_double(event) = 0, 1) | _bit(_double(event) = coalesce(_double(cause), 1), 8)
};

CREATE MACRO _check_horizon(t, event, horizon, cause) AS
    _keep(_check_ordered('t', t) AND _check_measured('t', t, 'horizon'),
          _check_number('horizon', horizon, isfinite(_double(horizon)), 'a finite number', 'Pass a time in the unit of t'))
    AND CASE
        WHEN cause IS NULL THEN _check_flag('event', event, 'For competing risks, name the kind of event, as in cause := 1')
        WHEN NOT _check_count('cause', cause, 1, 9007199254740991, '1 to 2^53 - 1') THEN false
        WHEN _is_boolean(event) THEN true
        ELSE _check_number('event', event, _double(event) >= 0 AND _double(event) % 1 = 0, 'a whole number >= 0 to go with cause',
                           'Write 0 for a censoring, and otherwise the kind of event')
    END;
