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
        CAST((
          _duckconc_concordant + CAST(_duckconc_tied_p AS DOUBLE) / 2
        ) AS DOUBLE) / NULLIF((
          _duckconc_concordant + _duckconc_discordant + _duckconc_tied_p
        ), 0)
      ) AS _duckconc_value
    FROM (
      WITH _duckconc_rows0 AS (
        SELECT
          _duckconc_g0,
          (
            CAST((
              TRY_CAST(_duckconc_in_y AS DOUBLE)
            ) AS INTEGER)
          ) AS _duckconc_y,
          (
            _duckconc_in_p
          ) AS _duckconc_p,
          (
            CAST(1 AS INTEGER)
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
                      REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
                    )
                    THEN (
                      CAST(FAIL(
                        (
                          CONCAT(
                            CAST('auc: y must be boolean, 0/1 or -1/1, but has the type ' AS VARCHAR),
                            CAST((
                              TYPEOF(_duckconc_in_y)
                            ) AS VARCHAR),
                            CAST('. Cast it, or name the positive class: auc(y = ''' AS VARCHAR),
                            CAST((
                              CAST(_duckconc_in_y AS VARCHAR)
                            ) AS VARCHAR),
                            CAST(''', p)' AS VARCHAR)
                          )
                        )
                      ) AS BOOLEAN)
                    )
                    WHEN NOT (
                      (
                        TRY_CAST(_duckconc_in_y AS DOUBLE)
                      ) IN (0, 1, -1) AND NOT FALSE
                    )
                    THEN (
                      CAST(FAIL(
                        (
                          CONCAT(
                            CAST('auc: y must be boolean, 0/1 or -1/1, but has the value ' AS VARCHAR),
                            CAST((
                              CAST(_duckconc_in_y AS VARCHAR)
                            ) AS VARCHAR),
                            CAST('. Name the positive class: auc(y = ' AS VARCHAR),
                            CAST((
                              CAST(_duckconc_in_y AS VARCHAR)
                            ) AS VARCHAR),
                            CAST(', p)' AS VARCHAR)
                          )
                        )
                      ) AS BOOLEAN)
                    )
                    ELSE TRUE
                  END
                )
                AND (
                  CASE
                    WHEN (
                      REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(real|double)$')
                    ) AND (
                      IS_NAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
                    )
                    THEN (
                      CAST(FAIL('auc: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, ''NaN'')') AS BOOLEAN)
                    )
                    WHEN (
                      REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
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
                          CAST(FAIL(
                            (
                              CONCAT(
                                CAST('auc: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                                CAST(COALESCE((
                                  CAST(_duckconc_in_p AS VARCHAR)
                                ), 'NULL') AS VARCHAR),
                                CAST('. Subtract an offset from it' AS VARCHAR)
                              )
                            )
                          ) AS BOOLEAN)
                        )
                        ELSE TRUE
                      END
                    )
                    ELSE (
                      CAST(FAIL(
                        (
                          CONCAT(
                            CAST('auc: p must be a number or a boolean, but has the type ' AS VARCHAR),
                            CAST((
                              TYPEOF(_duckconc_in_p)
                            ) AS VARCHAR),
                            CAST('. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = ''value''' AS VARCHAR)
                          )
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
                  CAST(_duckconc_later AS DECIMAL(38, 0))
                ) * (
                  CAST(_duckconc_passed AS DECIMAL(38, 0))
                )
              )) - (
                (
                  CAST((
                    MIN(_duckconc_passed)
                  ) AS DECIMAL(38, 0))
                ) * (
                  CAST((
                    SUM(_duckconc_later)
                  ) AS DECIMAL(38, 0))
                )
              ) AS _duckconc_won,
              (
                (
                  CAST((
                    SUM(_duckconc_earlier)
                  ) AS DECIMAL(38, 0))
                ) * (
                  CAST((
                    SUM(_duckconc_later)
                  ) AS DECIMAL(38, 0))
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
                      CAST(_duckconc_earlier AS DECIMAL(38, 0))
                    ) * (
                      CAST(_duckconc_later AS DECIMAL(38, 0))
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
                    CAST(FAIL(
                      (
                        CONCAT(CAST('auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' AS VARCHAR), CAST(' Name the positive class: auc(y = 1, p)' AS VARCHAR))
                      )
                    ) AS BOOLEAN)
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
          CAST(_duckconc_concordant AS DOUBLE) / NULLIF((
            _duckconc_concordant + _duckconc_discordant
          ), 0)
        )
        ELSE (
          CAST((
            _duckconc_concordant + CAST(_duckconc_tied_p AS DOUBLE) / 2
          ) AS DOUBLE) / NULLIF((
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
              REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(decimal[(0-9, )]*)$')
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
                    REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(real|double)$')
                  ) AND (
                    IS_NAN(TRY_CAST(_duckconc_in_y AS DOUBLE))
                  )
                  THEN (
                    CAST(FAIL('cindex: y has the value NaN. Turn NaN into NULL to skip such rows: nullif(y, ''NaN'')') AS BOOLEAN)
                  )
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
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
                        CAST(FAIL(
                          (
                            CONCAT(
                              CAST('cindex: y must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                              CAST(COALESCE((
                                CAST(_duckconc_in_y AS VARCHAR)
                              ), 'NULL') AS VARCHAR),
                              CAST('. Subtract an offset from it' AS VARCHAR)
                            )
                          )
                        ) AS BOOLEAN)
                      )
                      ELSE TRUE
                    END
                  )
                  ELSE (
                    CAST(FAIL(
                      (
                        CONCAT(
                          CAST('cindex: y must be a number or a boolean, but has the type ' AS VARCHAR),
                          CAST((
                            TYPEOF(_duckconc_in_y)
                          ) AS VARCHAR),
                          CAST('. Cast it, as in CAST(y AS DOUBLE), or use enum_code(y) or y = ''value''' AS VARCHAR)
                        )
                      )
                    ) AS BOOLEAN)
                  )
                END
              )
              AND (
                CASE
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(real|double)$')
                  ) AND (
                    IS_NAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
                  )
                  THEN (
                    CAST(FAIL('cindex: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, ''NaN'')') AS BOOLEAN)
                  )
                  WHEN (
                    REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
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
                        CAST(FAIL(
                          (
                            CONCAT(
                              CAST('cindex: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                              CAST(COALESCE((
                                CAST(_duckconc_in_p AS VARCHAR)
                              ), 'NULL') AS VARCHAR),
                              CAST('. Subtract an offset from it' AS VARCHAR)
                            )
                          )
                        ) AS BOOLEAN)
                      )
                      ELSE TRUE
                    END
                  )
                  ELSE (
                    CAST(FAIL(
                      (
                        CONCAT(
                          CAST('cindex: p must be a number or a boolean, but has the type ' AS VARCHAR),
                          CAST((
                            TYPEOF(_duckconc_in_p)
                          ) AS VARCHAR),
                          CAST('. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = ''value''' AS VARCHAR)
                        )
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
                        REGEXP_LIKE(TYPEOF(_duckconc_in_weight), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
                      )
                      THEN (
                        CAST(FAIL(
                          (
                            CONCAT(
                              CAST('cindex: weight must be a finite number from 0 to 1e140, but has the type ' AS VARCHAR),
                              CAST((
                                TYPEOF(_duckconc_in_weight)
                              ) AS VARCHAR),
                              CAST('. Cast it, as in CAST(weight AS DOUBLE), or use enum_code(weight) or weight = ''value''' AS VARCHAR)
                            )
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
                        CAST(FAIL(
                          (
                            CONCAT(
                              CAST('cindex: weight must be a finite number from 0 to 1e140, but has the value ' AS VARCHAR),
                              CAST(COALESCE((
                                CAST(_duckconc_in_weight AS VARCHAR)
                              ), 'NULL') AS VARCHAR),
                              CAST('. Rescale the weights, or turn bad ones into NULL to skip their rows' AS VARCHAR)
                            )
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
                      WHEN ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)], ARRAY[NULL])) >= 1e15
                      OR ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)], ARRAY[NULL])) <= 1e-15
                      THEN (
                        _duckconc_y - _duckconc_nu
                      )
                      ELSE ARRAY_MAX(
                        ARRAY_EXCEPT(
                          ARRAY[_duckconc_y, CAST(FLOOR(
                            (
                              _duckconc_y - _duckconc_nu
                            ) * FLOOR(
                              POWER(
                                (
                                  CAST(10 AS DOUBLE)
                                ),
                                ARRAY_MIN(
                                  ARRAY_EXCEPT(
                                    ARRAY[22, 14 - FLOOR(
                                      CAST(LN(ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)], ARRAY[NULL]))) AS DOUBLE) / LN((
                                        CAST(10 AS DOUBLE)
                                      )) + 1e-15
                                    )],
                                    ARRAY[NULL]
                                  )
                                )
                              ) + 5e-1
                            ) + 5e-1
                          ) AS DOUBLE) / FLOOR(
                            POWER(
                              (
                                CAST(10 AS DOUBLE)
                              ),
                              ARRAY_MIN(
                                ARRAY_EXCEPT(
                                  ARRAY[22, 14 - FLOOR(
                                    CAST(LN(ARRAY_MAX(ARRAY_EXCEPT(ARRAY[ABS(_duckconc_y), -_duckconc_nu, ABS(_duckconc_y - _duckconc_nu)], ARRAY[NULL]))) AS DOUBLE) / LN((
                                      CAST(10 AS DOUBLE)
                                    )) + 1e-15
                                  )],
                                  ARRAY[NULL]
                                )
                              )
                            ) + 5e-1
                          )],
                          ARRAY[NULL]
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
              sequential_number AS _duckconc_k
            FROM TABLE(SEQUENCE(start => 0, stop => 1))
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
              DENSE_RANK() OVER (PARTITION BY _duckconc_g0 ORDER BY _duckconc_at ASC) - 1 AS _duckconc_rank
            FROM _duckconc_timeline3
          ) AS _duckconc_in_order
        ), _duckconc_bits7 AS (
          SELECT
            CAST(_duckconc_k AS INTEGER) AS _duckconc_bit,
            CAST(POWER(2, _duckconc_k) AS BIGINT) AS _duckconc_size
          FROM (
            SELECT
              CAST(_duckconc_k AS BIGINT) AS _duckconc_k
            FROM (
              SELECT
                sequential_number AS _duckconc_k
              FROM TABLE(SEQUENCE(start => 0, stop => 60))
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
              BITWISE_RIGHT_SHIFT(_duckconc_top, (
                CAST(_duckconc_k AS INTEGER)
              ))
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
                  BITWISE_RIGHT_SHIFT(_duckconc_slot, _duckconc_bit)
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
                BITWISE_RIGHT_SHIFT(_duckconc_slot, _duckconc_bit)
              ) % 2 = _duckconc_asks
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
            COALESCE(SUM(_duckconc_earlier) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_p ASC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_earlier_below,
            COALESCE(SUM(_duckconc_later) OVER (PARTITION BY _duckconc_g0, _duckconc_part ORDER BY _duckconc_p ASC ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _duckconc_later_below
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
                  CAST(FAIL(
                    (
                      CONCAT(
                        CAST('cindex: the largest weight of a group must be at least 1e-140, but is ' AS VARCHAR),
                        CAST((
                          CAST((
                            MAX(_duckconc_heaviest)
                          ) AS VARCHAR)
                        ) AS VARCHAR),
                        CAST('. Rescale the weights' AS VARCHAR)
                      )
                    )
                  ) AS BOOLEAN)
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
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_below ELSE _duckconc_above END, 0) AS DOUBLE)
          ) AS _duckconc_c,
          (
            CAST(COALESCE(CASE WHEN _duckconc_reverse THEN _duckconc_above ELSE _duckconc_below END, 0) AS DOUBLE)
          ) AS _duckconc_d,
          (
            CAST(COALESCE(_duckconc_level, 0) AS DOUBLE)
          ) AS _duckconc_x,
          CAST((
            CAST((
              _duckconc_twice_y + CASE
                WHEN _duckconc_a._duckconc_heads > COALESCE(_duckconc_b._duckconc_heads, 0) AND _duckconc_a._duckconc_weight > COALESCE(_duckconc_b._duckconc_weight, 0)
                THEN 2 * (
                  _duckconc_a._duckconc_weight - COALESCE(_duckconc_b._duckconc_weight, 0)
                )
                ELSE 0
              END
            ) AS DOUBLE)
          ) AS DOUBLE) / 2 AS _duckconc_y,
          CAST((
            CAST((
              _duckconc_twice_both + 2 * COALESCE(_duckconc_b._duckconc_weight, 0)
            ) AS DOUBLE)
          ) AS DOUBLE) / 2 AS _duckconc_z
        FROM _duckconc_totals8 AS _duckconc_t
        LEFT JOIN _duckconc_comparable5 AS _duckconc_o
          ON (
            IF(_duckconc_t._duckconc_g0 = _duckconc_t._duckconc_g0, ARRAY[_duckconc_t._duckconc_g0], ARRAY[]) = IF(_duckconc_o._duckconc_g0 = _duckconc_o._duckconc_g0, ARRAY[_duckconc_o._duckconc_g0], ARRAY[])
            AND CARDINALITY(ARRAY_DISTINCT(ARRAY[_duckconc_t._duckconc_g0, _duckconc_o._duckconc_g0])) = 1
          )
        LEFT JOIN _duckconc_near9 AS _duckconc_a
          ON (
            IF(_duckconc_t._duckconc_g0 = _duckconc_t._duckconc_g0, ARRAY[_duckconc_t._duckconc_g0], ARRAY[]) = IF(_duckconc_a._duckconc_g0 = _duckconc_a._duckconc_g0, ARRAY[_duckconc_a._duckconc_g0], ARRAY[])
            AND CARDINALITY(ARRAY_DISTINCT(ARRAY[_duckconc_t._duckconc_g0, _duckconc_a._duckconc_g0])) = 1
          )
        LEFT JOIN _duckconc_near_tied10 AS _duckconc_b
          ON (
            IF(_duckconc_t._duckconc_g0 = _duckconc_t._duckconc_g0, ARRAY[_duckconc_t._duckconc_g0], ARRAY[]) = IF(_duckconc_b._duckconc_g0 = _duckconc_b._duckconc_g0, ARRAY[_duckconc_b._duckconc_g0], ARRAY[])
            AND CARDINALITY(ARRAY_DISTINCT(ARRAY[_duckconc_t._duckconc_g0, _duckconc_b._duckconc_g0])) = 1
          )
      ) AS _duckconc_counts
    ) AS _duckconc_table
  ) AS _duckconc_counted
) AS _duckconc_result11
  ON (
    IF(g = g, ARRAY[g], ARRAY[]) = IF(_duckconc_result11._duckconc_g0 = _duckconc_result11._duckconc_g0, ARRAY[_duckconc_result11._duckconc_g0], ARRAY[])
    AND CARDINALITY(ARRAY_DISTINCT(ARRAY[g, _duckconc_result11._duckconc_g0])) = 1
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
          TRY_CAST(_duckconc_in_y AS DOUBLE)
        ) AS INTEGER)
      ) AS _duckconc_y,
      (
        (
          TRY_CAST(_duckconc_in_p AS DOUBLE)
        )
      ) AS _duckconc_p,
      (
        CAST(1 AS INTEGER)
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
                  REGEXP_LIKE(TYPEOF(_duckconc_in_y), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
                )
                THEN (
                  CAST(FAIL(
                    (
                      CONCAT(
                        CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has the type ' AS VARCHAR),
                        CAST((
                          TYPEOF(_duckconc_in_y)
                        ) AS VARCHAR),
                        CAST('. Cast it, or name the positive class: roc_curve(y = ''' AS VARCHAR),
                        CAST((
                          CAST(_duckconc_in_y AS VARCHAR)
                        ) AS VARCHAR),
                        CAST(''', p)' AS VARCHAR)
                      )
                    )
                  ) AS BOOLEAN)
                )
                WHEN NOT (
                  (
                    TRY_CAST(_duckconc_in_y AS DOUBLE)
                  ) IN (0, 1, -1) AND NOT FALSE
                )
                THEN (
                  CAST(FAIL(
                    (
                      CONCAT(
                        CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has the value ' AS VARCHAR),
                        CAST((
                          CAST(_duckconc_in_y AS VARCHAR)
                        ) AS VARCHAR),
                        CAST('. Name the positive class: roc_curve(y = ' AS VARCHAR),
                        CAST((
                          CAST(_duckconc_in_y AS VARCHAR)
                        ) AS VARCHAR),
                        CAST(', p)' AS VARCHAR)
                      )
                    )
                  ) AS BOOLEAN)
                )
                ELSE TRUE
              END
            )
            AND (
              CASE
                WHEN (
                  REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(real|double)$')
                ) AND (
                  IS_NAN(TRY_CAST(_duckconc_in_p AS DOUBLE))
                )
                THEN (
                  CAST(FAIL('roc_curve: p has the value NaN. Turn NaN into NULL to skip such rows: nullif(p, ''NaN'')') AS BOOLEAN)
                )
                WHEN (
                  REGEXP_LIKE(TYPEOF(_duckconc_in_p), '^(tinyint|smallint|integer|bigint|real|double|decimal[(0-9, )]*)$')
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
                      CAST(FAIL(
                        (
                          CONCAT(
                            CAST('roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value ' AS VARCHAR),
                            CAST(COALESCE((
                              CAST(_duckconc_in_p AS VARCHAR)
                            ), 'NULL') AS VARCHAR),
                            CAST('. Subtract an offset from it' AS VARCHAR)
                          )
                        )
                      ) AS BOOLEAN)
                    )
                    ELSE TRUE
                  END
                )
                ELSE (
                  CAST(FAIL(
                    (
                      CONCAT(
                        CAST('roc_curve: p must be a number or a boolean, but has the type ' AS VARCHAR),
                        CAST((
                          TYPEOF(_duckconc_in_p)
                        ) AS VARCHAR),
                        CAST('. Cast it, as in CAST(p AS DOUBLE), or use enum_code(p) or p = ''value''' AS VARCHAR)
                      )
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
            CAST(FAIL(
              (
                CONCAT(CAST('roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.' AS VARCHAR), CAST(' Name the positive class: roc_curve(y = 1, p)' AS VARCHAR))
              )
            ) AS BOOLEAN)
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
        INFINITY()
      ) AS _duckconc_threshold,
      (
        CAST((
          CAST(0 AS DOUBLE)
        ) AS DOUBLE) / NULLIF(_duckconc_negatives, 0)
      ) AS _duckconc_fpr,
      (
        CAST((
          CAST(0 AS DOUBLE)
        ) AS DOUBLE) / NULLIF(_duckconc_positives, 0)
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
                CAST((
                  CAST((
                    _duckconc_a_before + _duckconc_a
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_negatives, 0)
              ) < 0
              THEN 0
              WHEN (
                CAST((
                  CAST((
                    _duckconc_a_before + _duckconc_a
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_negatives, 0)
              ) > 1
              THEN 1
              ELSE (
                CAST((
                  CAST((
                    _duckconc_a_before + _duckconc_a
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_negatives, 0)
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
                CAST((
                  CAST((
                    _duckconc_b_before + _duckconc_b
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_positives, 0)
              ) < 0
              THEN 0
              WHEN (
                CAST((
                  CAST((
                    _duckconc_b_before + _duckconc_b
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_positives, 0)
              ) > 1
              THEN 1
              ELSE (
                CAST((
                  CAST((
                    _duckconc_b_before + _duckconc_b
                  ) AS DOUBLE)
                ) AS DOUBLE) / NULLIF(_duckconc_positives, 0)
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
          IF(_duckconc_pt._duckconc_g0 = _duckconc_pt._duckconc_g0, ARRAY[_duckconc_pt._duckconc_g0], ARRAY[]) = IF(_duckconc_t._duckconc_g0 = _duckconc_t._duckconc_g0, ARRAY[_duckconc_t._duckconc_g0], ARRAY[])
          AND CARDINALITY(ARRAY_DISTINCT(ARRAY[_duckconc_pt._duckconc_g0, _duckconc_t._duckconc_g0])) = 1
        )
    ) AS _duckconc_points
  )
  SELECT
    CAST(NULL AS INTEGER) AS group_key,
    _duckconc_threshold AS threshold,
    _duckconc_fpr AS fpr,
    _duckconc_tpr AS tpr
  FROM _duckconc_curve3
) AS roc_curve
ORDER BY
  roc_curve.threshold DESC,
  roc_curve.fpr ASC,
  roc_curve.tpr ASC;
