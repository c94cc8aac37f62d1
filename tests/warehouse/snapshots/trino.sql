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
      SELECT _duckconc_group0, CAST(TRY_CAST(_duckconc_y AS DOUBLE) AS INTEGER) AS _label,
        _duckconc_p AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN regexp_like(typeof(_duckconc_y), '^(boolean)$') THEN TRUE
            WHEN NOT regexp_like(typeof(_duckconc_y),
              '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
              THEN CAST(fail(CONCAT(CAST('auc: y must be boolean, 0/1 or -1/1, but has the type ' AS VARCHAR),
                CAST(typeof(_duckconc_y) AS VARCHAR),
                CAST(CONCAT(CAST('. Cast it, or name a class: auc(y = ''' AS VARCHAR),
                  CAST(format('%s', _duckconc_y) AS VARCHAR),
                  CAST(''', p)' AS VARCHAR)) AS VARCHAR))) AS BOOLEAN)
            WHEN NOT (TRY_CAST(_duckconc_y AS DOUBLE) IN (0, 1, -1))
              THEN CAST(fail(CONCAT(CAST('auc: y must be boolean, 0/1 or -1/1, but has the value ' AS VARCHAR),
                CAST(format('%s', _duckconc_y) AS VARCHAR),
                CAST(CASE
                  WHEN TRIM(TRAILING '0' FROM format('%s', _duckconc_y)) LIKE '%._%'
                    THEN CONCAT(CAST('. The outcome comes first: auc(label, p). For an amount, use cindex' AS VARCHAR),
                      CAST('. For a rate, give each class a row, with its count as weight := n' AS VARCHAR))
                  ELSE CONCAT(CAST('. Name the positive class: auc(y = ' AS VARCHAR),
                    CAST(format('%s', _duckconc_y) AS VARCHAR),
                    CAST(', p)' AS VARCHAR)) END AS VARCHAR))) AS BOOLEAN)
            ELSE TRUE END
            AND CASE
              WHEN regexp_like(typeof(_duckconc_p), '^(real|double)$')
                  AND is_nan(TRY_CAST(_duckconc_p AS DOUBLE))
                THEN CAST(fail('auc: p has the value NaN. To skip such rows, write nullif(p, ''NaN'')') AS BOOLEAN)
              WHEN NOT (regexp_like(typeof(_duckconc_p),
                '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
                OR regexp_like(typeof(_duckconc_p), '^(boolean)$'))
                THEN CAST(fail(CONCAT(CAST('auc: p must be a number or a boolean, but has the type ' AS VARCHAR),
                  CAST(typeof(_duckconc_p) AS VARCHAR),
                  CAST('. Use CAST(p AS DOUBLE), enum_code(p) or p = ''value''. Names take no quotes' AS VARCHAR))) AS BOOLEAN)
              WHEN regexp_like(typeof(_duckconc_p), '^(bigint)$')
                  AND ABS(TRY_CAST(_duckconc_p AS DOUBLE)) >= 9007199254740992
                THEN CAST(fail(CONCAT(CAST('auc: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                  CAST(COALESCE(format('%s', _duckconc_p), 'NULL') AS VARCHAR),
                  CAST('. Subtract an offset from it' AS VARCHAR))) AS BOOLEAN)
              ELSE TRUE END
        ELSE FALSE END
    ),
    _duckconc_scores AS (
      SELECT _duckconc_group0, _prediction,
        CAST(SUM(CASE WHEN _label = 1 THEN 0 ELSE 1 END) AS BIGINT) AS _negatives,
        CAST(SUM(CASE WHEN _label = 1 THEN 1 ELSE 0 END) AS BIGINT) AS _positives,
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
      SELECT _duckconc_group0,
        SUM(CAST(_positives AS DECIMAL(38, 0)) * _earlier_below) AS _concordant,
        SUM(CAST(_negatives AS DECIMAL(38, 0)) * _later_below) AS _discordant,
        SUM(CAST(_negatives AS DECIMAL(38, 0)) * _positives) AS _tied_p
      FROM _duckconc_running_sums
      GROUP BY _duckconc_group0
      HAVING CASE
        WHEN MIN(_lowest_label) = -1 AND MIN(_lowest_abs_label) = 0
          THEN CAST(fail(CONCAT(CAST('auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' AS VARCHAR),
            CAST(' Name the positive class: auc(y = 1, p)' AS VARCHAR))) AS BOOLEAN)
        ELSE TRUE END
    ),
    _duckconc_counted AS (
      SELECT _duckconc_group0, CAST(_concordant AS DOUBLE) AS _concordant,
        CAST(_discordant AS DOUBLE) AS _discordant, CAST(_tied_p AS DOUBLE) AS _tied_p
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
    SELECT _duckconc_group0, TRY_CAST(_duckconc_y AS DOUBLE) AS _outcome,
      _duckconc_p AS _prediction, TRY_CAST(_duckconc_weight AS DOUBLE) AS _weight,
      CASE
        WHEN regexp_like(typeof(_duckconc_y), '^(decimal[(0-9, )]*)$') THEN -CAST(0.5e0 AS DOUBLE)
        ELSE CAST(0.5e0 AS DOUBLE) END AS _nu
    FROM _duckconc_input
    WHERE CASE
      WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL AND _duckconc_weight IS NOT NULL
          AND COALESCE(TRY_CAST(_duckconc_weight AS DOUBLE), 1) <> 0
        THEN CASE
          WHEN regexp_like(typeof(_duckconc_y), '^(real|double)$')
              AND is_nan(TRY_CAST(_duckconc_y AS DOUBLE))
            THEN CAST(fail('cindex: y has the value NaN. To skip such rows, write nullif(y, ''NaN'')') AS BOOLEAN)
          WHEN NOT (regexp_like(typeof(_duckconc_y),
            '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
            OR regexp_like(typeof(_duckconc_y), '^(boolean)$'))
            THEN CAST(fail(CONCAT(CAST('cindex: y must be a number or a boolean, but has the type ' AS VARCHAR),
              CAST(typeof(_duckconc_y) AS VARCHAR),
              CAST('. Use CAST(y AS DOUBLE), enum_code(y) or y = ''value''. Names take no quotes' AS VARCHAR))) AS BOOLEAN)
          WHEN regexp_like(typeof(_duckconc_y), '^(bigint)$')
              AND ABS(TRY_CAST(_duckconc_y AS DOUBLE)) >= 9007199254740992
            THEN CAST(fail(CONCAT(CAST('cindex: y must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
              CAST(COALESCE(format('%s', _duckconc_y), 'NULL') AS VARCHAR),
              CAST('. Subtract an offset from it' AS VARCHAR))) AS BOOLEAN)
          ELSE TRUE END
          AND CASE
            WHEN regexp_like(typeof(_duckconc_p), '^(real|double)$')
                AND is_nan(TRY_CAST(_duckconc_p AS DOUBLE))
              THEN CAST(fail('cindex: p has the value NaN. To skip such rows, write nullif(p, ''NaN'')') AS BOOLEAN)
            WHEN NOT (regexp_like(typeof(_duckconc_p),
              '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
              OR regexp_like(typeof(_duckconc_p), '^(boolean)$'))
              THEN CAST(fail(CONCAT(CAST('cindex: p must be a number or a boolean, but has the type ' AS VARCHAR),
                CAST(typeof(_duckconc_p) AS VARCHAR),
                CAST('. Use CAST(p AS DOUBLE), enum_code(p) or p = ''value''. Names take no quotes' AS VARCHAR))) AS BOOLEAN)
            WHEN regexp_like(typeof(_duckconc_p), '^(bigint)$')
                AND ABS(TRY_CAST(_duckconc_p AS DOUBLE)) >= 9007199254740992
              THEN CAST(fail(CONCAT(CAST('cindex: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                CAST(COALESCE(format('%s', _duckconc_p), 'NULL') AS VARCHAR),
                CAST('. Subtract an offset from it' AS VARCHAR))) AS BOOLEAN)
            ELSE TRUE END
          AND CASE
            WHEN _duckconc_weight IS NOT NULL
                AND NOT regexp_like(typeof(_duckconc_weight),
                  '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
              THEN CAST(fail(CONCAT(CAST('cindex: weight must be a finite number from 0 to 1e140, but has the type ' AS VARCHAR),
                CAST(typeof(_duckconc_weight) AS VARCHAR),
                CAST('. Use CAST(weight AS DOUBLE), enum_code(weight) or weight = ''value''. Names take no quotes' AS VARCHAR))) AS BOOLEAN)
            WHEN TRY_CAST(_duckconc_weight AS DOUBLE) BETWEEN 0 AND 1e140 THEN TRUE
            ELSE CAST(fail(CONCAT(CAST('cindex: weight must be a finite number from 0 to 1e140, but has the value ' AS VARCHAR),
              CAST(COALESCE(format('%s', _duckconc_weight), 'NULL') AS VARCHAR),
              CAST('. Rescale the weights, or turn bad ones into NULL to skip their rows' AS VARCHAR))) AS BOOLEAN) END
      ELSE FALSE END
  ),
  _duckconc_cells AS (
    SELECT _duckconc_group0, _outcome, _prediction, _nu, SUM(_weight) AS _weight
    FROM _duckconc_checked_rows
    GROUP BY _duckconc_group0, _nu, _outcome, _prediction
  ),
  _duckconc_ties AS (
    SELECT *, COUNT(*) OVER (PARTITION BY _duckconc_group0, _prediction) AS _tie_size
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
                WHEN ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                  ABS(_outcome + ABS(_nu))], ARRAY[NULL]))
                      > 1e-15
                    AND ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                      ABS(_outcome + ABS(_nu))], ARRAY[NULL]))
                      < 1e15
                  THEN ARRAY_MAX(ARRAY_EXCEPT(ARRAY[_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          ARRAY_MIN(ARRAY_EXCEPT(ARRAY[22,
                            14
                              - FLOOR(LN(ARRAY_MAX(
                                ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                                  ABS(_outcome + ABS(_nu))], ARRAY[NULL])))
                                  / 2.302585092994046e0
                                - 1e-6)],
                            ARRAY[NULL])))
                      + 5e-1)
                      / POWER(1e1,
                        ARRAY_MIN(ARRAY_EXCEPT(ARRAY[22,
                          14
                            - FLOOR(LN(ARRAY_MAX(ARRAY_EXCEPT(
                              ARRAY[ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))],
                              ARRAY[NULL])))
                                / 2.302585092994046e0
                              - 1e-6)],
                          ARRAY[NULL])))],
                    ARRAY[NULL]))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS SMALLINT) AS _kind
    FROM _duckconc_cells
    CROSS JOIN (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT sequential_number AS _number FROM TABLE(sequence(start => 0, stop => 1))
      ) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_tied_entries AS (
    SELECT _duckconc_group0, _prediction, _weight,
      CASE
        WHEN _number = 1
          THEN (CASE
            WHEN _nu < 0
              THEN CASE
                WHEN ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                  ABS(_outcome + ABS(_nu))], ARRAY[NULL]))
                      > 1e-15
                    AND ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                      ABS(_outcome + ABS(_nu))], ARRAY[NULL]))
                      < 1e15
                  THEN ARRAY_MAX(ARRAY_EXCEPT(ARRAY[_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          ARRAY_MIN(ARRAY_EXCEPT(ARRAY[22,
                            14
                              - FLOOR(LN(ARRAY_MAX(
                                ARRAY_EXCEPT(ARRAY[ABS(_outcome), ABS(_nu),
                                  ABS(_outcome + ABS(_nu))], ARRAY[NULL])))
                                  / 2.302585092994046e0
                                - 1e-6)],
                            ARRAY[NULL])))
                      + 5e-1)
                      / POWER(1e1,
                        ARRAY_MIN(ARRAY_EXCEPT(ARRAY[22,
                          14
                            - FLOOR(LN(ARRAY_MAX(ARRAY_EXCEPT(
                              ARRAY[ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))],
                              ARRAY[NULL])))
                                / 2.302585092994046e0
                              - 1e-6)],
                          ARRAY[NULL])))],
                    ARRAY[NULL]))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS SMALLINT) AS _kind
    FROM _duckconc_tied_cells
    CROSS JOIN (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT sequential_number AS _number FROM TABLE(sequence(start => 0, stop => 1))
      ) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_timeline AS (
    SELECT *,
      ARRAY_MIN(ARRAY_EXCEPT(ARRAY[SUM(_kind % 2) OVER (
        PARTITION BY _duckconc_group0 ORDER BY _position ASC, _kind ASC
        ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
          - _kind % 2,
        DENSE_RANK() OVER (PARTITION BY _duckconc_group0 ORDER BY _position ASC, _kind ASC) - 1],
        ARRAY[NULL])) AS _slot
    FROM _duckconc_entries
  ),
  _duckconc_levels AS (
    SELECT CAST(_number AS INTEGER) AS _level
    FROM (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT sequential_number AS _number FROM TABLE(sequence(start => 0, stop => 56))
      ) AS _duckconc_all
    ) AS _duckconc_all_bits
    CROSS JOIN (
      SELECT MAX(_slot) AS _last_slot FROM _duckconc_timeline WHERE _kind <> 1
    ) AS _duckconc_queries
    WHERE _number % 2 = 0 AND bitwise_right_shift(_last_slot, CAST(_number AS INTEGER)) > 0
  ),
  _duckconc_blocks AS (
    SELECT *, (bitwise_right_shift(_slot, (_level + 2))) * 64 + _level AS _block,
      (bitwise_right_shift(_slot, _level)) % 4 AS _digit, _kind = 1 AS _is_insert
    FROM _duckconc_timeline
    CROSS JOIN _duckconc_levels
    WHERE (bitwise_right_shift(_slot, _level)) % 4 <> CASE WHEN _kind = 1 THEN 3 ELSE 0 END
  ),
  _duckconc_cumulative AS (
    SELECT _duckconc_group0, _is_insert, _weight,
      CASE
        WHEN _digit = 1
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 1 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
            PARTITION BY _duckconc_group0, _block ORDER BY _prediction ASC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        WHEN _digit = 2
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 2 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
            PARTITION BY _duckconc_group0, _block ORDER BY _prediction ASC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        ELSE SUM(CASE WHEN _is_insert THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
          PARTITION BY _duckconc_group0, _block ORDER BY _prediction ASC, _is_insert ASC
          ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW) END AS _inserted_below,
      CASE
        WHEN _digit = 1
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 1 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
            PARTITION BY _duckconc_group0, _block ORDER BY _prediction DESC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        WHEN _digit = 2
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 2 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
            PARTITION BY _duckconc_group0, _block ORDER BY _prediction DESC, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        ELSE SUM(CASE WHEN _is_insert THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
          PARTITION BY _duckconc_group0, _block ORDER BY _prediction DESC, _is_insert ASC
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
      SUM(CASE WHEN _kind = 1 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
        PARTITION BY _duckconc_group0, _prediction ORDER BY _position ASC, _kind ASC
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
      ON IF(_duckconc_ordered._duckconc_group0 = _duckconc_ordered._duckconc_group0,
        ARRAY[_duckconc_ordered._duckconc_group0], ARRAY[])
          = IF(_duckconc_tied._duckconc_group0 = _duckconc_tied._duckconc_group0,
            ARRAY[_duckconc_tied._duckconc_group0], ARRAY[])
        AND cardinality(array_distinct(ARRAY[_duckconc_ordered._duckconc_group0,
          _duckconc_tied._duckconc_group0]))
          = 1
  ),
  _duckconc_groups AS (
    SELECT _duckconc_group0
    FROM _duckconc_cells
    GROUP BY _duckconc_group0
    HAVING CASE
      WHEN MAX(_weight) > 0 AND MAX(_weight) < 1e-140
        THEN CAST(fail(CONCAT(CAST('cindex: the largest weight of a group must be at least 1e-140, but is ' AS VARCHAR),
          CAST(format('%s', MAX(_weight)) AS VARCHAR),
          CAST('. Rescale the weights' AS VARCHAR))) AS BOOLEAN)
      ELSE TRUE END
  ),
  _duckconc_comparable_counts AS (
    SELECT _duckconc_groups._duckconc_group0 AS _duckconc_group0,
      CAST(COALESCE(_concordant, 0) AS DOUBLE) AS _concordant,
      CAST(COALESCE(_duckconc_pairs._discordant, 0) AS DOUBLE) AS _discordant,
      CAST(COALESCE(_tied_p, 0) AS DOUBLE) AS _tied_p
    FROM _duckconc_groups
    LEFT JOIN _duckconc_pairs
      ON IF(_duckconc_groups._duckconc_group0 = _duckconc_groups._duckconc_group0,
        ARRAY[_duckconc_groups._duckconc_group0], ARRAY[])
          = IF(_duckconc_pairs._duckconc_group0 = _duckconc_pairs._duckconc_group0,
            ARRAY[_duckconc_pairs._duckconc_group0], ARRAY[])
        AND cardinality(array_distinct(ARRAY[_duckconc_groups._duckconc_group0,
          _duckconc_pairs._duckconc_group0]))
          = 1
  )
  SELECT _duckconc_group0,
    (_concordant + _tied_p / 2) / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
  FROM _duckconc_comparable_counts
) AS _duckconc_result0
  ON IF(g = g, ARRAY[g], ARRAY[])
      = IF(_duckconc_result0._duckconc_group0 = _duckconc_result0._duckconc_group0,
        ARRAY[_duckconc_result0._duckconc_group0], ARRAY[])
    AND cardinality(array_distinct(ARRAY[g, _duckconc_result0._duckconc_group0])) = 1
GROUP BY g;

-- SELECT * FROM roc_curve(preds, label, p)
SELECT
  * FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0, CAST(TRY_CAST(_duckconc_y AS DOUBLE) AS INTEGER) AS _label,
        TRY_CAST(_duckconc_p AS DOUBLE) AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN regexp_like(typeof(_duckconc_y), '^(boolean)$') THEN TRUE
            WHEN NOT regexp_like(typeof(_duckconc_y),
              '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
              THEN CAST(fail(CONCAT(CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has the type ' AS VARCHAR),
                CAST(typeof(_duckconc_y) AS VARCHAR),
                CAST(CONCAT(CAST('. Cast it, or name a class: roc_curve(tbl, y = ''' AS VARCHAR),
                  CAST(format('%s', _duckconc_y) AS VARCHAR),
                  CAST(''', p)' AS VARCHAR)) AS VARCHAR))) AS BOOLEAN)
            WHEN NOT (TRY_CAST(_duckconc_y AS DOUBLE) IN (0, 1, -1))
              THEN CAST(fail(CONCAT(CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has the value ' AS VARCHAR),
                CAST(format('%s', _duckconc_y) AS VARCHAR),
                CAST(CASE
                  WHEN TRIM(TRAILING '0' FROM format('%s', _duckconc_y)) LIKE '%._%'
                    THEN CONCAT(CAST('. The outcome comes first: roc_curve(tbl, label, p). For an amount, use cindex' AS VARCHAR),
                      CAST('. For a rate, give each class a row, with its count as weight := n' AS VARCHAR))
                  ELSE CONCAT(CAST('. Name the positive class: roc_curve(tbl, y = ' AS VARCHAR),
                    CAST(format('%s', _duckconc_y) AS VARCHAR),
                    CAST(', p)' AS VARCHAR)) END AS VARCHAR))) AS BOOLEAN)
            ELSE TRUE END
            AND CASE
              WHEN regexp_like(typeof(_duckconc_p), '^(real|double)$')
                  AND is_nan(TRY_CAST(_duckconc_p AS DOUBLE))
                THEN CAST(fail('roc_curve: p has the value NaN. To skip such rows, write nullif(p, ''NaN'')') AS BOOLEAN)
              WHEN NOT (regexp_like(typeof(_duckconc_p),
                '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
                OR regexp_like(typeof(_duckconc_p), '^(boolean)$'))
                THEN CAST(fail(CONCAT(CAST('roc_curve: p must be a number or a boolean, but has the type ' AS VARCHAR),
                  CAST(typeof(_duckconc_p) AS VARCHAR),
                  CAST('. Use CAST(p AS DOUBLE), enum_code(p) or p = ''value''. Names take no quotes' AS VARCHAR))) AS BOOLEAN)
              WHEN regexp_like(typeof(_duckconc_p), '^(bigint)$')
                  AND ABS(TRY_CAST(_duckconc_p AS DOUBLE)) >= 9007199254740992
                THEN CAST(fail(CONCAT(CAST('roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                  CAST(COALESCE(format('%s', _duckconc_p), 'NULL') AS VARCHAR),
                  CAST('. Subtract an offset from it' AS VARCHAR))) AS BOOLEAN)
              ELSE TRUE END
        ELSE FALSE END
    ),
    _duckconc_scores AS (
      SELECT _duckconc_group0, _prediction,
        CAST(SUM(CASE WHEN _label = 1 THEN 0 ELSE 1 END) AS BIGINT) AS _negatives,
        CAST(SUM(CASE WHEN _label = 1 THEN 1 ELSE 0 END) AS BIGINT) AS _positives,
        MIN(_label) AS _lowest_label, MIN(ABS(_label)) AS _lowest_abs_label
      FROM _duckconc_checked_rows
      GROUP BY _duckconc_group0, _prediction
    ),
    _duckconc_totals AS (
      SELECT _duckconc_group0, CAST(SUM(_negatives) AS BIGINT) AS _all_negatives,
        CAST(SUM(_positives) AS BIGINT) AS _all_positives,
        MIN(CASE WHEN _negatives > 0 THEN _prediction END) AS _lowest_negative,
        MIN(CASE WHEN _positives > 0 THEN _prediction END) AS _lowest_positive
      FROM _duckconc_scores
      GROUP BY _duckconc_group0
      HAVING CASE
        WHEN MIN(_lowest_label) = -1 AND MIN(_lowest_abs_label) = 0
          THEN CAST(fail(CONCAT(CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' AS VARCHAR),
            CAST(' Name the positive class: roc_curve(tbl, y = 1, p)' AS VARCHAR))) AS BOOLEAN)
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
        ON IF(_duckconc_cumulative._duckconc_group0 = _duckconc_cumulative._duckconc_group0,
          ARRAY[_duckconc_cumulative._duckconc_group0], ARRAY[])
            = IF(_duckconc_group_totals._duckconc_group0 = _duckconc_group_totals._duckconc_group0,
              ARRAY[_duckconc_group_totals._duckconc_group0], ARRAY[])
          AND cardinality(array_distinct(ARRAY[_duckconc_cumulative._duckconc_group0,
            _duckconc_group_totals._duckconc_group0]))
            = 1
    ),
    _duckconc_curve AS (
      SELECT _duckconc_group0, infinity() AS _threshold,
        CAST(0 AS DOUBLE) / NULLIF(_all_negatives, 0) AS _fpr,
        CAST(0 AS DOUBLE) / NULLIF(_all_positives, 0) AS _tpr
      FROM _duckconc_totals
      UNION ALL
      SELECT _duckconc_group0, CAST(_prediction AS DOUBLE) AS _threshold,
        CASE
          WHEN _prediction <= _lowest_negative THEN 1
          WHEN CAST(_negatives_above + _negatives AS DOUBLE) / NULLIF(_all_negatives, 0) < 0 THEN 0
          WHEN CAST(_negatives_above + _negatives AS DOUBLE) / NULLIF(_all_negatives, 0) > 1 THEN 1
          ELSE CAST(_negatives_above + _negatives AS DOUBLE)
            / NULLIF(_all_negatives, 0) END AS _fpr,
        CASE
          WHEN _prediction <= _lowest_positive THEN 1
          WHEN CAST(_positives_above + _positives AS DOUBLE) / NULLIF(_all_positives, 0) < 0 THEN 0
          WHEN CAST(_positives_above + _positives AS DOUBLE) / NULLIF(_all_positives, 0) > 1 THEN 1
          ELSE CAST(_positives_above + _positives AS DOUBLE) / NULLIF(_all_positives, 0) END AS _tpr
      FROM _duckconc_points
    )
    SELECT CAST(NULL AS INTEGER) AS group_key, _threshold AS threshold, _fpr AS fpr, _tpr AS tpr
    FROM _duckconc_curve
  ) AS roc_curve
ORDER BY roc_curve.threshold DESC, roc_curve.fpr ASC, roc_curve.tpr ASC;
