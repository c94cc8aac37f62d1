-- The marginal method of Van Oirbeek, Ponnet, Baesens and Verdonck: a grid on sample quantiles.

-- The method interpolates, so it works in doubles.
CREATE MACRO _plain(x) AS CASE WHEN _is_time(x) THEN _ticks(x) ELSE _double(x) END;

CREATE MACRO _check_plain(fn, name, x) AS CASE WHEN _is_time(x) THEN true ELSE _check_measured(fn, name, x, 'a grid') END;

-- The distinct quantiles (R's type 7) of `value` at k / (boundaries + 1).
CREATE MACRO _quantile_edges(rows, value, boundaries) AS TABLE
    WITH _samples AS (SELECT _g, list_sort(list(value), 'ASC') AS _values FROM rows GROUP BY _g),
    _positions AS (
        SELECT _g, _values,
               list_transform(range(1, boundaries + 1), lambda _i: 1 + (len(_values) - 1) * (_i::DOUBLE / (boundaries + 1))) AS _h
        FROM _samples
    ),
    _around AS (
        SELECT _g, unnest(list_transform(_h, lambda _i: _i - floor(_i))) AS _f,
               unnest(list_select(_values, list_transform(_h, lambda _i: floor(_i)::BIGINT))) AS _low,
               unnest(list_select(_values, list_transform(_h, lambda _i: ceil(_i)::BIGINT))) AS _high
        FROM _positions
    )
    SELECT DISTINCT _g, CASE WHEN _low = _high THEN _low WHEN isinf(_low) AND isinf(_high) THEN 0
                             ELSE (1 - _f) * _low + _f * _high END AS _edge
    FROM _around;

CREATE MACRO _marginal_result(groups, counts) AS TABLE
    SELECT _t._g AS group_key, _c_drop(_real(_above), _real(_below)) AS estimate,
           _real(coalesce(_above, 0)) AS concordant, _real(coalesce(_below, 0)) AS discordant
    FROM groups AS _t LEFT JOIN counts AS _o ON _same_group(_t, _o);
