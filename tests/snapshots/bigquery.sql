-- sqlglot 30.41.0

-- SELECT auc(label, p) FROM preds
SELECT
  MAX(_duckconc_result3._duckconc_value) AS auc
FROM (
  SELECT
    MAX(_duckconc_value) AS _duckconc_value
  FROM (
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
    )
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
      WITH _duckconc_rows0 AS (
        SELECT
          _duckconc_g0,
          (
            CAST((
              SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
            ) AS INT64)
          ) AS _duckconc_y,
          (
            _duckconc_in_p
          ) AS _duckconc_p,
          (
            CAST(1 AS INT64)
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
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(BOOL)$')
                    )
                    THEN TRUE
                    WHEN NOT (
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                    )
                    THEN (
                      ERROR(
                        (
                          'auc: y must be boolean, 0/1 or -1/1, but has the type ' || (
                            TYPEOF(_duckconc_in_y)
                          ) || '. Cast it, or name the positive class: auc(y = \'' || (
                            CAST(_duckconc_in_y AS STRING)
                          ) || '\', p)'
                        )
                      )
                    )
                    WHEN NOT (
                      (
                        SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
                      ) IN (0, 1, -1)
                      AND NOT FALSE
                    )
                    THEN (
                      ERROR(
                        (
                          'auc: y must be boolean, 0/1 or -1/1, but has the value ' || (
                            CAST(_duckconc_in_y AS STRING)
                          ) || '. Name the positive class: auc(y = ' || (
                            CAST(_duckconc_in_y AS STRING)
                          ) || ', p)'
                        )
                      )
                    )
                    ELSE TRUE
                  END
                )
                AND (
                  CASE
                    WHEN (
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(FLOAT64)$')
                    ) AND (
                      _duckconc_in_p <> _duckconc_in_p
                    )
                    THEN (
                      ERROR('auc: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')')
                    )
                    WHEN (
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                    ) OR (
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(BOOL)$')
                    )
                    THEN (
                      CASE
                        WHEN (
                          REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT64)$')
                        )
                        AND ABS((
                          SAFE_CAST(CASE FORMAT('%t', _duckconc_in_p) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_p) END AS FLOAT64)
                        )) >= 9007199254740992
                        THEN (
                          ERROR(
                            (
                              'auc: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                                CAST(_duckconc_in_p AS STRING)
                              ), 'NULL') || '. Subtract an offset from it'
                            )
                          )
                        )
                        ELSE TRUE
                      END
                    )
                    ELSE (
                      ERROR(
                        (
                          'auc: p must be a number or a boolean, but has the type ' || (
                            TYPEOF(_duckconc_in_p)
                          ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                        )
                      )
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
            )) AS INT64)
          ) AS _duckconc_earlier,
          (
            CAST(SUM((
              CASE WHEN _duckconc_y = 1 THEN _duckconc_w ELSE 0 END
            )) AS INT64)
          ) AS _duckconc_later,
          MIN(_duckconc_y) AS _duckconc_lowest_label,
          MIN(ABS(_duckconc_y)) AS _duckconc_least_label
        FROM _duckconc_rows0
        GROUP BY
          _duckconc_g0,
          _duckconc_p
      ), _duckconc_counted2 AS (
        SELECT
          *
        FROM (
          SELECT
            _duckconc_g0,
            SUM(_duckconc_won) AS _duckconc_above,
            SUM(_duckconc_all - _duckconc_won - _duckconc_ties) AS _duckconc_below,
            SUM(_duckconc_ties) AS _duckconc_level,
            0 AS _duckconc_unsure
          FROM (
            SELECT
              _duckconc_g0,
              SUM((
                (
                  CAST(_duckconc_later AS BIGNUMERIC)
                ) * (
                  CAST(_duckconc_passed AS BIGNUMERIC)
                )
              )) - (
                (
                  CAST((
                    MIN(_duckconc_passed)
                  ) AS BIGNUMERIC)
                ) * (
                  CAST((
                    SUM(_duckconc_later)
                  ) AS BIGNUMERIC)
                )
              ) AS _duckconc_won,
              (
                (
                  CAST((
                    SUM(_duckconc_earlier)
                  ) AS BIGNUMERIC)
                ) * (
                  CAST((
                    SUM(_duckconc_later)
                  ) AS BIGNUMERIC)
                )
              ) AS _duckconc_all,
              SUM(_duckconc_tie) AS _duckconc_ties
            FROM (
              SELECT
                *,
                COALESCE(SUM(_duckconc_earlier) OVER (ORDER BY _duckconc_p ASC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_passed,
                CASE
                  WHEN _duckconc_earlier > 0 AND _duckconc_later > 0
                  THEN (
                    (
                      CAST(_duckconc_earlier AS BIGNUMERIC)
                    ) * (
                      CAST(_duckconc_later AS BIGNUMERIC)
                    )
                  )
                  ELSE 0
                END AS _duckconc_tie
              FROM _duckconc_scores1
            ) AS _duckconc_line
            GROUP BY
              _duckconc_g0
            HAVING
              (
                CASE
                  WHEN MIN(_duckconc_lowest_label) = -1 AND MIN(_duckconc_least_label) = 0
                  THEN (
                    ERROR((
                      'auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' || ' Name the positive class: auc(y = 1, p)'
                    ))
                  )
                  ELSE TRUE
                END
              )
          ) AS _duckconc_each_part
          GROUP BY
            _duckconc_g0
        ) AS _duckconc_whole
      )
      SELECT
        _duckconc_g0,
        (
          CAST(_duckconc_above AS FLOAT64)
        ) AS _duckconc_concordant,
        (
          CAST(_duckconc_below AS FLOAT64)
        ) AS _duckconc_discordant,
        (
          CAST(_duckconc_level AS FLOAT64)
        ) AS _duckconc_tied_p
      FROM _duckconc_counted2
    ) AS _duckconc_counted
  ) AS _duckconc_result3
) AS _duckconc_result3;

-- SELECT g, cindex(y, p, nu := 0.5, weight := w) FROM preds GROUP BY g
SELECT
  g,
  MAX(_duckconc_result11._duckconc_value) AS cindex
FROM preds
LEFT JOIN (
  WITH _duckconc_input AS (
    SELECT
      g AS _duckconc_g0,
      y AS _duckconc_in_y,
      p AS _duckconc_in_p,
      w AS _duckconc_in_weight
    FROM preds
  )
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
    WITH _duckconc_rows0 AS (
      SELECT
        _duckconc_g0,
        (
          (
            SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
          )
        ) AS _duckconc_y,
        (
          _duckconc_in_p
        ) AS _duckconc_p,
        (
          SAFE_CAST(CASE FORMAT('%t', _duckconc_in_weight) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_weight) END AS FLOAT64)
        ) AS _duckconc_w,
        (
          1 = 1
        ) AS _duckconc_event,
        (
          CASE
            WHEN (
              REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^((BIG)?NUMERIC)$')
            ) AND TRUE
            THEN -(
              CAST(5.00000000000000000e-01 AS FLOAT64)
            )
            ELSE (
              CAST(5.00000000000000000e-01 AS FLOAT64)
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
              NOT _duckconc_in_y IS NULL
              AND NOT _duckconc_in_p IS NULL
              AND NOT TRUE IS NULL
              AND (
                SAFE_CAST(CASE FORMAT('%t', _duckconc_in_weight) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_weight) END AS FLOAT64)
              ) <> 0
            )
            THEN (
              (
                CASE
                  WHEN (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(FLOAT64)$')
                  ) AND (
                    _duckconc_in_y <> _duckconc_in_y
                  )
                  THEN (
                    ERROR('cindex: y has the value NaN. Turn NaN into NULL to skip such rows: nullif(y, \'NaN\')')
                  )
                  WHEN (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                  ) OR (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(BOOL)$')
                  )
                  THEN (
                    CASE
                      WHEN (
                        REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(INT64)$')
                      )
                      AND ABS((
                        SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
                      )) >= 9007199254740992
                      THEN (
                        ERROR(
                          (
                            'cindex: y must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                              CAST(_duckconc_in_y AS STRING)
                            ), 'NULL') || '. Subtract an offset from it'
                          )
                        )
                      )
                      ELSE TRUE
                    END
                  )
                  ELSE (
                    ERROR(
                      (
                        'cindex: y must be a number or a boolean, but has the type ' || (
                          TYPEOF(_duckconc_in_y)
                        ) || '. Cast it, as in CAST(y AS DOUBLE), or use enum_code(y) or y = \'value\''
                      )
                    )
                  )
                END
              )
              AND (
                CASE
                  WHEN (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(FLOAT64)$')
                  ) AND (
                    _duckconc_in_p <> _duckconc_in_p
                  )
                  THEN (
                    ERROR('cindex: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')')
                  )
                  WHEN (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                  ) OR (
                    REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(BOOL)$')
                  )
                  THEN (
                    CASE
                      WHEN (
                        REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT64)$')
                      )
                      AND ABS((
                        SAFE_CAST(CASE FORMAT('%t', _duckconc_in_p) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_p) END AS FLOAT64)
                      )) >= 9007199254740992
                      THEN (
                        ERROR(
                          (
                            'cindex: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                              CAST(_duckconc_in_p AS STRING)
                            ), 'NULL') || '. Subtract an offset from it'
                          )
                        )
                      )
                      ELSE TRUE
                    END
                  )
                  ELSE (
                    ERROR(
                      (
                        'cindex: p must be a number or a boolean, but has the type ' || (
                          TYPEOF(_duckconc_in_p)
                        ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                      )
                    )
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
                        REGEXP_CONTAINS(TYPEOF(_duckconc_in_weight), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                      )
                      THEN (
                        ERROR(
                          (
                            'cindex: weight must be a finite number from 0 to 1e140, but has the type ' || (
                              TYPEOF(_duckconc_in_weight)
                            ) || '. Cast it, as in CAST(weight AS DOUBLE), or use enum_code(weight) or weight = \'value\''
                          )
                        )
                      )
                      WHEN (
                        (
                          SAFE_CAST(CASE FORMAT('%t', _duckconc_in_weight) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_weight) END AS FLOAT64)
                        ) BETWEEN 0 AND 1e140
                      )
                      THEN TRUE
                      ELSE (
                        ERROR(
                          (
                            'cindex: weight must be a finite number from 0 to 1e140, but has the value ' || COALESCE((
                              CAST(_duckconc_in_weight AS STRING)
                            ), 'NULL') || '. Rescale the weights, or turn bad ones into NULL to skip their rows'
                          )
                        )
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
    )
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
      WITH _duckconc_cells1 AS (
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
                                CAST(10 AS FLOAT64)
                              ),
                              LEAST(22, 14 - FLOOR(LN(GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu))) / LN((
                                CAST(10 AS FLOAT64)
                              )) + 1e-15))
                            ) + 5e-1
                          ) + 5e-1
                        ) / FLOOR(
                          POWER(
                            (
                              CAST(10 AS FLOAT64)
                            ),
                            LEAST(22, 14 - FLOOR(LN(GREATEST(ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu))) / LN((
                              CAST(10 AS FLOAT64)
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
            CAST(_duckconc_k AS INT64) AS _duckconc_k
          FROM (
            SELECT
              _duckconc_k
            FROM UNNEST(GENERATE_ARRAY(0, 1)) AS _duckconc_k
          ) AS _duckconc_all
        ) AS _duckconc_both
        WHERE
          _duckconc_k = 0 OR _duckconc_event
      ), _duckconc_parts4 AS (
        WITH _duckconc_slotted6 AS (
          SELECT
            _duckconc_g0,
            _duckconc_p,
            _duckconc_w,
            CASE WHEN _duckconc_kind = 1 THEN 0 ELSE 1 END AS _duckconc_asks,
            2 * _duckconc_rank + CASE WHEN _duckconc_kind = 2 THEN 1 ELSE 0 END AS _duckconc_slot
          FROM (
            SELECT
              *,
              DENSE_RANK() OVER (PARTITION BY (
                IF(FORMAT('%T', _duckconc_g0) = '-0.0', '0.0', FORMAT('%T', _duckconc_g0))
              ) ORDER BY _duckconc_at ASC) - 1 AS _duckconc_rank
            FROM _duckconc_timeline3
          ) AS _duckconc_in_order
        ), _duckconc_bits7 AS (
          SELECT
            CAST(_duckconc_k AS INT64) AS _duckconc_bit,
            CAST(POWER(2, _duckconc_k) AS INT64) AS _duckconc_size
          FROM (
            SELECT
              CAST(_duckconc_k AS INT64) AS _duckconc_k
            FROM (
              SELECT
                _duckconc_k
              FROM UNNEST(GENERATE_ARRAY(0, 60)) AS _duckconc_k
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
              _duckconc_top >> (
                CAST(_duckconc_k AS INT64)
              )
            ) END > 0
        )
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
                  _duckconc_slot >> _duckconc_bit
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
              MOD(_duckconc_slot >> _duckconc_bit, 2) = _duckconc_asks
          ) AS _duckconc_unmerged
          GROUP BY
            _duckconc_g0,
            _duckconc_part,
            _duckconc_p
        ) AS _duckconc_merged_sides
      ), _duckconc_comparable5 AS (
        SELECT
          _duckconc_g0,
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
        FROM (
          SELECT
            _duckconc_g0,
            _duckconc_p,
            _duckconc_earlier,
            _duckconc_later,
            COALESCE(
              SUM(_duckconc_earlier) OVER (
                PARTITION BY (
                  IF(FORMAT('%T', _duckconc_g0) = '-0.0', '0.0', FORMAT('%T', _duckconc_g0))
                ), _duckconc_part
                ORDER BY _duckconc_p ASC
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
              ),
              0
            ) AS _duckconc_earlier_below,
            COALESCE(
              SUM(_duckconc_later) OVER (
                PARTITION BY (
                  IF(FORMAT('%T', _duckconc_g0) = '-0.0', '0.0', FORMAT('%T', _duckconc_g0))
                ), _duckconc_part
                ORDER BY _duckconc_p ASC
                ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING
              ),
              0
            ) AS _duckconc_later_below
          FROM _duckconc_parts4
        ) AS _duckconc_sums
        GROUP BY
          _duckconc_g0
      )
      SELECT
        *
      FROM (
        WITH _duckconc_totals8 AS (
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
                  ERROR(
                    (
                      'cindex: the largest weight of a group must be at least 1e-140, but is ' || (
                        CAST((
                          MAX(_duckconc_heaviest)
                        ) AS STRING)
                      ) || '. Rescale the weights'
                    )
                  )
                )
                ELSE TRUE
              END
            )
        ), _duckconc_near9 AS (
          SELECT
            _duckconc_g0,
            0 AS _duckconc_weight,
            0 AS _duckconc_heads
          FROM _duckconc_input
          WHERE
            1 = 0
        ), _duckconc_near_tied10 AS (
          SELECT
            _duckconc_g0,
            0 AS _duckconc_weight,
            0 AS _duckconc_heads
          FROM _duckconc_input
          WHERE
            1 = 0
        )
        SELECT
          _duckconc_t._duckconc_g0 AS _duckconc_g0,
          _duckconc_n,
          (
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_below ELSE _duckconc_above END, 0) AS FLOAT64)
          ) AS _duckconc_c,
          (
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_above ELSE _duckconc_below END, 0) AS FLOAT64)
          ) AS _duckconc_d,
          (
            CAST(COALESCE(_duckconc_level, 0) AS FLOAT64)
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
            ) AS FLOAT64)
          ) / 2 AS _duckconc_y,
          (
            CAST((
              _duckconc_twice_both + 2 * COALESCE(_duckconc_b._duckconc_weight, 0)
            ) AS FLOAT64)
          ) / 2 AS _duckconc_z
        FROM _duckconc_totals8 AS _duckconc_t
        LEFT JOIN _duckconc_comparable5 AS _duckconc_o
          ON (
            TO_JSON_STRING(_duckconc_t._duckconc_g0) = TO_JSON_STRING(_duckconc_o._duckconc_g0)
          )
        LEFT JOIN _duckconc_near9 AS _duckconc_a
          ON (
            TO_JSON_STRING(_duckconc_t._duckconc_g0) = TO_JSON_STRING(_duckconc_a._duckconc_g0)
          )
        LEFT JOIN _duckconc_near_tied10 AS _duckconc_b
          ON (
            TO_JSON_STRING(_duckconc_t._duckconc_g0) = TO_JSON_STRING(_duckconc_b._duckconc_g0)
          )
      ) AS _duckconc_counts
    ) AS _duckconc_table
  ) AS _duckconc_counted
) AS _duckconc_result11
  ON (
    TO_JSON_STRING(g) = TO_JSON_STRING(_duckconc_result11._duckconc_g0)
  )
GROUP BY
  g;

-- SELECT * FROM roc_curve(preds, label, p)
SELECT
  *
FROM (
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
  ), _duckconc_rows0 AS (
    SELECT
      _duckconc_g0,
      (
        CAST((
          SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
        ) AS INT64)
      ) AS _duckconc_y,
      (
        (
          SAFE_CAST(CASE FORMAT('%t', _duckconc_in_p) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_p) END AS FLOAT64)
        )
      ) AS _duckconc_p,
      (
        CAST(1 AS INT64)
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
                  REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(BOOL)$')
                )
                THEN TRUE
                WHEN NOT (
                  REGEXP_CONTAINS(TYPEOF(_duckconc_in_y), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                )
                THEN (
                  ERROR(
                    (
                      'roc_curve: y must be boolean, 0/1 or -1/1, but has the type ' || (
                        TYPEOF(_duckconc_in_y)
                      ) || '. Cast it, or name the positive class: roc_curve(y = \'' || (
                        CAST(_duckconc_in_y AS STRING)
                      ) || '\', p)'
                    )
                  )
                )
                WHEN NOT (
                  (
                    SAFE_CAST(CASE FORMAT('%t', _duckconc_in_y) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_y) END AS FLOAT64)
                  ) IN (0, 1, -1)
                  AND NOT FALSE
                )
                THEN (
                  ERROR(
                    (
                      'roc_curve: y must be boolean, 0/1 or -1/1, but has the value ' || (
                        CAST(_duckconc_in_y AS STRING)
                      ) || '. Name the positive class: roc_curve(y = ' || (
                        CAST(_duckconc_in_y AS STRING)
                      ) || ', p)'
                    )
                  )
                )
                ELSE TRUE
              END
            )
            AND (
              CASE
                WHEN (
                  REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(FLOAT64)$')
                ) AND (
                  _duckconc_in_p <> _duckconc_in_p
                )
                THEN (
                  ERROR('roc_curve: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, \'NaN\')')
                )
                WHEN (
                  REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT32|INT64|FLOAT64|(BIG)?NUMERIC)$')
                ) OR (
                  REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(BOOL)$')
                )
                THEN (
                  CASE
                    WHEN (
                      REGEXP_CONTAINS(TYPEOF(_duckconc_in_p), '^(INT64)$')
                    )
                    AND ABS((
                      SAFE_CAST(CASE FORMAT('%t', _duckconc_in_p) WHEN 'true' THEN '1' WHEN 'false' THEN '0' ELSE FORMAT('%t', _duckconc_in_p) END AS FLOAT64)
                    )) >= 9007199254740992
                    THEN (
                      ERROR(
                        (
                          'roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value ' || COALESCE((
                            CAST(_duckconc_in_p AS STRING)
                          ), 'NULL') || '. Subtract an offset from it'
                        )
                      )
                    )
                    ELSE TRUE
                  END
                )
                ELSE (
                  ERROR(
                    (
                      'roc_curve: p must be a number or a boolean, but has the type ' || (
                        TYPEOF(_duckconc_in_p)
                      ) || '. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = \'value\''
                    )
                  )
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
        )) AS INT64)
      ) AS _duckconc_earlier,
      (
        CAST(SUM((
          CASE WHEN _duckconc_y = 1 THEN _duckconc_w ELSE 0 END
        )) AS INT64)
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
        CAST(SUM(_duckconc_earlier) AS INT64)
      ) AS _duckconc_negatives,
      (
        CAST(SUM(_duckconc_later) AS INT64)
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
            ERROR((
              'roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' || ' Name the positive class: roc_curve(y = 1, p)'
            ))
          )
          ELSE TRUE
        END
      )
  ), _duckconc_curve3 AS (
    SELECT
      _duckconc_g0,
      0 AS _duckconc_leg,
      _duckconc_lowest_positive AS _duckconc_x,
      (
        CAST('inf' AS FLOAT64)
      ) AS _duckconc_threshold,
      (
        (
          CAST(0 AS FLOAT64)
        ) / NULLIF(_duckconc_negatives, 0)
      ) AS _duckconc_fpr,
      (
        (
          CAST(0 AS FLOAT64)
        ) / NULLIF(_duckconc_positives, 0)
      ) AS _duckconc_tpr
    FROM _duckconc_totals2
    UNION ALL
    SELECT
      _duckconc_g0,
      1 AS _duckconc_leg,
      _duckconc_x,
      (
        CAST(_duckconc_x AS FLOAT64)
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
                  ) AS FLOAT64)
                ) / NULLIF(_duckconc_negatives, 0)
              ) < 0
              THEN 0
              WHEN (
                (
                  CAST((
                    _duckconc_a_before + _duckconc_a
                  ) AS FLOAT64)
                ) / NULLIF(_duckconc_negatives, 0)
              ) > 1
              THEN 1
              ELSE (
                (
                  CAST((
                    _duckconc_a_before + _duckconc_a
                  ) AS FLOAT64)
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
                  ) AS FLOAT64)
                ) / NULLIF(_duckconc_positives, 0)
              ) < 0
              THEN 0
              WHEN (
                (
                  CAST((
                    _duckconc_b_before + _duckconc_b
                  ) AS FLOAT64)
                ) / NULLIF(_duckconc_positives, 0)
              ) > 1
              THEN 1
              ELSE (
                (
                  CAST((
                    _duckconc_b_before + _duckconc_b
                  ) AS FLOAT64)
                ) / NULLIF(_duckconc_positives, 0)
              )
            END
          )
        END
      ) AS _duckconc_tpr
    FROM (
      WITH _duckconc_classes4 AS (
        SELECT
          _duckconc_g0,
          _duckconc_part,
          _duckconc_p AS _duckconc_x,
          _duckconc_earlier AS _duckconc_a,
          _duckconc_later AS _duckconc_b
        FROM _duckconc_scores1
      ), _duckconc_points5 AS (
        SELECT
          *,
          COALESCE(SUM(_duckconc_a) OVER (PARTITION BY _duckconc_part ORDER BY _duckconc_x DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_a_before,
          COALESCE(SUM(_duckconc_b) OVER (PARTITION BY _duckconc_part ORDER BY _duckconc_x DESC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_b_before
        FROM _duckconc_classes4
      )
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
          TO_JSON_STRING(_duckconc_pt._duckconc_g0) = TO_JSON_STRING(_duckconc_t._duckconc_g0)
        )
    ) AS _duckconc_points
  )
  SELECT
    CAST(NULL AS INT64) AS group_key,
    _duckconc_threshold AS threshold,
    _duckconc_fpr AS fpr,
    _duckconc_tpr AS tpr
  FROM _duckconc_curve3
) AS roc_curve
ORDER BY
  roc_curve.threshold DESC,
  roc_curve.fpr ASC NULLS LAST,
  roc_curve.tpr ASC NULLS LAST;
