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
      SELECT _duckconc_group0, CAST(CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) AS INT) AS _label,
        _duckconc_p AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1), 'BOOLEAN') THEN TRUE
            WHEN NOT REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1),
              'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
              THEN TO_BOOLEAN('auc: y must be boolean, 0/1 or -1/1, but has the type '
                || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1)
                || ('. Cast it, or name a class: auc(y = \'' || CAST(_duckconc_y AS VARCHAR)
                  || '\', p)')
                || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
            WHEN NOT (CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) IN (0, 1, -1))
              THEN TO_BOOLEAN('auc: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS VARCHAR)
                || CASE
                  WHEN RTRIM(CAST(_duckconc_y AS VARCHAR), '0') LIKE '%._%'
                    THEN '. The outcome comes first: auc(label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: auc(y = ' || CAST(_duckconc_y AS VARCHAR)
                    || ', p)' END
                || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
            ELSE TRUE END
            AND CASE
              WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'FLOAT|DOUBLE')
                  AND CAST(TO_VARIANT(_duckconc_p) AS DOUBLE) = CAST('NaN' AS DOUBLE)
                THEN TO_BOOLEAN('auc: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
              WHEN NOT (REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1),
                'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
                OR REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'BOOLEAN'))
                THEN TO_BOOLEAN('auc: p must be a number or a boolean, but has the type '
                  || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
              WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1),
                'NUMBER[(][0-9]+,0[)]')
                  AND ABS(CAST(TO_VARIANT(_duckconc_p) AS DOUBLE)) >= 9007199254740992
                THEN TO_BOOLEAN('auc: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS VARCHAR), 'NULL')
                  || '. Subtract an offset from it'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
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
          THEN TO_BOOLEAN('auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: auc(y = 1, p)'
            || LEFT(CAST(HASH(MIN(_lowest_label), RANDOM()) AS VARCHAR), 0))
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
    SELECT _duckconc_group0, CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) AS _outcome,
      _duckconc_p AS _prediction, CAST(TO_VARIANT(_duckconc_weight) AS DOUBLE) AS _weight,
      CASE
        WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1),
          'NUMBER[(][0-9]+,[1-9][0-9]*[)]')
          THEN -CAST(0.5e0 AS DOUBLE)
        ELSE CAST(0.5e0 AS DOUBLE) END AS _nu
    FROM _duckconc_input
    WHERE CASE
      WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL AND _duckconc_weight IS NOT NULL
          AND COALESCE(CAST(TO_VARIANT(_duckconc_weight) AS DOUBLE), 1) <> 0
        THEN CASE
          WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1), 'FLOAT|DOUBLE')
              AND CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) = CAST('NaN' AS DOUBLE)
            THEN TO_BOOLEAN('cindex: y has the value NaN. To skip such rows, write nullif(y, \'NaN\')'
              || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
          WHEN NOT (REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1),
            'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
            OR REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1), 'BOOLEAN'))
            THEN TO_BOOLEAN('cindex: y must be a number or a boolean, but has the type '
              || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1)
              || '. Use CAST(y AS DOUBLE), enum_code(y) or y = \'value\'. Names take no quotes'
              || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
          WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1), 'NUMBER[(][0-9]+,0[)]')
              AND ABS(CAST(TO_VARIANT(_duckconc_y) AS DOUBLE)) >= 9007199254740992
            THEN TO_BOOLEAN('cindex: y must be within 2^53 of zero in transpiled SQL, but has the value '
              || COALESCE(CAST(_duckconc_y AS VARCHAR), 'NULL') || '. Subtract an offset from it'
              || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
          ELSE TRUE END
          AND CASE
            WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'FLOAT|DOUBLE')
                AND CAST(TO_VARIANT(_duckconc_p) AS DOUBLE) = CAST('NaN' AS DOUBLE)
              THEN TO_BOOLEAN('cindex: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')'
                || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
            WHEN NOT (REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1),
              'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
              OR REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'BOOLEAN'))
              THEN TO_BOOLEAN('cindex: p must be a number or a boolean, but has the type '
                || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1)
                || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes'
                || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
            WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'NUMBER[(][0-9]+,0[)]')
                AND ABS(CAST(TO_VARIANT(_duckconc_p) AS DOUBLE)) >= 9007199254740992
              THEN TO_BOOLEAN('cindex: p must be within 2^53 of zero in transpiled SQL, but has the value '
                || COALESCE(CAST(_duckconc_p AS VARCHAR), 'NULL') || '. Subtract an offset from it'
                || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
            ELSE TRUE END
          AND CASE
            WHEN _duckconc_weight IS NOT NULL
                AND NOT REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_weight), '[', 1),
                  'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
              THEN TO_BOOLEAN('cindex: weight must be a finite number from 0 to 1e140, but has the type '
                || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_weight), '[', 1)
                || '. Use CAST(weight AS DOUBLE), enum_code(weight) or weight = \'value\'. Names take no quotes'
                || LEFT(CAST(HASH(_duckconc_weight, RANDOM()) AS VARCHAR), 0))
            WHEN CAST(TO_VARIANT(_duckconc_weight) AS DOUBLE) BETWEEN 0 AND 1e140 THEN TRUE
            ELSE TO_BOOLEAN('cindex: weight must be a finite number from 0 to 1e140, but has the value '
              || COALESCE(CAST(_duckconc_weight AS VARCHAR), 'NULL')
              || '. Rescale the weights, or turn bad ones into NULL to skip their rows'
              || LEFT(CAST(HASH(_duckconc_weight, RANDOM()) AS VARCHAR), 0)) END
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
                WHEN GREATEST_IGNORE_NULLS(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu)))
                      > 1e-15
                    AND GREATEST_IGNORE_NULLS(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu)))
                      < 1e15
                  THEN GREATEST_IGNORE_NULLS(_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          LEAST_IGNORE_NULLS(22,
                            14
                              - FLOOR(LN(GREATEST_IGNORE_NULLS(
                                ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                  / 2.302585092994046e0
                                - 1e-6)))
                      + 5e-1)
                      / POWER(1e1,
                        LEAST_IGNORE_NULLS(22,
                          14
                            - FLOOR(LN(GREATEST_IGNORE_NULLS(
                              ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                / 2.302585092994046e0
                              - 1e-6))))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS SMALLINT) AS _kind
    FROM _duckconc_cells
    CROSS JOIN (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT index AS _number FROM TABLE(FLATTEN(ARRAY_GENERATE_RANGE(0, 1 + 1)))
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
                WHEN GREATEST_IGNORE_NULLS(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu)))
                      > 1e-15
                    AND GREATEST_IGNORE_NULLS(ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu)))
                      < 1e15
                  THEN GREATEST_IGNORE_NULLS(_outcome,
                    FLOOR((_outcome + ABS(_nu))
                        * POWER(1e1,
                          LEAST_IGNORE_NULLS(22,
                            14
                              - FLOOR(LN(GREATEST_IGNORE_NULLS(
                                ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                  / 2.302585092994046e0
                                - 1e-6)))
                      + 5e-1)
                      / POWER(1e1,
                        LEAST_IGNORE_NULLS(22,
                          14
                            - FLOOR(LN(GREATEST_IGNORE_NULLS(
                              ABS(_outcome), ABS(_nu), ABS(_outcome + ABS(_nu))))
                                / 2.302585092994046e0
                              - 1e-6))))
                ELSE _outcome + ABS(_nu) END
            ELSE _outcome + _nu END)
        ELSE _outcome END AS _position,
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS SMALLINT) AS _kind
    FROM _duckconc_tied_cells
    CROSS JOIN (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT index AS _number FROM TABLE(FLATTEN(ARRAY_GENERATE_RANGE(0, 1 + 1)))
      ) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_timeline AS (
    SELECT *,
      LEAST_IGNORE_NULLS(SUM(_kind % 2) OVER (PARTITION BY _duckconc_group0
        ORDER BY _position ASC, _kind ASC ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
          - _kind % 2,
        DENSE_RANK() OVER (PARTITION BY _duckconc_group0 ORDER BY _position ASC, _kind ASC)
          - 1) AS _slot
    FROM _duckconc_entries
  ),
  _duckconc_levels AS (
    SELECT CAST(_number AS INT) AS _level
    FROM (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (
        SELECT index AS _number FROM TABLE(FLATTEN(ARRAY_GENERATE_RANGE(0, 56 + 1)))
      ) AS _duckconc_all
    ) AS _duckconc_all_bits
    CROSS JOIN (
      SELECT MAX(_slot) AS _last_slot FROM _duckconc_timeline WHERE _kind <> 1
    ) AS _duckconc_queries
    WHERE _number % 2 = 0 AND BITSHIFTRIGHT(_last_slot, CAST(_number AS INT)) > 0
  ),
  _duckconc_blocks AS (
    SELECT *, (BITSHIFTRIGHT(_slot, (_level + 2))) * 64 + _level AS _block,
      (BITSHIFTRIGHT(_slot, _level)) % 4 AS _digit, _kind = 1 AS _is_insert
    FROM _duckconc_timeline
    CROSS JOIN _duckconc_levels
    WHERE (BITSHIFTRIGHT(_slot, _level)) % 4 <> CASE WHEN _kind = 1 THEN 3 ELSE 0 END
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
            PARTITION BY _duckconc_group0, _block
            ORDER BY _prediction DESC NULLS LAST, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        WHEN _digit = 2
          THEN SUM(CASE
            WHEN _is_insert AND _digit < 2 THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
            PARTITION BY _duckconc_group0, _block
            ORDER BY _prediction DESC NULLS LAST, _is_insert ASC
            ROWS BETWEEN UNBOUNDED PRECEDING AND CURRENT ROW)
        ELSE SUM(CASE WHEN _is_insert THEN CAST(_weight AS DOUBLE) ELSE 0 END) OVER (
          PARTITION BY _duckconc_group0, _block ORDER BY _prediction DESC NULLS LAST, _is_insert ASC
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
      ON _duckconc_ordered._duckconc_group0 IS NOT DISTINCT FROM _duckconc_tied._duckconc_group0
  ),
  _duckconc_groups AS (
    SELECT _duckconc_group0
    FROM _duckconc_cells
    GROUP BY _duckconc_group0
    HAVING CASE
      WHEN MAX(_weight) > 0 AND MAX(_weight) < 1e-140
        THEN TO_BOOLEAN('cindex: the largest weight of a group must be at least 1e-140, but is '
          || CAST(MAX(_weight) AS VARCHAR) || '. Rescale the weights'
          || LEFT(CAST(HASH(MAX(_weight), RANDOM()) AS VARCHAR), 0))
      ELSE TRUE END
  ),
  _duckconc_comparable_counts AS (
    SELECT _duckconc_groups._duckconc_group0 AS _duckconc_group0,
      CAST(COALESCE(_concordant, 0) AS DOUBLE) AS _concordant,
      CAST(COALESCE(_duckconc_pairs._discordant, 0) AS DOUBLE) AS _discordant,
      CAST(COALESCE(_tied_p, 0) AS DOUBLE) AS _tied_p
    FROM _duckconc_groups
    LEFT JOIN _duckconc_pairs
      ON _duckconc_groups._duckconc_group0 IS NOT DISTINCT FROM _duckconc_pairs._duckconc_group0
  )
  SELECT _duckconc_group0,
    (_concordant + _tied_p / 2) / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
  FROM _duckconc_comparable_counts
) AS _duckconc_result0
  ON g IS NOT DISTINCT FROM _duckconc_result0._duckconc_group0
GROUP BY g;

-- SELECT * FROM roc_curve(preds, label, p)
SELECT
  * FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0, CAST(CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) AS INT) AS _label,
        CAST(TO_VARIANT(_duckconc_p) AS DOUBLE) AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1), 'BOOLEAN') THEN TRUE
            WHEN NOT REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1),
              'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
              THEN TO_BOOLEAN('roc_curve: y must be boolean, 0/1 or -1/1, but has the type '
                || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_y), '[', 1)
                || ('. Cast it, or name a class: roc_curve(tbl, y = \''
                  || CAST(_duckconc_y AS VARCHAR) || '\', p)')
                || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
            WHEN NOT (CAST(TO_VARIANT(_duckconc_y) AS DOUBLE) IN (0, 1, -1))
              THEN TO_BOOLEAN('roc_curve: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS VARCHAR)
                || CASE
                  WHEN RTRIM(CAST(_duckconc_y AS VARCHAR), '0') LIKE '%._%'
                    THEN '. The outcome comes first: roc_curve(tbl, label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: roc_curve(tbl, y = '
                    || CAST(_duckconc_y AS VARCHAR) || ', p)' END
                || LEFT(CAST(HASH(_duckconc_y, RANDOM()) AS VARCHAR), 0))
            ELSE TRUE END
            AND CASE
              WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'FLOAT|DOUBLE')
                  AND CAST(TO_VARIANT(_duckconc_p) AS DOUBLE) = CAST('NaN' AS DOUBLE)
                THEN TO_BOOLEAN('roc_curve: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
              WHEN NOT (REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1),
                'NUMBER[(][0-9],0[)]|NUMBER[(][0-9]+,0[)]|FLOAT|DOUBLE|NUMBER[(][0-9]+,[1-9][0-9]*[)]')
                OR REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1), 'BOOLEAN'))
                THEN TO_BOOLEAN('roc_curve: p must be a number or a boolean, but has the type '
                  || SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
              WHEN REGEXP_LIKE(SPLIT_PART(SYSTEM$TYPEOF(_duckconc_p), '[', 1),
                'NUMBER[(][0-9]+,0[)]')
                  AND ABS(CAST(TO_VARIANT(_duckconc_p) AS DOUBLE)) >= 9007199254740992
                THEN TO_BOOLEAN('roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS VARCHAR), 'NULL')
                  || '. Subtract an offset from it'
                  || LEFT(CAST(HASH(_duckconc_p, RANDOM()) AS VARCHAR), 0))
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
          THEN TO_BOOLEAN('roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: roc_curve(tbl, y = 1, p)'
            || LEFT(CAST(HASH(MIN(_lowest_label), RANDOM()) AS VARCHAR), 0))
        ELSE TRUE END
    ),
    _duckconc_cumulative AS (
      SELECT *,
        COALESCE(SUM(_negatives) OVER (ORDER BY _prediction DESC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _negatives_above,
        COALESCE(SUM(_positives) OVER (ORDER BY _prediction DESC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _positives_above
      FROM _duckconc_scores
    ),
    _duckconc_points AS (
      SELECT _duckconc_cumulative._duckconc_group0 AS _duckconc_group0, _prediction, _negatives,
        _positives, _negatives_above, _positives_above, _all_negatives, _all_positives,
        _lowest_negative, _lowest_positive
      FROM _duckconc_cumulative
      JOIN _duckconc_totals AS _duckconc_group_totals
        ON _duckconc_cumulative._duckconc_group0 IS NOT DISTINCT FROM _duckconc_group_totals._duckconc_group0
    ),
    _duckconc_curve AS (
      SELECT _duckconc_group0, CAST('inf' AS DOUBLE) AS _threshold,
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
    SELECT CAST(NULL AS INT) AS group_key, _threshold AS threshold, _fpr AS fpr, _tpr AS tpr
    FROM _duckconc_curve
  ) AS roc_curve
ORDER BY roc_curve.threshold DESC NULLS LAST, roc_curve.fpr ASC, roc_curve.tpr ASC;
