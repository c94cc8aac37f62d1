-- In a warehouse: the grid of cindex_bounds, on exact quantiles. It spills where DuckDB's own version saves memory.

CREATE MACRO _in_grid(rows, boundaries) AS TABLE
    WITH _in_doubles AS (
        SELECT _group, _only_if(_gapped(), _outcome, _score(_outcome)) AS _outcome, _prediction, _nu, _weight FROM rows
    ),
    _by_outcomes AS _with_places(_in_doubles, _in_doubles, _outcome),
    _in_rows AS (SELECT _group, _outcome, _prediction, _nu, _weight, _strip(boundaries) AS _row FROM _by_outcomes),
    _by_predictions AS _with_places(_in_rows, _in_doubles, _prediction)
    SELECT _group, _outcome, _nu, _weight, _row, _strip(boundaries) AS _column FROM _by_predictions;

CREATE MACRO _strip(boundaries) AS
    CAST(CASE WHEN _all_values <= boundaries THEN 2 * _real(_values_below) + 1
              WHEN _quantiles_within(_rows_up_to, boundaries) > _quantiles_within(_rows_below, boundaries)
                  THEN 2 * _quantiles_within(_rows_below, boundaries) + 1
              ELSE 2 * _quantiles_within(_rows_below, boundaries) END AS BIGINT);
