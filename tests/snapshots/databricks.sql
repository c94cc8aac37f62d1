-- sqlglot 30.41.0

-- SELECT auc(label, p) FROM preds
WITH _duckconc_input AS (
  SELECT
    0 AS _duckconc_g0,
    *
  FROM (
    SELECT
      label AS _duckconc_in_y,
      p AS _duckconc_in_p
    FROM preds
  ) AS _duckconc_given
), _duckconc_all_cuts AS (
  SELECT
    (
      SORT_ARRAY(ARRAY_UNION(COLLECT_LIST((
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      )), COLLECT_LIST((
        TRY_CAST(_duckconc_in_p AS DOUBLE)
      ))))
    ) AS _duckconc_list
  FROM (
    SELECT
      _duckconc_in_y,
      _duckconc_in_p
    FROM _duckconc_input
    WHERE
      NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL
    ORDER BY
      (
        XXHASH64(_duckconc_in_y, _duckconc_in_p)
      ) ASC NULLS LAST
    LIMIT 1023
  ) AS _duckconc_sample
), _duckconc_rows0 AS (
  SELECT
    _duckconc_g0,
    (
      CAST((
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      ) AS INT)
    ) AS _duckconc_y,
    (
      _duckconc_in_p
    ) AS _duckconc_p,
    (
      CAST(1 AS INT)
    ) AS _duckconc_w
  FROM _duckconc_input
  WHERE
    (
      CASE
        WHEN (
          NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL AND NOT TRUE IS NULL AND TRUE
        )
        THEN (
          (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(boolean)$')
              )
              THEN TRUE
              WHEN NOT (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              THEN (
                CAST(RAISE_ERROR(
                  (
                    'auc: y must be boolean, 0/1 or -1/1, but has the type ' || (
                      TYPEOF(_duckconc_in_y)
                    ) || '. Cast it, or name the positive class: auc(y = \'' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || '\', p)'
                  )
                ) AS BOOLEAN)
              )
              WHEN NOT (
                (
                  TRY_CAST(_duckconc_in_y AS DOUBLE)
                ) IN (0, 1, -1) AND NOT FALSE
              )
              THEN (
                CAST(RAISE_ERROR(
                  (
                    'auc: y must be boolean, 0/1 or -1/1, but has the value ' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || '. Name the positive class: auc(y = ' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || ', p)'
                  )
                ) AS BOOLEAN)
              )
              ELSE TRUE
            END
          )
          AND (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(float|double)$')
              ) AND (
                ISNAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
              )
              THEN (
                CAST(RAISE_ERROR('auc: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')') AS BOOLEAN)
              )
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              OR (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(boolean)$')
              )
              THEN (
                CASE
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(bigint)$')
                  ) AND ABS((
                    TRY_CAST(_duckconc_in_p AS DOUBLE)
                  )) >= 9007199254740992
                  THEN (
                    CAST(RAISE_ERROR(
                      (
                        'auc: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                          CAST(_duckconc_in_p AS STRING)
                        ), 'NULL') || '. Subtract an offset from it'
                      )
                    ) AS BOOLEAN)
                  )
                  ELSE TRUE
                END
              )
              ELSE (
                CAST(RAISE_ERROR(
                  (
                    'auc: p must be a number or a boolean, but has the type ' || (
                      TYPEOF(_duckconc_in_p)
                    ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                  )
                ) AS BOOLEAN)
              )
            END
          )
          AND TRUE
          AND TRUE
        )
        ELSE FALSE
      END
    )
), _duckconc_scores1 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_part,
    _duckconc_p,
    (
      CAST(SUM((
        CASE WHEN _duckconc_y = 1 THEN 0 ELSE _duckconc_w END
      )) AS BIGINT)
    ) AS _duckconc_earlier,
    (
      CAST(SUM((
        CASE WHEN _duckconc_y = 1 THEN _duckconc_w ELSE 0 END
      )) AS BIGINT)
    ) AS _duckconc_later,
    MIN(_duckconc_y) AS _duckconc_lowest_label,
    MIN(ABS(_duckconc_y)) AS _duckconc_least_label
  FROM _duckconc_rows0
  GROUP BY
    _duckconc_g0,
    _duckconc_p
), _duckconc_inside5 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    _duckconc_p,
    _duckconc_earlier,
    _duckconc_later,
    COALESCE(
      SUM(_duckconc_earlier) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_p ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_earlier_below,
    COALESCE(
      SUM(_duckconc_later) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_p ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_later_below
  FROM (
    SELECT
      *,
      (
        AGGREGATE(
          ARRAY(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1),
          0,
          (_duckconc_n, _duckconc_step) -> _duckconc_n + IF(TRY_ELEMENT_AT(_duckconc_list, _duckconc_n + _duckconc_step) <= (
            TRY_CAST(_duckconc_p AS DOUBLE)
          ), _duckconc_step, 0)
        )
      ) AS _duckconc_range
    FROM (
      SELECT
        *,
        (
          SELECT
            _duckconc_list
          FROM _duckconc_all_cuts
        ) AS _duckconc_list
      FROM _duckconc_scores1
    ) AS _duckconc_cut
  ) AS _duckconc_placed
), _duckconc_ranges6 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    SUM(_duckconc_earlier) AS _duckconc_offered,
    SUM(_duckconc_later) AS _duckconc_asked,
    SUM((
      _duckconc_later * (
        SHIFTRIGHT(_duckconc_earlier_below, 16)
      )
    )) AS _duckconc_above_high,
    SUM((
      _duckconc_later * (
        _duckconc_earlier_below % 65536
      )
    )) AS _duckconc_above_low,
    SUM((
      _duckconc_earlier * (
        SHIFTRIGHT(_duckconc_later_below, 16)
      )
    )) AS _duckconc_below_high,
    SUM((
      _duckconc_earlier * (
        _duckconc_later_below % 65536
      )
    )) AS _duckconc_below_low,
    SUM((
      _duckconc_earlier * (
        SHIFTRIGHT(_duckconc_later, 16)
      )
    )) AS _duckconc_level_high,
    SUM((
      _duckconc_earlier * (
        _duckconc_later % 65536
      )
    )) AS _duckconc_level_low
  FROM _duckconc_inside5
  GROUP BY
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range
), _duckconc_counted2 AS (
  SELECT
    *
  FROM (
    SELECT
      _duckconc_o.*
    FROM (
      SELECT
        _duckconc_g0,
        (
          (
            CAST((
              SUM((
                _duckconc_above_high + (
                  _duckconc_asked * (
                    SHIFTRIGHT(_duckconc_offered_below, 16)
                  )
                )
              ))
            ) AS DECIMAL(38, 0))
          ) * 65536 + (
            CAST((
              SUM((
                _duckconc_above_low + (
                  _duckconc_asked * (
                    _duckconc_offered_below % 65536
                  )
                )
              ))
            ) AS DECIMAL(38, 0))
          )
        ) AS _duckconc_above,
        (
          (
            CAST((
              SUM((
                _duckconc_below_high + (
                  _duckconc_offered * (
                    SHIFTRIGHT(_duckconc_asked_below, 16)
                  )
                )
              ))
            ) AS DECIMAL(38, 0))
          ) * 65536 + (
            CAST((
              SUM((
                _duckconc_below_low + (
                  _duckconc_offered * (
                    _duckconc_asked_below % 65536
                  )
                )
              ))
            ) AS DECIMAL(38, 0))
          )
        ) AS _duckconc_below,
        (
          (
            CAST((
              SUM(_duckconc_level_high)
            ) AS DECIMAL(38, 0))
          ) * 65536 + (
            CAST((
              SUM(_duckconc_level_low)
            ) AS DECIMAL(38, 0))
          )
        ) AS _duckconc_level
      FROM (
        SELECT
          *,
          COALESCE(
            SUM(_duckconc_offered) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
            0
          ) AS _duckconc_offered_below,
          COALESCE(SUM(_duckconc_asked) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_asked_below
        FROM _duckconc_ranges6
      ) AS _duckconc_between
      GROUP BY
        _duckconc_g0
    ) AS _duckconc_o
    JOIN (
      SELECT
        _duckconc_g0
      FROM _duckconc_rows0
      GROUP BY
        _duckconc_g0
      HAVING
        (
          CASE
            WHEN MIN(_duckconc_y) = -1 AND MIN(ABS(_duckconc_y)) = 0
            THEN (
              CAST(RAISE_ERROR((
                'auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' || ' Name the positive class: auc(y = 1, p)'
              )) AS BOOLEAN)
            )
            ELSE TRUE
          END
        )
    ) AS _duckconc_t
      ON (
        _duckconc_o._duckconc_g0 IS NOT DISTINCT FROM _duckconc_t._duckconc_g0
      )
  ) AS _duckconc_whole
)
SELECT
  MAX(_duckconc_result7._duckconc_value) AS auc
FROM (
  SELECT
    MAX(_duckconc_value) AS _duckconc_value
  FROM (
    SELECT
      _duckconc_g0,
      (
        (
          _duckconc_concordant + _duckconc_tied_p / 2
        ) / NULLIF((
          _duckconc_concordant + _duckconc_discordant + _duckconc_tied_p
        ), 0)
      ) AS _duckconc_value
    FROM (
      SELECT
        _duckconc_g0,
        (
          CAST(_duckconc_above AS DOUBLE)
        ) AS _duckconc_concordant,
        (
          CAST(_duckconc_below AS DOUBLE)
        ) AS _duckconc_discordant,
        (
          CAST(_duckconc_level AS DOUBLE)
        ) AS _duckconc_tied_p
      FROM _duckconc_counted2
    ) AS _duckconc_counted
  ) AS _duckconc_result7
) AS _duckconc_result7;

-- SELECT g, cindex(y, p, nu := 0.5, weight := w) FROM preds GROUP BY g
WITH _duckconc_input AS (
  SELECT
    g AS _duckconc_g0,
    y AS _duckconc_in_y,
    p AS _duckconc_in_p,
    w AS _duckconc_in_weight
  FROM preds
), _duckconc_all_cuts AS (
  SELECT
    (
      SORT_ARRAY(ARRAY_UNION(COLLECT_LIST((
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      )), COLLECT_LIST((
        TRY_CAST(_duckconc_in_p AS DOUBLE)
      ))))
    ) AS _duckconc_list
  FROM (
    SELECT
      _duckconc_in_y,
      _duckconc_in_p
    FROM _duckconc_input
    WHERE
      NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL
    ORDER BY
      (
        XXHASH64(_duckconc_in_y, _duckconc_in_p)
      ) ASC NULLS LAST
    LIMIT 1023
  ) AS _duckconc_sample
), _duckconc_rows0 AS (
  SELECT
    _duckconc_g0,
    (
      (
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      )
    ) AS _duckconc_y,
    (
      _duckconc_in_p
    ) AS _duckconc_p,
    (
      TRY_CAST(_duckconc_in_weight AS DOUBLE)
    ) AS _duckconc_w,
    (
      1 = 1
    ) AS _duckconc_event,
    (
      CASE
        WHEN (
          REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(decimal[(0-9,)]*)$')
        ) AND TRUE
        THEN -(
          CAST(5.00000000000000000e-01 AS DOUBLE)
        )
        ELSE (
          CAST(5.00000000000000000e-01 AS DOUBLE)
        )
      END
    ) AS _duckconc_nu,
    (
      0 = 1
    ) AS _duckconc_reverse
  FROM _duckconc_input
  WHERE
    (
      CASE
        WHEN (
          NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL AND NOT TRUE IS NULL AND (
            TRY_CAST(_duckconc_in_weight AS DOUBLE)
          ) <> 0
        )
        THEN (
          (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(float|double)$')
              ) AND (
                ISNAN(TRY_CAST(_duckconc_in_y AS DOUBLE))
              )
              THEN (
                CAST(RAISE_ERROR('cindex: y has the value NaN. Turn NaN into NULL to skip such rows: nullif(y, \'NaN\')') AS BOOLEAN)
              )
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              OR (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(boolean)$')
              )
              THEN (
                CASE
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(bigint)$')
                  ) AND ABS((
                    TRY_CAST(_duckconc_in_y AS DOUBLE)
                  )) >= 9007199254740992
                  THEN (
                    CAST(RAISE_ERROR(
                      (
                        'cindex: y must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                          CAST(_duckconc_in_y AS STRING)
                        ), 'NULL') || '. Subtract an offset from it'
                      )
                    ) AS BOOLEAN)
                  )
                  ELSE TRUE
                END
              )
              ELSE (
                CAST(RAISE_ERROR(
                  (
                    'cindex: y must be a number or a boolean, but has the type ' || (
                      TYPEOF(_duckconc_in_y)
                    ) || '. Cast it, as in CAST(y AS DOUBLE), or use enum_code(y) or y = \'value\''
                  )
                ) AS BOOLEAN)
              )
            END
          )
          AND (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(float|double)$')
              ) AND (
                ISNAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
              )
              THEN (
                CAST(RAISE_ERROR('cindex: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')') AS BOOLEAN)
              )
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              OR (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(boolean)$')
              )
              THEN (
                CASE
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(bigint)$')
                  ) AND ABS((
                    TRY_CAST(_duckconc_in_p AS DOUBLE)
                  )) >= 9007199254740992
                  THEN (
                    CAST(RAISE_ERROR(
                      (
                        'cindex: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                          CAST(_duckconc_in_p AS STRING)
                        ), 'NULL') || '. Subtract an offset from it'
                      )
                    ) AS BOOLEAN)
                  )
                  ELSE TRUE
                END
              )
              ELSE (
                CAST(RAISE_ERROR(
                  (
                    'cindex: p must be a number or a boolean, but has the type ' || (
                      TYPEOF(_duckconc_in_p)
                    ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                  )
                ) AS BOOLEAN)
              )
            END
          )
          AND (
            CASE
              WHEN FALSE
              THEN TRUE
              ELSE (
                CASE
                  WHEN NOT _duckconc_in_weight IS NULL AND NOT (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_weight), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
                  )
                  THEN (
                    CAST(RAISE_ERROR(
                      (
                        'cindex: weight must be a finite number from 0 to 1e140, but has the type ' || (
                          TYPEOF(_duckconc_in_weight)
                        ) || '. Cast it, as in CAST(weight AS DOUBLE), or use enum_code(weight) or weight = \'value\''
                      )
                    ) AS BOOLEAN)
                  )
                  WHEN (
                    (
                      TRY_CAST(_duckconc_in_weight AS DOUBLE)
                    ) BETWEEN 0 AND 1e140
                  )
                  THEN TRUE
                  ELSE (
                    CAST(RAISE_ERROR(
                      (
                        'cindex: weight must be a finite number from 0 to 1e140, but has the value ' || COALESCE((
                          CAST(_duckconc_in_weight AS STRING)
                        ), 'NULL') || '. Rescale the weights, or turn bad ones into NULL to skip their rows'
                      )
                    ) AS BOOLEAN)
                  )
                END
              )
            END
          )
          AND (
            TRUE AND TRUE AND TRUE
          )
        )
        ELSE FALSE
      END
    )
), _duckconc_cells1 AS (
  SELECT
    _duckconc_g0,
    _duckconc_y,
    _duckconc_p,
    _duckconc_event,
    _duckconc_nu,
    _duckconc_reverse,
    COUNT(*) AS _duckconc_n,
    SUM(_duckconc_w) AS _duckconc_w,
    (
      CASE
        WHEN COUNT(*) > 1 AND (
          SUM(_duckconc_w) * SUM(_duckconc_w)
        ) > SUM((
          _duckconc_w * _duckconc_w
        ))
        THEN (
          SUM(_duckconc_w) * SUM(_duckconc_w)
        ) - SUM((
          _duckconc_w * _duckconc_w
        ))
        ELSE 0
      END
    ) AS _duckconc_twins
  FROM _duckconc_rows0
  GROUP BY
    _duckconc_g0,
    _duckconc_nu,
    _duckconc_reverse,
    _duckconc_event,
    _duckconc_y,
    _duckconc_p
), _duckconc_outcomes2 AS (
  SELECT
    _duckconc_g0,
    _duckconc_y,
    _duckconc_event,
    _duckconc_nu,
    CASE WHEN _duckconc_reverse THEN 1 ELSE 0 END AS _duckconc_reversed,
    SUM(_duckconc_n) AS _duckconc_n,
    COUNT(*) AS _duckconc_cell_count,
    MAX(_duckconc_w) AS _duckconc_heaviest,
    CASE WHEN _duckconc_event THEN SUM(_duckconc_twins) ELSE 0 END AS _duckconc_twice_both,
    CASE
      WHEN _duckconc_event
      THEN (
        CASE
          WHEN COUNT(*) > 1 AND (
            SUM(_duckconc_w) * SUM(_duckconc_w)
          ) > SUM((
            _duckconc_w * _duckconc_w
          ))
          THEN (
            SUM(_duckconc_w) * SUM(_duckconc_w)
          ) - SUM((
            _duckconc_w * _duckconc_w
          ))
          ELSE 0
        END
      )
      ELSE 0
    END AS _duckconc_twice_y
  FROM _duckconc_cells1
  GROUP BY
    _duckconc_g0,
    _duckconc_nu,
    _duckconc_reverse,
    _duckconc_event,
    _duckconc_y
), _duckconc_timeline3 AS (
  SELECT
    _duckconc_g0,
    _duckconc_p,
    _duckconc_w,
    _duckconc_nu <> 0 AS _duckconc_gapped,
    CASE
      WHEN _duckconc_k = 1
      THEN (
        (
          CASE
            WHEN _duckconc_nu < 0
            THEN (
              CASE
                WHEN GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)) >= 1e15
                OR GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)) <= 1e-15
                THEN (
                  _duckconc_y - _duckconc_nu
                )
                ELSE GREATEST(
                  _duckconc_y,
                  FLOOR(
                    (
                      _duckconc_y - _duckconc_nu
                    ) * FLOOR(
                      POWER(
                        (
                          CAST(10 AS DOUBLE)
                        ),
                        LEAST(22, 14 - FLOOR(LN(GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu))) / LN((
                          CAST(10 AS DOUBLE)
                        )) + 1e-15))
                      ) + 5e-1
                    ) + 5e-1
                  ) / FLOOR(
                    POWER(
                      (
                        CAST(10 AS DOUBLE)
                      ),
                      LEAST(22, 14 - FLOOR(LN(GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu))) / LN((
                        CAST(10 AS DOUBLE)
                      )) + 1e-15))
                    ) + 5e-1
                  )
                )
              END
            )
            ELSE _duckconc_y + _duckconc_nu
          END
        )
      )
      ELSE _duckconc_y
    END AS _duckconc_at,
    CASE WHEN _duckconc_k = 1 THEN 1 WHEN _duckconc_event THEN 0 ELSE 2 END AS _duckconc_kind
  FROM _duckconc_cells1
  CROSS JOIN (
    SELECT
      CAST(_duckconc_k AS BIGINT) AS _duckconc_k
    FROM (
      SELECT
        EXPLODE(SEQUENCE(0, 1)) AS _duckconc_k
    ) AS _duckconc_all
  ) AS _duckconc_both
  WHERE
    _duckconc_k = 0 OR _duckconc_event
), _duckconc_keys8 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_part,
    _duckconc_at AS _duckconc_x,
    1 AS _duckconc_a,
    0 AS _duckconc_b
  FROM _duckconc_timeline3
  GROUP BY
    _duckconc_g0,
    _duckconc_at
), _duckconc_placed9 AS (
  SELECT
    *,
    (
      AGGREGATE(
        ARRAY(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1),
        0,
        (_duckconc_n, _duckconc_step) -> _duckconc_n + IF(TRY_ELEMENT_AT(_duckconc_list, _duckconc_n + _duckconc_step) <= (
          TRY_CAST(_duckconc_x AS DOUBLE)
        ), _duckconc_step, 0)
      )
    ) AS _duckconc_range
  FROM (
    SELECT
      *,
      (
        SELECT
          _duckconc_list
        FROM _duckconc_all_cuts
      ) AS _duckconc_list
    FROM _duckconc_keys8
  ) AS _duckconc_cut
), _duckconc_within_range10 AS (
  SELECT
    *,
    COALESCE(
      SUM(_duckconc_a) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_x ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_a_inside,
    COALESCE(
      SUM(_duckconc_b) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_x ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_b_inside
  FROM _duckconc_placed9
), _duckconc_offsets11 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    COALESCE(SUM(_duckconc_a) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_a_offset,
    COALESCE(SUM(_duckconc_b) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_b_offset
  FROM (
    SELECT
      _duckconc_g0,
      _duckconc_part,
      _duckconc_range,
      SUM(_duckconc_a) AS _duckconc_a,
      SUM(_duckconc_b) AS _duckconc_b
    FROM _duckconc_placed9
    GROUP BY
      _duckconc_g0,
      _duckconc_part,
      _duckconc_range
  ) AS _duckconc_totals
), _duckconc_slotted6 AS (
  SELECT
    _duckconc_g0,
    _duckconc_p,
    _duckconc_w,
    CASE WHEN _duckconc_kind = 1 THEN 0 ELSE 1 END AS _duckconc_asks,
    2 * _duckconc_rank + CASE WHEN _duckconc_kind = 2 THEN 1 ELSE 0 END AS _duckconc_slot
  FROM (
    SELECT
      _duckconc_s.*,
      _duckconc_a_before AS _duckconc_rank
    FROM _duckconc_timeline3 AS _duckconc_s
    JOIN (
      SELECT
        _duckconc_r.*,
        _duckconc_a_offset + _duckconc_a_inside AS _duckconc_a_before,
        _duckconc_b_offset + _duckconc_b_inside AS _duckconc_b_before
      FROM _duckconc_within_range10 AS _duckconc_r
      JOIN _duckconc_offsets11 AS _duckconc_o
        ON (
          _duckconc_r._duckconc_g0 IS NOT DISTINCT FROM _duckconc_o._duckconc_g0
        )
        AND _duckconc_r._duckconc_part = _duckconc_o._duckconc_part
        AND _duckconc_r._duckconc_range = _duckconc_o._duckconc_range
    ) AS _duckconc_k
      ON (
        _duckconc_s._duckconc_g0 IS NOT DISTINCT FROM _duckconc_k._duckconc_g0
      ) AND _duckconc_s._duckconc_at = _duckconc_k._duckconc_x
  ) AS _duckconc_in_order
), _duckconc_bits7 AS (
  SELECT
    CAST(_duckconc_k AS INT) AS _duckconc_bit,
    CAST(POWER(2, _duckconc_k) AS BIGINT) AS _duckconc_size
  FROM (
    SELECT
      CAST(_duckconc_k AS BIGINT) AS _duckconc_k
    FROM (
      SELECT
        EXPLODE(SEQUENCE(0, 60)) AS _duckconc_k
    ) AS _duckconc_all
  ) AS _duckconc_all_bits
  CROSS JOIN (
    SELECT
      2 * MAX(_duckconc_keys) - 1 AS _duckconc_top,
      CASE WHEN MAX(_duckconc_last_kind) = 2 THEN 1 ELSE 0 END AS _duckconc_any_odd
    FROM (
      SELECT
        COUNT(DISTINCT _duckconc_at) AS _duckconc_keys,
        MAX(_duckconc_kind) AS _duckconc_last_kind
      FROM _duckconc_timeline3
      GROUP BY
        _duckconc_g0
    ) AS _duckconc_sizes
  ) AS _duckconc_used
  WHERE
    CASE WHEN _duckconc_k = 0 THEN _duckconc_any_odd ELSE (
      SHIFTRIGHT(_duckconc_top, (
        CAST(_duckconc_k AS INT)
      ))
    ) END > 0
), _duckconc_parts4 AS (
  SELECT
    *
  FROM (
    SELECT
      _duckconc_g0,
      _duckconc_part,
      _duckconc_p,
      SUM(_duckconc_earlier) AS _duckconc_earlier,
      SUM(_duckconc_later) AS _duckconc_later
    FROM (
      SELECT
        _duckconc_g0,
        (
          (
            SHIFTRIGHT(_duckconc_slot, _duckconc_bit)
          ) + 1 - _duckconc_asks
        ) * _duckconc_size AS _duckconc_part,
        _duckconc_p,
        _duckconc_w * (
          1 - _duckconc_asks
        ) AS _duckconc_earlier,
        _duckconc_w * _duckconc_asks AS _duckconc_later
      FROM _duckconc_slotted6 AS _duckconc_each_slot
      CROSS JOIN _duckconc_bits7
      WHERE
        (
          SHIFTRIGHT(_duckconc_slot, _duckconc_bit)
        ) % 2 = _duckconc_asks
    ) AS _duckconc_unmerged
    GROUP BY
      _duckconc_g0,
      _duckconc_part,
      _duckconc_p
  ) AS _duckconc_merged_sides
), _duckconc_inside12 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    _duckconc_p,
    _duckconc_earlier,
    _duckconc_later,
    COALESCE(
      SUM(_duckconc_earlier) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_p ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_earlier_below,
    COALESCE(
      SUM(_duckconc_later) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_p ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
      0
    ) AS _duckconc_later_below
  FROM (
    SELECT
      *,
      (
        AGGREGATE(
          ARRAY(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1),
          0,
          (_duckconc_n, _duckconc_step) -> _duckconc_n + IF(TRY_ELEMENT_AT(_duckconc_list, _duckconc_n + _duckconc_step) <= (
            TRY_CAST(_duckconc_p AS DOUBLE)
          ), _duckconc_step, 0)
        )
      ) AS _duckconc_range
    FROM (
      SELECT
        *,
        (
          SELECT
            _duckconc_list
          FROM _duckconc_all_cuts
        ) AS _duckconc_list
      FROM _duckconc_parts4
    ) AS _duckconc_cut
  ) AS _duckconc_placed
), _duckconc_ranges13 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    SUM(_duckconc_earlier) AS _duckconc_offered,
    SUM(_duckconc_later) AS _duckconc_asked,
    SUM((
      _duckconc_later * _duckconc_earlier_below
    )) AS _duckconc_above,
    SUM((
      _duckconc_earlier * _duckconc_later_below
    )) AS _duckconc_below,
    SUM((
      _duckconc_earlier * _duckconc_later
    )) AS _duckconc_level,
    SUM(CASE WHEN FALSE THEN (
      _duckconc_earlier * _duckconc_later
    ) ELSE 0 END) AS _duckconc_unsure
  FROM _duckconc_inside12
  GROUP BY
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range
), _duckconc_comparable5 AS (
  SELECT
    _duckconc_g0,
    SUM(_duckconc_above + (
      _duckconc_asked * _duckconc_offered_below
    )) AS _duckconc_above,
    SUM(_duckconc_below + (
      _duckconc_offered * _duckconc_asked_below
    )) AS _duckconc_below,
    SUM(_duckconc_level) AS _duckconc_level,
    SUM(_duckconc_unsure) AS _duckconc_unsure
  FROM (
    SELECT
      *,
      COALESCE(
        SUM(_duckconc_offered) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING),
        0
      ) AS _duckconc_offered_below,
      COALESCE(SUM(_duckconc_asked) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range ASC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_asked_below
    FROM _duckconc_ranges13
  ) AS _duckconc_between
  GROUP BY
    _duckconc_g0
), _duckconc_totals16 AS (
  SELECT
    _duckconc_g0,
    SUM(_duckconc_n) AS _duckconc_n,
    MAX(_duckconc_reversed) = 1 AS _duckconc_reverse,
    SUM(_duckconc_twice_y) AS _duckconc_twice_y,
    SUM(_duckconc_twice_both) AS _duckconc_twice_both
  FROM _duckconc_outcomes2
  GROUP BY
    _duckconc_g0
  HAVING
    TRUE
    AND (
      CASE
        WHEN (
          MAX(_duckconc_heaviest) > 0 AND MAX(_duckconc_heaviest) < 1e-140
        )
        THEN (
          CAST(RAISE_ERROR(
            (
              'cindex: the largest weight of a group must be at least 1e-140, but is ' || (
                CAST((
                  MAX(_duckconc_heaviest)
                ) AS STRING)
              ) || '. Rescale the weights'
            )
          ) AS BOOLEAN)
        )
        ELSE TRUE
      END
    )
), _duckconc_near17 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_weight,
    0 AS _duckconc_heads
  FROM _duckconc_input
  WHERE
    1 = 0
), _duckconc_near_tied18 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_weight,
    0 AS _duckconc_heads
  FROM _duckconc_input
  WHERE
    1 = 0
)
SELECT
  g,
  MAX(_duckconc_result19._duckconc_value) AS cindex
FROM preds
LEFT JOIN (
  SELECT
    _duckconc_g0,
    (
      CASE
        WHEN _duckconc_drop_ties
        THEN (
          _duckconc_concordant / NULLIF((
            _duckconc_concordant + _duckconc_discordant
          ), 0)
        )
        ELSE (
          (
            _duckconc_concordant + _duckconc_tied_p / 2
          ) / NULLIF((
            _duckconc_concordant + _duckconc_discordant + _duckconc_tied_p
          ), 0)
        )
      END
    ) AS _duckconc_value
  FROM (
    SELECT
      _duckconc_g0,
      _duckconc_c AS _duckconc_concordant,
      _duckconc_d AS _duckconc_discordant,
      _duckconc_x AS _duckconc_tied_p,
      _duckconc_y AS _duckconc_tied_y,
      (
        'half' = 'drop'
      ) AS _duckconc_drop_ties
    FROM (
      SELECT
        *
      FROM (
        SELECT
          _duckconc_t._duckconc_g0 AS _duckconc_g0,
          _duckconc_n,
          (
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_below ELSE _duckconc_above END, 0) AS DOUBLE)
          ) AS _duckconc_c,
          (
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_above ELSE _duckconc_below END, 0) AS DOUBLE)
          ) AS _duckconc_d,
          (
            CAST(COALESCE(_duckconc_level, 0) AS DOUBLE)
          ) AS _duckconc_x,
          (
            CAST((
              _duckconc_twice_y + CASE
                WHEN _duckconc_a._duckconc_heads > COALESCE(_duckconc_b._duckconc_heads, 0) AND _duckconc_a._duckconc_weight > COALESCE(_duckconc_b._duckconc_weight, 0)
                THEN 2 * (
                  _duckconc_a._duckconc_weight - COALESCE(_duckconc_b._duckconc_weight, 0)
                )
                ELSE 0
              END
            ) AS DOUBLE)
          ) / 2 AS _duckconc_y,
          (
            CAST((
              _duckconc_twice_both + 2 * COALESCE(_duckconc_b._duckconc_weight, 0)
            ) AS DOUBLE)
          ) / 2 AS _duckconc_z
        FROM _duckconc_totals16 AS _duckconc_t
        LEFT JOIN _duckconc_comparable5 AS _duckconc_o
          ON (
            _duckconc_t._duckconc_g0 IS NOT DISTINCT FROM _duckconc_o._duckconc_g0
          )
        LEFT JOIN _duckconc_near17 AS _duckconc_a
          ON (
            _duckconc_t._duckconc_g0 IS NOT DISTINCT FROM _duckconc_a._duckconc_g0
          )
        LEFT JOIN _duckconc_near_tied18 AS _duckconc_b
          ON (
            _duckconc_t._duckconc_g0 IS NOT DISTINCT FROM _duckconc_b._duckconc_g0
          )
      ) AS _duckconc_counts
    ) AS _duckconc_table
  ) AS _duckconc_counted
) AS _duckconc_result19
  ON (
    g IS NOT DISTINCT FROM _duckconc_result19._duckconc_g0
  )
GROUP BY
  g;

-- SELECT * FROM roc_curve(preds, label, p)
WITH _duckconc_input AS (
  SELECT
    0 AS _duckconc_g0,
    *
  FROM (
    SELECT
      label AS _duckconc_in_y,
      p AS _duckconc_in_p
    FROM preds
  ) AS _duckconc_given
), _duckconc_all_cuts AS (
  SELECT
    (
      SORT_ARRAY(ARRAY_UNION(COLLECT_LIST((
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      )), COLLECT_LIST((
        TRY_CAST(_duckconc_in_p AS DOUBLE)
      ))))
    ) AS _duckconc_list
  FROM (
    SELECT
      _duckconc_in_y,
      _duckconc_in_p
    FROM _duckconc_input
    WHERE
      NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL
    ORDER BY
      (
        XXHASH64(_duckconc_in_y, _duckconc_in_p)
      ) ASC NULLS LAST
    LIMIT 1023
  ) AS _duckconc_sample
), _duckconc_rows0 AS (
  SELECT
    _duckconc_g0,
    (
      CAST((
        TRY_CAST(_duckconc_in_y AS DOUBLE)
      ) AS INT)
    ) AS _duckconc_y,
    (
      (
        TRY_CAST(_duckconc_in_p AS DOUBLE)
      )
    ) AS _duckconc_p,
    (
      CAST(1 AS INT)
    ) AS _duckconc_w
  FROM _duckconc_input
  WHERE
    (
      CASE
        WHEN (
          NOT _duckconc_in_y IS NULL AND NOT _duckconc_in_p IS NULL AND NOT TRUE IS NULL AND TRUE
        )
        THEN (
          (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(boolean)$')
              )
              THEN TRUE
              WHEN NOT (
                REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              THEN (
                CAST(RAISE_ERROR(
                  (
                    'roc_curve: y must be boolean, 0/1 or -1/1, but has the type ' || (
                      TYPEOF(_duckconc_in_y)
                    ) || '. Cast it, or name the positive class: roc_curve(y = \'' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || '\', p)'
                  )
                ) AS BOOLEAN)
              )
              WHEN NOT (
                (
                  TRY_CAST(_duckconc_in_y AS DOUBLE)
                ) IN (0, 1, -1) AND NOT FALSE
              )
              THEN (
                CAST(RAISE_ERROR(
                  (
                    'roc_curve: y must be boolean, 0/1 or -1/1, but has the value ' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || '. Name the positive class: roc_curve(y = ' || (
                      CAST(_duckconc_in_y AS STRING)
                    ) || ', p)'
                  )
                ) AS BOOLEAN)
              )
              ELSE TRUE
            END
          )
          AND (
            CASE
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(float|double)$')
              ) AND (
                ISNAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
              )
              THEN (
                CAST(RAISE_ERROR('roc_curve: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')') AS BOOLEAN)
              )
              WHEN (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              )
              OR (
                REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(boolean)$')
              )
              THEN (
                CASE
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(bigint)$')
                  ) AND ABS((
                    TRY_CAST(_duckconc_in_p AS DOUBLE)
                  )) >= 9007199254740992
                  THEN (
                    CAST(RAISE_ERROR(
                      (
                        'roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                          CAST(_duckconc_in_p AS STRING)
                        ), 'NULL') || '. Subtract an offset from it'
                      )
                    ) AS BOOLEAN)
                  )
                  ELSE TRUE
                END
              )
              ELSE (
                CAST(RAISE_ERROR(
                  (
                    'roc_curve: p must be a number or a boolean, but has the type ' || (
                      TYPEOF(_duckconc_in_p)
                    ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                  )
                ) AS BOOLEAN)
              )
            END
          )
          AND TRUE
          AND TRUE
        )
        ELSE FALSE
      END
    )
), _duckconc_scores1 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_part,
    _duckconc_p,
    (
      CAST(SUM((
        CASE WHEN _duckconc_y = 1 THEN 0 ELSE _duckconc_w END
      )) AS BIGINT)
    ) AS _duckconc_earlier,
    (
      CAST(SUM((
        CASE WHEN _duckconc_y = 1 THEN _duckconc_w ELSE 0 END
      )) AS BIGINT)
    ) AS _duckconc_later,
    MIN(_duckconc_y) AS _duckconc_lowest_label,
    MIN(ABS(_duckconc_y)) AS _duckconc_least_label
  FROM _duckconc_rows0
  GROUP BY
    _duckconc_g0,
    _duckconc_p
), _duckconc_totals2 AS (
  SELECT
    _duckconc_g0,
    (
      CAST(SUM(_duckconc_earlier) AS BIGINT)
    ) AS _duckconc_negatives,
    (
      CAST(SUM(_duckconc_later) AS BIGINT)
    ) AS _duckconc_positives,
    MIN(CASE WHEN _duckconc_earlier > 0 THEN _duckconc_p END) AS _duckconc_lowest_negative,
    MIN(CASE WHEN _duckconc_later > 0 THEN _duckconc_p END) AS _duckconc_lowest_positive
  FROM _duckconc_scores1
  GROUP BY
    _duckconc_g0
  HAVING
    (
      CASE
        WHEN MIN(_duckconc_lowest_label) = -1 AND MIN(_duckconc_least_label) = 0
        THEN (
          CAST(RAISE_ERROR((
            'roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' || ' Name the positive class: roc_curve(y = 1, p)'
          )) AS BOOLEAN)
        )
        ELSE TRUE
      END
    )
), _duckconc_classes4 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_p AS _duckconc_x,
    _duckconc_earlier AS _duckconc_a,
    _duckconc_later AS _duckconc_b
  FROM _duckconc_scores1
), _duckconc_placed6 AS (
  SELECT
    *,
    (
      AGGREGATE(
        ARRAY(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1),
        0,
        (_duckconc_n, _duckconc_step) -> _duckconc_n + IF(TRY_ELEMENT_AT(_duckconc_list, _duckconc_n + _duckconc_step) <= (
          TRY_CAST(_duckconc_x AS DOUBLE)
        ), _duckconc_step, 0)
      )
    ) AS _duckconc_range
  FROM (
    SELECT
      *,
      (
        SELECT
          _duckconc_list
        FROM _duckconc_all_cuts
      ) AS _duckconc_list
    FROM _duckconc_classes4
  ) AS _duckconc_cut
), _duckconc_within_range7 AS (
  SELECT
    *,
    COALESCE(SUM(_duckconc_a) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_x DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_a_inside,
    COALESCE(SUM(_duckconc_b) OVER (PARTITION BY _duckconc_g0, _duckconc_part, _duckconc_range ORDER BY _duckconc_x DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_b_inside
  FROM _duckconc_placed6
), _duckconc_offsets8 AS (
  SELECT
    _duckconc_g0,
    _duckconc_part,
    _duckconc_range,
    COALESCE(SUM(_duckconc_a) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_a_offset,
    COALESCE(SUM(_duckconc_b) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_range DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_b_offset
  FROM (
    SELECT
      _duckconc_g0,
      _duckconc_part,
      _duckconc_range,
      SUM(_duckconc_a) AS _duckconc_a,
      SUM(_duckconc_b) AS _duckconc_b
    FROM _duckconc_placed6
    GROUP BY
      _duckconc_g0,
      _duckconc_part,
      _duckconc_range
  ) AS _duckconc_totals
), _duckconc_points5 AS (
  SELECT
    _duckconc_r.*,
    _duckconc_a_offset + _duckconc_a_inside AS _duckconc_a_before,
    _duckconc_b_offset + _duckconc_b_inside AS _duckconc_b_before
  FROM _duckconc_within_range7 AS _duckconc_r
  JOIN _duckconc_offsets8 AS _duckconc_o
    ON (
      _duckconc_r._duckconc_g0 IS NOT DISTINCT FROM _duckconc_o._duckconc_g0
    )
    AND _duckconc_r._duckconc_part = _duckconc_o._duckconc_part
    AND _duckconc_r._duckconc_range = _duckconc_o._duckconc_range
), _duckconc_curve3 AS (
  SELECT
    _duckconc_g0,
    0 AS _duckconc_leg,
    _duckconc_lowest_positive AS _duckconc_x,
    (
      CAST('Infinity' AS DOUBLE)
    ) AS _duckconc_threshold,
    (
      (
        CAST(0 AS DOUBLE)
      ) / NULLIF(_duckconc_negatives, 0)
    ) AS _duckconc_fpr,
    (
      (
        CAST(0 AS DOUBLE)
      ) / NULLIF(_duckconc_positives, 0)
    ) AS _duckconc_tpr
  FROM _duckconc_totals2
  UNION ALL
  SELECT
    _duckconc_g0,
    1 AS _duckconc_leg,
    _duckconc_x,
    (
      CAST(_duckconc_x AS DOUBLE)
    ) AS _duckconc_threshold,
    (
      CASE
        WHEN _duckconc_x <= _duckconc_lowest_negative
        THEN 1
        ELSE (
          CASE
            WHEN (
              (
                CAST((
                  _duckconc_a_before + _duckconc_a
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_negatives, 0)
            ) < 0
            THEN 0
            WHEN (
              (
                CAST((
                  _duckconc_a_before + _duckconc_a
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_negatives, 0)
            ) > 1
            THEN 1
            ELSE (
              (
                CAST((
                  _duckconc_a_before + _duckconc_a
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_negatives, 0)
            )
          END
        )
      END
    ) AS _duckconc_fpr,
    (
      CASE
        WHEN _duckconc_x <= _duckconc_lowest_positive
        THEN 1
        ELSE (
          CASE
            WHEN (
              (
                CAST((
                  _duckconc_b_before + _duckconc_b
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_positives, 0)
            ) < 0
            THEN 0
            WHEN (
              (
                CAST((
                  _duckconc_b_before + _duckconc_b
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_positives, 0)
            ) > 1
            THEN 1
            ELSE (
              (
                CAST((
                  _duckconc_b_before + _duckconc_b
                ) AS DOUBLE)
              ) / NULLIF(_duckconc_positives, 0)
            )
          END
        )
      END
    ) AS _duckconc_tpr
  FROM (
    SELECT
      _duckconc_pt._duckconc_g0 AS _duckconc_g0,
      _duckconc_x,
      _duckconc_a,
      _duckconc_b,
      _duckconc_a_before,
      _duckconc_b_before,
      _duckconc_negatives,
      _duckconc_positives,
      _duckconc_lowest_negative,
      _duckconc_lowest_positive
    FROM _duckconc_points5 AS _duckconc_pt
    JOIN _duckconc_totals2 AS _duckconc_t
      ON (
        _duckconc_pt._duckconc_g0 IS NOT DISTINCT FROM _duckconc_t._duckconc_g0
      )
  ) AS _duckconc_points
)
SELECT
  *
FROM (
  SELECT
    CAST(NULL AS INT) AS group_key,
    _duckconc_threshold AS threshold,
    _duckconc_fpr AS fpr,
    _duckconc_tpr AS tpr
  FROM _duckconc_curve3
) AS roc_curve
ORDER BY
  roc_curve.threshold DESC,
  roc_curve.fpr ASC NULLS LAST,
  roc_curve.tpr ASC NULLS LAST;
