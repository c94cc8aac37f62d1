-- The marginal method of Van Oirbeek, Ponnet, Baesens and Verdonck, which counts on a grid of sample quantiles. It runs only on
-- DuckDB.

-- The method interpolates, so it works in doubles.
CREATE MACRO _grid_value(x) AS CASE WHEN _is_time(x) THEN _ticks(x) ELSE _double(x) END;

CREATE MACRO _check_grid_value(name, x) AS CASE WHEN _is_time(x) THEN true ELSE _check_measured(name, x, 'a grid') END;

-- The distinct quantiles (R's type 7) of `value` at k / (boundaries + 1). The option becomes a column first, since a lambda
-- cannot hold a subquery.
CREATE MACRO _quantile_edges(rows, value, boundaries) AS TABLE
    WITH _samples AS (SELECT _group, list_sort(list(value), 'ASC') AS _values, boundaries AS _cuts FROM rows GROUP BY _group),
    _indexed AS (
        SELECT _group, _values, list_transform(range(1, _cuts + 1), lambda _quantile:
            1 + (len(_values) - 1) * (_quantile::DOUBLE / (_cuts + 1))) AS _indexes
        FROM _samples
    ),
    _around AS (
        SELECT _group, unnest(list_transform(_indexes, lambda _at: _at - floor(_at))) AS _fraction,
               unnest(list_select(_values, list_transform(_indexes, lambda _at: floor(_at)::BIGINT))) AS _low,
               unnest(list_select(_values, list_transform(_indexes, lambda _at: ceil(_at)::BIGINT))) AS _high
        FROM _indexed
    )
    SELECT DISTINCT _group, CASE WHEN _low = _high THEN _low WHEN isinf(_low) AND isinf(_high) THEN 0
                                 ELSE (1 - _fraction) * _low + _fraction * _high END AS _edge
    FROM _around;

CREATE MACRO _marginal_result(groups, counts) AS TABLE
    SELECT _each._group AS group_key, _c_drop(_real(_concordant), _real(_discordant)) AS estimate,
           _real(coalesce(_concordant, 0)) AS concordant, _real(coalesce(_discordant, 0)) AS discordant
    FROM groups AS _each LEFT JOIN counts AS _counted ON _same_group(_each, _counted);
