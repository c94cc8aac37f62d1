-- The grid of cindex_bounds in a warehouse, on exact quantiles. It sorts all the rows, which DuckDB's version avoids.

CREATE MACRO _in_grid(rows, boundaries) AS TABLE
    WITH _in_doubles AS (
        SELECT _group, _only_if(_has_nu(), _outcome, _score(_outcome)) AS _outcome, _prediction, _nu, _weight FROM rows
    ),
    _by_outcomes AS _with_ranks(_in_doubles, _in_doubles, _outcome),
    _in_rows AS (SELECT _group, _outcome, _prediction, _nu, _weight, _grid_bin(boundaries) AS _row FROM _by_outcomes),
    _by_predictions AS _with_ranks(_in_rows, _in_doubles, _prediction)
    SELECT _group, _outcome, _nu, _weight, _row, _grid_bin(boundaries) AS _column FROM _by_predictions;

CREATE MACRO _grid_bin(boundaries) AS
    CAST(CASE WHEN _all_values <= boundaries THEN 2 * _real(_values_below) + 1
              WHEN _quantiles_within(_rows_up_to, boundaries) > _quantiles_within(_rows_below, boundaries)
                  THEN 2 * _quantiles_within(_rows_below, boundaries) + 1
              ELSE 2 * _quantiles_within(_rows_below, boundaries) END AS BIGINT);
