-- SELECT auc(label, p) FROM preds
SELECT MAX(_duckconc_result0._duckconc_value) AS auc
FROM (
  SELECT MAX(_duckconc_value) AS _duckconc_value
  FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0,
        CAST(SAFE_CAST(CASE
          FORMAT('%t', _duckconc_y)
          WHEN 'true' THEN '1'
          WHEN 'false' THEN '0'
          ELSE FORMAT('%t', _duckconc_y)
        END AS FLOAT64) AS INT64) AS _label,
        _duckconc_p AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(BOOL)$') THEN TRUE
            WHEN NOT REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
              THEN ERROR('auc: y must be boolean, 0/1 or -1/1, but has the type '
                || TYPEOF(_duckconc_y)
                || ('. Cast it, or name a class: auc(y = \'' || CAST(_duckconc_y AS STRING)
                  || '\', p)'))
            WHEN NOT (SAFE_CAST(CASE FORMAT('%t', _duckconc_y) WHEN 'true' THEN '1'
              WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_y) END AS FLOAT64) IN (0, 1, -1))
              THEN ERROR('auc: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS STRING)
                || CASE
                  WHEN RTRIM(CAST(_duckconc_y AS STRING), '0') LIKE '%._%'
                    THEN '. The outcome comes first: auc(label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: auc(y = ' || CAST(_duckconc_y AS STRING)
                    || ', p)' END)
            ELSE TRUE END
            AND CASE
              WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(FLOAT64)$')
                  AND _duckconc_p <> _duckconc_p
                THEN ERROR('auc: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')')
              WHEN NOT (REGEXP_CONTAINS(TYPEOF(_duckconc_p),
                '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                OR REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(BOOL)$'))
                THEN ERROR('auc: p must be a number or a boolean, but has the type '
                  || TYPEOF(_duckconc_p)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes')
              WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(INT64)$')
                  AND ABS(SAFE_CAST(CASE
                    FORMAT('%t', _duckconc_p)
                    WHEN 'true' THEN '1'
                    WHEN 'false' THEN '0'
                    ELSE FORMAT('%t', _duckconc_p)
                  END AS FLOAT64)) >= 9007199254740992
                THEN ERROR('auc: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS STRING), 'NULL')
                  || '. Subtract an offset from it')
              ELSE TRUE END
        ELSE FALSE END
    ),
    _duckconc_scores AS (
      SELECT _duckconc_group0, _prediction,
        CAST(SUM(CASE WHEN _label = 1 THEN 0 ELSE 1 END) AS INT64) AS _negatives,
        CAST(SUM(CASE WHEN _label = 1 THEN 1 ELSE 0 END) AS INT64) AS _positives,
        MIN(_label) AS _lowest_label, MIN(ABS(_label)) AS _lowest_abs_label
      FROM _duckconc_checked_rows
      GROUP BY _duckconc_group0, _prediction
    ),
    _duckconc_running_sums AS (
      SELECT *,
        COALESCE(SUM(_negatives) OVER (ORDER BY _prediction ASC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _earlier_below,
        COALESCE(SUM(_positives) OVER (ORDER BY _prediction ASC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _later_below
      FROM _duckconc_scores
    ),
    _duckconc_pairs AS (
      SELECT _duckconc_group0, SUM(CAST(_positives AS BIGNUMERIC) * _earlier_below) AS _concordant,
        SUM(CAST(_negatives AS BIGNUMERIC) * _later_below) AS _discordant,
        SUM(CAST(_negatives AS BIGNUMERIC) * _positives) AS _tied_p
      FROM _duckconc_running_sums
      GROUP BY _duckconc_group0
      HAVING CASE
        WHEN MIN(_lowest_label) = -1 AND MIN(_lowest_abs_label) = 0
          THEN ERROR('auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: auc(y = 1, p)')
        ELSE TRUE END
    ),
    _duckconc_counted AS (
      SELECT _duckconc_group0, CAST(_concordant AS FLOAT64) AS _concordant,
        CAST(_discordant AS FLOAT64) AS _discordant, CAST(_tied_p AS FLOAT64) AS _tied_p
      FROM _duckconc_pairs
    )
    SELECT _duckconc_group0,
      (_concordant + _tied_p / 2)
        / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
    FROM _duckconc_counted
  ) AS _duckconc_result0
) AS _duckconc_result0;

-- SELECT g, cindex(y, p, nu := 0.5, weight := w) FROM preds GROUP BY g
SELECT g, MAX(_duckconc_result0._duckconc_value) AS cindex
FROM preds
LEFT JOIN (
  WITH _duckconc_input AS (
    SELECT g AS _duckconc_group0, y AS _duckconc_y, p AS _duckconc_p, w AS _duckconc_weight
    FROM preds
  ),
  _duckconc_checked_rows AS (
    SELECT _duckconc_group0,
      SAFE_CAST(CASE FORMAT('%t', _duckconc_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0'
        ELSE FORMAT('%t', _duckconc_y) END AS FLOAT64) AS _outcome,
      _duckconc_p AS _prediction,
      SAFE_CAST(CASE FORMAT('%t', _duckconc_weight) WHEN 'true' THEN '1' WHEN 'false' THEN '0'
        ELSE FORMAT('%t', _duckconc_weight) END AS FLOAT64) AS _weight,
      CASE
        WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^((BIG)?NUMERIC)$') THEN -CAST(0.5e0 AS FLOAT64)
        ELSE CAST(0.5e0 AS FLOAT64) END AS _nu
    FROM _duckconc_input
    WHERE CASE
      WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL AND _duckconc_weight IS NOT NULL
          AND COALESCE(SAFE_CAST(CASE FORMAT('%t', _duckconc_weight) WHEN 'true' THEN '1'
            WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_weight) END AS FLOAT64), 1)
            <> 0
        THEN CASE
          WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(FLOAT64)$') AND _duckconc_y <> _duckconc_y
            THEN ERROR('cindex: y has the value NaN. To skip such rows, write nullif(y, \'NaN\')')
          WHEN NOT (REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
            OR REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(BOOL)$'))
            THEN ERROR('cindex: y must be a number or a boolean, but has the type '
              || TYPEOF(_duckconc_y)
              || '. Use CAST(y AS DOUBLE), enum_code(y) or y = \'value\'. Names take no quotes')
          WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(INT64)$')
              AND ABS(SAFE_CAST(CASE
                FORMAT('%t', _duckconc_y)
                WHEN 'true' THEN '1'
                WHEN 'false' THEN '0'
                ELSE FORMAT('%t', _duckconc_y)
              END AS FLOAT64)) >= 9007199254740992
            THEN ERROR('cindex: y must be within 2^53 of zero in transpiled SQL, but has the value '
              || COALESCE(CAST(_duckconc_y AS STRING), 'NULL') || '. Subtract an offset from it')
          ELSE TRUE END
          AND CASE
            WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(FLOAT64)$') AND _duckconc_p <> _duckconc_p
              THEN ERROR('cindex: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')')
            WHEN NOT (REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
              OR REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(BOOL)$'))
              THEN ERROR('cindex: p must be a number or a boolean, but has the type '
                || TYPEOF(_duckconc_p)
                || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes')
            WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(INT64)$')
                AND ABS(SAFE_CAST(CASE
                  FORMAT('%t', _duckconc_p)
                  WHEN 'true' THEN '1'
                  WHEN 'false' THEN '0'
                  ELSE FORMAT('%t', _duckconc_p)
                END AS FLOAT64)) >= 9007199254740992
              THEN ERROR('cindex: p must be within 2^53 of zero in transpiled SQL, but has the value '
                || COALESCE(CAST(_duckconc_p AS STRING), 'NULL') || '. Subtract an offset from it')
            ELSE TRUE END
          AND CASE
            WHEN _duckconc_weight IS NOT NULL
                AND NOT REGEXP_CONTAINS(TYPEOF(_duckconc_weight),
                  '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
              THEN ERROR('cindex: weight must be a finite number from 0 to 1e140, but has the type '
                || TYPEOF(_duckconc_weight)
                || '. Use CAST(weight AS DOUBLE), enum_code(weight) or weight = \'value\'. Names take no quotes')
            WHEN SAFE_CAST(CASE FORMAT('%t', _duckconc_weight) WHEN 'true' THEN '1'
              WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_weight) END AS FLOAT64) BETWEEN 0
                AND 1e140
              THEN TRUE
            ELSE ERROR('cindex: weight must be a finite number from 0 to 1e140, but has the value '
              || COALESCE(CAST(_duckconc_weight AS STRING), 'NULL')
              || '. Rescale the weights, or turn bad ones into NULL to skip their rows') END
      ELSE FALSE END
  ),
  _duckconc_cells AS (
    SELECT _duckconc_group0, _outcome, _prediction, _nu, SUM(_weight) AS _weight
    FROM _duckconc_checked_rows
    GROUP BY _duckconc_group0, _nu, _outcome, _prediction
  ),
  _duckconc_ties AS (
    SELECT *,
      COUNT(*) OVER (PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
        FORMAT('%T', _duckconc_group0)),
        IF(FORMAT('%T', _prediction) = '-0.0', '0.0', FORMAT('%T', _prediction))) AS _tie_size
    FROM _duckconc_cells
  ),
  _duckconc_tied_cells AS (
    SELECT * FROM _duckconc_ties WHERE _tie_size > 1
  ),
  _duckconc_entries AS (
    SELECT _duckconc_group0, _prediction, _weight,
      CASE
        WHEN _number = 1
          THEN (CASE
            WHEN _nu < 0
              THEN CASE
                WHEN GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))) > 1e-15
                    AND GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))) < 1e15
                  THEN GREATEST(_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          LEAST(22,
                            14
                              - FLOOR(LN(GREATEST(ABS(_outcome), ABS(_nu),
                                ABS(_outcome + ABS(_nu))))
                                  / 2.302585092994046e0
                                - 1e-6)))
                      + 5e-1)
                      / POWER(1e1,
                        LEAST(22,
                          14
                            - FLOOR(LN(GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                / 2.302585092994046e0
                              - 1e-6))))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS INT64) AS _kind
    FROM _duckconc_cells
    CROSS JOIN (
      SELECT CAST(_number AS INT64) AS _number
      FROM (SELECT _number FROM UNNEST(GENERATE_ARRAY(0, 1)) AS _number) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_tied_entries AS (
    SELECT _duckconc_group0, _prediction, _weight,
      CASE
        WHEN _number = 1
          THEN (CASE
            WHEN _nu < 0
              THEN CASE
                WHEN GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))) > 1e-15
                    AND GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))) < 1e15
                  THEN GREATEST(_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          LEAST(22,
                            14
                              - FLOOR(LN(GREATEST(ABS(_outcome), ABS(_nu),
                                ABS(_outcome + ABS(_nu))))
                                  / 2.302585092994046e0
                                - 1e-6)))
                      + 5e-1)
                      / POWER(1e1,
                        LEAST(22,
                          14
                            - FLOOR(LN(GREATEST(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                / 2.302585092994046e0
                              - 1e-6))))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS INT64) AS _kind
    FROM _duckconc_tied_cells
    CROSS JOIN (
      SELECT CAST(_number AS INT64) AS _number
      FROM (SELECT _number FROM UNNEST(GENERATE_ARRAY(0, 1)) AS _number) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_timeline AS (
    SELECT *,
      LEAST(SUM(MOD(_kind, 2)) OVER (PARTITION BY IF(
        FORMAT('%T', _duckconc_group0) = '-0.0', '0.0', FORMAT('%T', _duckconc_group0))
        ORDER BY _position ASC, _kind ASC ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
          - MOD(_kind, 2),
        DENSE_RANK() OVER (PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
          FORMAT('%T', _duckconc_group0))
          ORDER BY _position ASC, _kind ASC)
          - 1) AS _slot
    FROM _duckconc_entries
  ),
  _duckconc_levels AS (
    SELECT CAST(_number AS INT64) AS _level
    FROM (
      SELECT CAST(_number AS INT64) AS _number
      FROM (SELECT _number FROM UNNEST(GENERATE_ARRAY(0, 56)) AS _number) AS _duckconc_all
    ) AS _duckconc_all_bits
    CROSS JOIN (
      SELECT MAX(_slot) AS _last_slot FROM _duckconc_timeline WHERE _kind <> 1
    ) AS _duckconc_queries
    WHERE MOD(_number, 2) = 0 AND (_last_slot >> CAST(_number AS INT64)) > 0
  ),
  _duckconc_blocks AS (
    SELECT *, (_slot >> (_level + 2)) * 64 + _level AS _block, MOD(_slot >> _level, 4) AS _digit,
      _kind = 1 AS _is_insert
    FROM _duckconc_timeline
    CROSS JOIN _duckconc_levels
    WHERE MOD(_slot >> _level, 4) <> CASE WHEN _kind = 1 THEN 3 ELSE 0 END
  ),
  _duckconc_cumulative AS (
    SELECT _duckconc_group0, _is_insert, _weight,
      CASE
        WHEN _digit = 1
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 1 THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
            PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
              FORMAT('%T', _duckconc_group0)),
              _block
            ORDER BY _prediction ASC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        WHEN _digit = 2
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 2 THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
            PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
              FORMAT('%T', _duckconc_group0)),
              _block
            ORDER BY _prediction ASC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        ELSE SUM(CASE WHEN _is_insert THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
          PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
            FORMAT('%T', _duckconc_group0)),
            _block
          ORDER BY _prediction ASC, _is_insert ASC
          ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) END AS _inserted_below,
      CASE
        WHEN _digit = 1
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 1 THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
            PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
              FORMAT('%T', _duckconc_group0)),
              _block
            ORDER BY _prediction DESC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        WHEN _digit = 2
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 2 THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
            PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
              FORMAT('%T', _duckconc_group0)),
              _block
            ORDER BY _prediction DESC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        ELSE SUM(CASE WHEN _is_insert THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
          PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
            FORMAT('%T', _duckconc_group0)),
            _block
          ORDER BY _prediction DESC, _is_insert ASC
          ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) END AS _inserted_above
    FROM _duckconc_blocks
  ),
  _duckconc_ordered AS (
    SELECT _duckconc_group0,
      SUM(CASE WHEN NOT _is_insert THEN _weight * _inserted_below ELSE 0 END) AS _concordant,
      SUM(CASE WHEN NOT _is_insert THEN _weight * _inserted_above ELSE 0 END) AS _discordant
    FROM _duckconc_cumulative
    GROUP BY _duckconc_group0
  ),
  _duckconc_within_ties AS (
    SELECT _duckconc_group0, _kind, _weight,
      SUM(CASE WHEN _kind = 1 THEN CAST(_weight AS FLOAT64) ELSE 0 END) OVER (
        PARTITION BY IF(FORMAT('%T', _duckconc_group0) = '-0.0', '0.0',
          FORMAT('%T', _duckconc_group0)),
          IF(FORMAT('%T', _prediction) = '-0.0', '0.0', FORMAT('%T', _prediction))
        ORDER BY _position ASC, _kind ASC
        ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) AS _earlier_weight
    FROM _duckconc_tied_entries
  ),
  _duckconc_tied AS (
    SELECT _duckconc_group0,
      SUM(CASE WHEN _kind <> 1 THEN _weight * _earlier_weight ELSE 0 END) AS _tied_p
    FROM _duckconc_within_ties
    GROUP BY _duckconc_group0
  ),
  _duckconc_pairs AS (
    SELECT _duckconc_ordered._duckconc_group0 AS _duckconc_group0, _concordant,
      COALESCE(_tied_p, 0) AS _tied_p, _discordant
    FROM _duckconc_ordered
    LEFT JOIN _duckconc_tied
      ON TO_JSON_STRING(_duckconc_ordered._duckconc_group0)
        = TO_JSON_STRING(_duckconc_tied._duckconc_group0)
  ),
  _duckconc_groups AS (
    SELECT _duckconc_group0
    FROM _duckconc_cells
    GROUP BY _duckconc_group0
    HAVING CASE
      WHEN MAX(_weight) > 0 AND MAX(_weight) < 1e-140
        THEN ERROR('cindex: the largest weight of a group must be at least 1e-140, but is '
          || CAST(MAX(_weight) AS STRING) || '. Rescale the weights')
      ELSE TRUE END
  ),
  _duckconc_comparable_counts AS (
    SELECT _duckconc_groups._duckconc_group0 AS _duckconc_group0,
      CAST(COALESCE(_concordant, 0) AS FLOAT64) AS _concordant,
      CAST(COALESCE(_duckconc_pairs._discordant, 0) AS FLOAT64) AS _discordant,
      CAST(COALESCE(_tied_p, 0) AS FLOAT64) AS _tied_p
    FROM _duckconc_groups
    LEFT JOIN _duckconc_pairs
      ON TO_JSON_STRING(_duckconc_groups._duckconc_group0)
        = TO_JSON_STRING(_duckconc_pairs._duckconc_group0)
  )
  SELECT _duckconc_group0,
    (_concordant + _tied_p / 2) / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
  FROM _duckconc_comparable_counts
) AS _duckconc_result0
  ON TO_JSON_STRING(g) = TO_JSON_STRING(_duckconc_result0._duckconc_group0)
GROUP BY g;

-- SELECT * FROM roc_curve(preds, label, p)
SELECT
  * FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0,
        CAST(SAFE_CAST(CASE
          FORMAT('%t', _duckconc_y)
          WHEN 'true' THEN '1'
          WHEN 'false' THEN '0'
          ELSE FORMAT('%t', _duckconc_y)
        END AS FLOAT64) AS INT64) AS _label,
        SAFE_CAST(CASE FORMAT('%t', _duckconc_p) WHEN 'true' THEN '1' WHEN 'false' THEN '0'
          ELSE FORMAT('%t', _duckconc_p) END AS FLOAT64) AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(BOOL)$') THEN TRUE
            WHEN NOT REGEXP_CONTAINS(TYPEOF(_duckconc_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
              THEN ERROR('roc_curve: y must be boolean, 0/1 or -1/1, but has the type '
                || TYPEOF(_duckconc_y)
                || ('. Cast it, or name a class: roc_curve(tbl, y = \''
                  || CAST(_duckconc_y AS STRING) || '\', p)'))
            WHEN NOT (SAFE_CAST(CASE FORMAT('%t', _duckconc_y) WHEN 'true' THEN '1'
              WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_y) END AS FLOAT64) IN (0, 1, -1))
              THEN ERROR('roc_curve: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS STRING)
                || CASE
                  WHEN RTRIM(CAST(_duckconc_y AS STRING), '0') LIKE '%._%'
                    THEN '. The outcome comes first: roc_curve(tbl, label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: roc_curve(tbl, y = '
                    || CAST(_duckconc_y AS STRING) || ', p)' END)
            ELSE TRUE END
            AND CASE
              WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(FLOAT64)$')
                  AND _duckconc_p <> _duckconc_p
                THEN ERROR('roc_curve: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')')
              WHEN NOT (REGEXP_CONTAINS(TYPEOF(_duckconc_p),
                '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                OR REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(BOOL)$'))
                THEN ERROR('roc_curve: p must be a number or a boolean, but has the type '
                  || TYPEOF(_duckconc_p)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes')
              WHEN REGEXP_CONTAINS(TYPEOF(_duckconc_p), '^(INT64)$')
                  AND ABS(SAFE_CAST(CASE
                    FORMAT('%t', _duckconc_p)
                    WHEN 'true' THEN '1'
                    WHEN 'false' THEN '0'
                    ELSE FORMAT('%t', _duckconc_p)
                  END AS FLOAT64)) >= 9007199254740992
                THEN ERROR('roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS STRING), 'NULL')
                  || '. Subtract an offset from it')
              ELSE TRUE END
        ELSE FALSE END
    ),
    _duckconc_scores AS (
      SELECT _duckconc_group0, _prediction,
        CAST(SUM(CASE WHEN _label = 1 THEN 0 ELSE 1 END) AS INT64) AS _negatives,
        CAST(SUM(CASE WHEN _label = 1 THEN 1 ELSE 0 END) AS INT64) AS _positives,
        MIN(_label) AS _lowest_label, MIN(ABS(_label)) AS _lowest_abs_label
      FROM _duckconc_checked_rows
      GROUP BY _duckconc_group0, _prediction
    ),
    _duckconc_totals AS (
      SELECT _duckconc_group0, CAST(SUM(_negatives) AS INT64) AS _all_negatives,
        CAST(SUM(_positives) AS INT64) AS _all_positives,
        MIN(CASE WHEN _negatives > 0 THEN _prediction END) AS _lowest_negative,
        MIN(CASE WHEN _positives > 0 THEN _prediction END) AS _lowest_positive
      FROM _duckconc_scores
      GROUP BY _duckconc_group0
      HAVING CASE
        WHEN MIN(_lowest_label) = -1 AND MIN(_lowest_abs_label) = 0
          THEN ERROR('roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: roc_curve(tbl, y = 1, p)')
        ELSE TRUE END
    ),
    _duckconc_cumulative AS (
      SELECT *,
        COALESCE(SUM(_negatives) OVER (ORDER BY _prediction DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _negatives_above,
        COALESCE(SUM(_positives) OVER (ORDER BY _prediction DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _positives_above
      FROM _duckconc_scores
    ),
    _duckconc_points AS (
      SELECT _duckconc_cumulative._duckconc_group0 AS _duckconc_group0, _prediction, _negatives,
        _positives, _negatives_above, _positives_above, _all_negatives, _all_positives,
        _lowest_negative, _lowest_positive
      FROM _duckconc_cumulative
      JOIN _duckconc_totals AS _duckconc_group_totals
        ON TO_JSON_STRING(_duckconc_cumulative._duckconc_group0)
          = TO_JSON_STRING(_duckconc_group_totals._duckconc_group0)
    ),
    _duckconc_curve AS (
      SELECT _duckconc_group0, CAST('inf' AS FLOAT64) AS _threshold,
        CAST(0 AS FLOAT64) / NULLIF(_all_negatives, 0) AS _fpr,
        CAST(0 AS FLOAT64) / NULLIF(_all_positives, 0) AS _tpr
      FROM _duckconc_totals
      UNION ALL
      SELECT _duckconc_group0, CAST(_prediction AS FLOAT64) AS _threshold,
        CASE
          WHEN _prediction <= _lowest_negative THEN 1
          WHEN CAST(_negatives_above + _negatives AS FLOAT64) / NULLIF(_all_negatives, 0) < 0 THEN 0
          WHEN CAST(_negatives_above + _negatives AS FLOAT64) / NULLIF(_all_negatives, 0) > 1 THEN 1
          ELSE CAST(_negatives_above + _negatives AS FLOAT64)
            / NULLIF(_all_negatives, 0) END AS _fpr,
        CASE
          WHEN _prediction <= _lowest_positive THEN 1
          WHEN CAST(_positives_above + _positives AS FLOAT64) / NULLIF(_all_positives, 0) < 0 THEN 0
          WHEN CAST(_positives_above + _positives AS FLOAT64) / NULLIF(_all_positives, 0) > 1 THEN 1
          ELSE CAST(_positives_above + _positives AS FLOAT64)
            / NULLIF(_all_positives, 0) END AS _tpr
      FROM _duckconc_points
    )
    SELECT CAST(NULL AS INT64) AS group_key, _threshold AS threshold, _fpr AS fpr, _tpr AS tpr
    FROM _duckconc_curve
  ) AS roc_curve
ORDER BY roc_curve.threshold DESC, roc_curve.fpr ASC NULLS LAST, roc_curve.tpr ASC NULLS LAST;
