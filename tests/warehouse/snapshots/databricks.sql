-- SELECT auc(label, p) FROM preds
SELECT MAX(_duckconc_result0._duckconc_value) AS auc
FROM (
  SELECT MAX(_duckconc_value) AS _duckconc_value
  FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_all_cuts AS (
      SELECT sort_array(array_union(collect_list(try_cast(_duckconc_y AS DOUBLE)),
        collect_list(try_cast(_duckconc_p AS DOUBLE)))) AS _cuts
      FROM (
        SELECT _duckconc_y, _duckconc_p
        FROM _duckconc_input
        WHERE _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
        ORDER BY xxhash64(_duckconc_y, _duckconc_p) ASC NULLS LAST
        LIMIT 1023
      ) AS _duckconc_sample
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0, CAST(try_cast(_duckconc_y AS DOUBLE) AS INT) AS _label,
        _duckconc_p AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN typeof(_duckconc_y) RLIKE '^(boolean)$' THEN TRUE
            WHEN NOT (typeof(
              _duckconc_y
            ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              THEN CAST(raise_error('auc: y must be boolean, 0/1 or -1/1, but has the type '
                || typeof(_duckconc_y)
                || ('. Cast it, or name a class: auc(y = \'' || CAST(_duckconc_y AS STRING)
                  || '\', p)')) AS BOOLEAN)
            WHEN NOT (try_cast(_duckconc_y AS DOUBLE) IN (0, 1, -1))
              THEN CAST(raise_error('auc: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS STRING)
                || CASE
                  WHEN TRIM(TRAILING '0' FROM CAST(_duckconc_y AS STRING)) LIKE '%._%'
                    THEN '. The outcome comes first: auc(label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: auc(y = ' || CAST(_duckconc_y AS STRING)
                    || ', p)' END) AS BOOLEAN)
            ELSE TRUE END
            AND CASE
              WHEN typeof(_duckconc_p) RLIKE '^(float|double)$'
                  AND isnan(try_cast(_duckconc_p AS DOUBLE))
                THEN CAST(raise_error('auc: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')') AS BOOLEAN)
              WHEN NOT (typeof(
                _duckconc_p
              ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$'
                OR typeof(_duckconc_p) RLIKE '^(boolean)$')
                THEN CAST(raise_error('auc: p must be a number or a boolean, but has the type '
                  || typeof(_duckconc_p)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes') AS BOOLEAN)
              WHEN typeof(_duckconc_p) RLIKE '^(bigint)$'
                  AND ABS(try_cast(_duckconc_p AS DOUBLE)) >= 9007199254740992
                THEN CAST(raise_error('auc: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS STRING), 'NULL')
                  || '. Subtract an offset from it') AS BOOLEAN)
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
    _duckconc_ranged AS (
      SELECT *,
        aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0,
          (_duckconc_n, _duckconc_step) -> _duckconc_n
            + IF(try_element_at(
              _cuts, _duckconc_n + _duckconc_step
            ) <= try_cast(_prediction AS DOUBLE),
              _duckconc_step, 0)) AS _range
      FROM (
        SELECT *, (SELECT _cuts FROM _duckconc_all_cuts) AS _cuts FROM _duckconc_scores
      ) AS _duckconc_cut
    ),
    _duckconc_inside AS (
      SELECT *,
        COALESCE(SUM(_negatives) OVER (PARTITION BY _duckconc_group0, _range
          ORDER BY _prediction ASC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _earlier_below,
        COALESCE(SUM(_positives) OVER (PARTITION BY _duckconc_group0, _range
          ORDER BY _prediction ASC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _later_below
      FROM _duckconc_ranged
    ),
    _duckconc_ranges AS (
      SELECT _duckconc_group0, _range, SUM(_negatives) AS _earlier_total,
        SUM(_positives) AS _later_total,
        SUM(_positives * (shiftright(_earlier_below, 16))) AS _concordant_high,
        SUM(_positives * (_earlier_below % 65536)) AS _concordant_low,
        SUM(_negatives * (shiftright(_later_below, 16))) AS _discordant_high,
        SUM(_negatives * (_later_below % 65536)) AS _discordant_low,
        SUM(_negatives * (shiftright(_positives, 16))) AS _tied_high,
        SUM(_negatives * (_positives % 65536)) AS _tied_low
      FROM _duckconc_inside
      GROUP BY _duckconc_group0, _range
    ),
    _duckconc_between AS (
      SELECT *,
        COALESCE(SUM(_earlier_total) OVER (PARTITION BY _duckconc_group0
          ORDER BY _range ASC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _earlier_below,
        COALESCE(SUM(_later_total) OVER (PARTITION BY _duckconc_group0
          ORDER BY _range ASC NULLS LAST
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _later_below
      FROM _duckconc_ranges
    ),
    _duckconc_counted AS (
      SELECT _duckconc_group0,
        CAST(SUM(_concordant_high
          + _later_total * (shiftright(_earlier_below, 16))) AS DECIMAL(38, 0))
            * 65536
          + CAST(SUM(
            _concordant_low + _later_total * (_earlier_below % 65536)
          ) AS DECIMAL(38, 0)) AS _concordant,
        CAST(SUM(_discordant_high
          + _earlier_total * (shiftright(_later_below, 16))) AS DECIMAL(38, 0))
            * 65536
          + CAST(SUM(
            _discordant_low + _earlier_total * (_later_below % 65536)
          ) AS DECIMAL(38, 0)) AS _discordant,
        CAST(SUM(_tied_high) AS DECIMAL(38, 0)) * 65536
          + CAST(SUM(_tied_low) AS DECIMAL(38, 0)) AS _tied_p
      FROM _duckconc_between
      GROUP BY _duckconc_group0
    ),
    _duckconc_checked AS (
      SELECT _duckconc_group0
      FROM _duckconc_scores
      GROUP BY _duckconc_group0
      HAVING CASE
        WHEN MIN(_lowest_label) = -1 AND MIN(_lowest_abs_label) = 0
          THEN CAST(raise_error('auc: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: auc(y = 1, p)') AS BOOLEAN)
        ELSE TRUE END
    ),
    _duckconc_pairs AS (
      SELECT
        * FROM (
          SELECT _duckconc_counted.*
          FROM _duckconc_counted
          JOIN _duckconc_checked
            ON _duckconc_counted._duckconc_group0 <=> _duckconc_checked._duckconc_group0
        ) AS _duckconc_accepted
    ),
    _duckconc_counted2 AS (
      SELECT _duckconc_group0, CAST(_concordant AS DOUBLE) AS _concordant,
        CAST(_discordant AS DOUBLE) AS _discordant, CAST(_tied_p AS DOUBLE) AS _tied_p
      FROM _duckconc_pairs
    )
    SELECT _duckconc_group0,
      (_concordant + _tied_p / 2)
        / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
    FROM _duckconc_counted2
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
  _duckconc_all_cuts AS (
    SELECT sort_array(array_union(collect_list(try_cast(_duckconc_y AS DOUBLE)),
      collect_list(try_cast(_duckconc_p AS DOUBLE)))) AS _cuts
    FROM (
      SELECT _duckconc_y, _duckconc_p
      FROM _duckconc_input
      WHERE _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
      ORDER BY xxhash64(_duckconc_y, _duckconc_p) ASC NULLS LAST
      LIMIT 1023
    ) AS _duckconc_sample
  ),
  _duckconc_checked_rows AS (
    SELECT _duckconc_group0, try_cast(_duckconc_y AS DOUBLE) AS _outcome,
      _duckconc_p AS _prediction, try_cast(_duckconc_weight AS DOUBLE) AS _weight,
      CASE
        WHEN typeof(_duckconc_y) RLIKE '^(decimal[(0-9,)]*)$' THEN -CAST(0.5e0 AS DOUBLE)
        ELSE CAST(0.5e0 AS DOUBLE) END AS _nu
    FROM _duckconc_input
    WHERE CASE
      WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL AND _duckconc_weight IS NOT NULL
          AND COALESCE(try_cast(_duckconc_weight AS DOUBLE), 1) <> 0
        THEN CASE
          WHEN typeof(_duckconc_y) RLIKE '^(float|double)$'
              AND isnan(try_cast(_duckconc_y AS DOUBLE))
            THEN CAST(raise_error('cindex: y has the value NaN. To skip such rows, write nullif(y, \'NaN\')') AS BOOLEAN)
          WHEN NOT (typeof(
            _duckconc_y
          ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$'
            OR typeof(_duckconc_y) RLIKE '^(boolean)$')
            THEN CAST(raise_error('cindex: y must be a number or a boolean, but has the type '
              || typeof(_duckconc_y)
              || '. Use CAST(y AS DOUBLE), enum_code(y) or y = \'value\'. Names take no quotes') AS BOOLEAN)
          WHEN typeof(_duckconc_y) RLIKE '^(bigint)$'
              AND ABS(try_cast(_duckconc_y AS DOUBLE)) >= 9007199254740992
            THEN CAST(raise_error('cindex: y must be within 2^53 of zero in transpiled SQL, but has the value '
              || COALESCE(CAST(_duckconc_y AS STRING), 'NULL')
              || '. Subtract an offset from it') AS BOOLEAN)
          ELSE TRUE END
          AND CASE
            WHEN typeof(_duckconc_p) RLIKE '^(float|double)$'
                AND isnan(try_cast(_duckconc_p AS DOUBLE))
              THEN CAST(raise_error('cindex: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')') AS BOOLEAN)
            WHEN NOT (typeof(
              _duckconc_p
            ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$'
              OR typeof(_duckconc_p) RLIKE '^(boolean)$')
              THEN CAST(raise_error('cindex: p must be a number or a boolean, but has the type '
                || typeof(_duckconc_p)
                || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes') AS BOOLEAN)
            WHEN typeof(_duckconc_p) RLIKE '^(bigint)$'
                AND ABS(try_cast(_duckconc_p AS DOUBLE)) >= 9007199254740992
              THEN CAST(raise_error('cindex: p must be within 2^53 of zero in transpiled SQL, but has the value '
                || COALESCE(CAST(_duckconc_p AS STRING), 'NULL')
                || '. Subtract an offset from it') AS BOOLEAN)
            ELSE TRUE END
          AND CASE
            WHEN _duckconc_weight IS NOT NULL
                AND NOT (typeof(
                  _duckconc_weight
                ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              THEN CAST(raise_error('cindex: weight must be a finite number from 0 to 1e140, but has the type '
                || typeof(_duckconc_weight)
                || '. Use CAST(weight AS DOUBLE), enum_code(weight) or weight = \'value\'. Names take no quotes') AS BOOLEAN)
            WHEN try_cast(_duckconc_weight AS DOUBLE) BETWEEN 0 AND 1e140 THEN TRUE
            ELSE CAST(raise_error('cindex: weight must be a finite number from 0 to 1e140, but has the value '
              || COALESCE(CAST(_duckconc_weight AS STRING), 'NULL')
              || '. Rescale the weights, or turn bad ones into NULL to skip their rows') AS BOOLEAN) END
      ELSE FALSE END
  ),
  _duckconc_cells AS (
    SELECT _duckconc_group0, _outcome, _prediction, _nu, SUM(_weight) AS _weight
    FROM _duckconc_checked_rows
    GROUP BY _duckconc_group0, _nu, _outcome, _prediction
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
      CAST(CASE WHEN _number = 1 THEN 1 ELSE 0 END AS SMALLINT) AS _kind
    FROM _duckconc_cells
    CROSS JOIN (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (SELECT explode(sequence(0, 1)) AS _number) AS _duckconc_all
    ) AS _duckconc_both
  ),
  _duckconc_merged_entries AS (
    SELECT _duckconc_group0, _position, _kind, SUM(_weight) AS _weight
    FROM _duckconc_entries
    GROUP BY _duckconc_group0, _position, _kind
  ),
  _duckconc_ranged AS (
    SELECT *,
      aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0,
        (_duckconc_n, _duckconc_step) -> _duckconc_n
          + IF(try_element_at(_cuts, _duckconc_n + _duckconc_step) <= try_cast(_position AS DOUBLE),
            _duckconc_step, 0)) AS _range
    FROM (
      SELECT *, (SELECT _cuts FROM _duckconc_all_cuts) AS _cuts FROM _duckconc_merged_entries
    ) AS _duckconc_cut
  ),
  _duckconc_inside AS (
    SELECT *,
      COALESCE(SUM(CAST(_kind % 2 AS DOUBLE)) OVER (
        PARTITION BY _duckconc_group0, _range
        ORDER BY _position ASC NULLS LAST, _kind ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _first_inside
    FROM _duckconc_ranged
  ),
  _duckconc_ranges AS (
    SELECT _duckconc_group0, _range, SUM(CAST(_kind % 2 AS DOUBLE)) AS _first_total
    FROM _duckconc_ranged
    GROUP BY _duckconc_group0, _range
  ),
  _duckconc_offsets AS (
    SELECT _duckconc_group0, _range,
      COALESCE(SUM(_first_total) OVER (PARTITION BY _duckconc_group0 ORDER BY _range ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _first_offset
    FROM _duckconc_ranges
  ),
  _duckconc_cumulative AS (
    SELECT _duckconc_inside.*, _first_offset + _first_inside AS _inserts_before
    FROM _duckconc_inside
    JOIN _duckconc_offsets
      ON _duckconc_inside._duckconc_group0 <=> _duckconc_offsets._duckconc_group0
        AND _duckconc_inside._range = _duckconc_offsets._range
  ),
  _duckconc_timeline AS (
    SELECT _duckconc_group0, _position, _kind, _weight, CAST(_inserts_before AS BIGINT) AS _slot
    FROM _duckconc_cumulative
    DISTRIBUTE BY _position
  ),
  _duckconc_levels AS (
    SELECT CAST(_number AS INT) AS _level
    FROM (
      SELECT CAST(_number AS BIGINT) AS _number
      FROM (SELECT explode(sequence(0, 56)) AS _number) AS _duckconc_all
    ) AS _duckconc_all_bits
    CROSS JOIN (
      SELECT MAX(_slot) AS _last_slot FROM _duckconc_timeline WHERE _kind <> 1
    ) AS _duckconc_queries
    WHERE shiftright(_last_slot, CAST(_number AS INT)) > 0
  ),
  _duckconc_slotted AS (
    SELECT _duckconc_entry.*, _slot
    FROM _duckconc_entries AS _duckconc_entry
    JOIN _duckconc_timeline AS _duckconc_point
      ON _duckconc_entry._duckconc_group0 <=> _duckconc_point._duckconc_group0
        AND _duckconc_entry._position = _duckconc_point._position
        AND _duckconc_entry._kind = _duckconc_point._kind
  ),
  _duckconc_blocks AS (
    SELECT *, (shiftright(_slot, (_level + 1))) * 64 + _level AS _block, _kind = 1 AS _is_insert
    FROM _duckconc_slotted
    CROSS JOIN _duckconc_levels
    WHERE (shiftright(_slot, _level)) % 2 <> CASE WHEN _kind = 1 THEN 1 ELSE 0 END
  ),
  _duckconc_merged AS (
    SELECT _duckconc_group0, _block, _prediction,
      SUM(CASE WHEN _is_insert THEN _weight ELSE 0 END) AS _inserted,
      SUM(CASE WHEN _is_insert THEN 0 ELSE _weight END) AS _queried
    FROM _duckconc_blocks
    GROUP BY _duckconc_group0, _block, _prediction
  ),
  _duckconc_ranged2 AS (
    SELECT *, _block AS _partition,
      aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0,
        (_duckconc_n, _duckconc_step) -> _duckconc_n
          + IF(try_element_at(
            _cuts, _duckconc_n + _duckconc_step
          ) <= try_cast(_prediction AS DOUBLE),
            _duckconc_step, 0)) AS _range
    FROM (
      SELECT *, (SELECT _cuts FROM _duckconc_all_cuts) AS _cuts FROM _duckconc_merged
    ) AS _duckconc_cut
  ),
  _duckconc_inside2 AS (
    SELECT *,
      COALESCE(SUM(_inserted) OVER (PARTITION BY _duckconc_group0, _partition, _range
        ORDER BY _prediction ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _earlier_below,
      COALESCE(SUM(_queried) OVER (PARTITION BY _duckconc_group0, _partition, _range
        ORDER BY _prediction ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _later_below
    FROM _duckconc_ranged2
  ),
  _duckconc_ranges2 AS (
    SELECT _duckconc_group0, _partition, _range, SUM(_inserted) AS _earlier_total,
      SUM(_queried) AS _later_total, SUM(_queried * _earlier_below) AS _concordant,
      SUM(_inserted * _later_below) AS _discordant, SUM(_inserted * _queried) AS _tied_p
    FROM _duckconc_inside2
    GROUP BY _duckconc_group0, _partition, _range
  ),
  _duckconc_between AS (
    SELECT *,
      COALESCE(SUM(_earlier_total) OVER (PARTITION BY _duckconc_group0, _partition
        ORDER BY _range ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _earlier_below,
      COALESCE(SUM(_later_total) OVER (PARTITION BY _duckconc_group0, _partition
        ORDER BY _range ASC NULLS LAST
        ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _later_below
    FROM _duckconc_ranges2
  ),
  _duckconc_counted AS (
    SELECT _duckconc_group0, SUM(_concordant + _later_total * _earlier_below) AS _concordant,
      SUM(_discordant + _earlier_total * _later_below) AS _discordant, SUM(_tied_p) AS _tied_p
    FROM _duckconc_between
    GROUP BY _duckconc_group0
  ),
  _duckconc_groups AS (
    SELECT _duckconc_group0
    FROM _duckconc_cells
    GROUP BY _duckconc_group0
    HAVING CASE
      WHEN MAX(_weight) > 0 AND MAX(_weight) < 1e-140
        THEN CAST(raise_error('cindex: the largest weight of a group must be at least 1e-140, but is '
          || CAST(MAX(_weight) AS STRING) || '. Rescale the weights') AS BOOLEAN)
      ELSE TRUE END
  ),
  _duckconc_comparable_counts AS (
    SELECT _duckconc_groups._duckconc_group0 AS _duckconc_group0,
      CAST(COALESCE(_concordant, 0) AS DOUBLE) AS _concordant,
      CAST(COALESCE(_duckconc_counted._discordant, 0) AS DOUBLE) AS _discordant,
      CAST(COALESCE(_tied_p, 0) AS DOUBLE) AS _tied_p
    FROM _duckconc_groups
    LEFT JOIN _duckconc_counted
      ON _duckconc_groups._duckconc_group0 <=> _duckconc_counted._duckconc_group0
  )
  SELECT _duckconc_group0,
    (_concordant + _tied_p / 2) / NULLIF(_concordant + _discordant + _tied_p, 0) AS _duckconc_value
  FROM _duckconc_comparable_counts
) AS _duckconc_result0
  ON g <=> _duckconc_result0._duckconc_group0
GROUP BY g;

-- SELECT * FROM roc_curve(preds, label, p)
SELECT
  * FROM (
    WITH _duckconc_input AS (
      SELECT 0 AS _duckconc_group0, *
      FROM (SELECT label AS _duckconc_y, p AS _duckconc_p FROM preds) AS _duckconc_given
    ),
    _duckconc_all_cuts AS (
      SELECT sort_array(array_union(collect_list(try_cast(_duckconc_y AS DOUBLE)),
        collect_list(try_cast(_duckconc_p AS DOUBLE)))) AS _cuts
      FROM (
        SELECT _duckconc_y, _duckconc_p
        FROM _duckconc_input
        WHERE _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
        ORDER BY xxhash64(_duckconc_y, _duckconc_p) ASC NULLS LAST
        LIMIT 1023
      ) AS _duckconc_sample
    ),
    _duckconc_checked_rows AS (
      SELECT _duckconc_group0, CAST(try_cast(_duckconc_y AS DOUBLE) AS INT) AS _label,
        try_cast(_duckconc_p AS DOUBLE) AS _prediction
      FROM _duckconc_input
      WHERE CASE
        WHEN _duckconc_y IS NOT NULL AND _duckconc_p IS NOT NULL
          THEN CASE
            WHEN typeof(_duckconc_y) RLIKE '^(boolean)$' THEN TRUE
            WHEN NOT (typeof(
              _duckconc_y
            ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$')
              THEN CAST(raise_error('roc_curve: y must be boolean, 0/1 or -1/1, but has the type '
                || typeof(_duckconc_y)
                || ('. Cast it, or name a class: roc_curve(tbl, y = \''
                  || CAST(_duckconc_y AS STRING) || '\', p)')) AS BOOLEAN)
            WHEN NOT (try_cast(_duckconc_y AS DOUBLE) IN (0, 1, -1))
              THEN CAST(raise_error('roc_curve: y must be boolean, 0/1 or -1/1, but has the value '
                || CAST(_duckconc_y AS STRING)
                || CASE
                  WHEN TRIM(TRAILING '0' FROM CAST(_duckconc_y AS STRING)) LIKE '%._%'
                    THEN '. The outcome comes first: roc_curve(tbl, label, p). For an amount, use cindex'
                      || '. For a rate, give each class a row, with its count as weight := n'
                  ELSE '. Name the positive class: roc_curve(tbl, y = '
                    || CAST(_duckconc_y AS STRING) || ', p)' END) AS BOOLEAN)
            ELSE TRUE END
            AND CASE
              WHEN typeof(_duckconc_p) RLIKE '^(float|double)$'
                  AND isnan(try_cast(_duckconc_p AS DOUBLE))
                THEN CAST(raise_error('roc_curve: p has the value NaN. To skip such rows, write nullif(p, \'NaN\')') AS BOOLEAN)
              WHEN NOT (typeof(
                _duckconc_p
              ) RLIKE '^(tinyint|smallint|int|bigint|float|double|decimal[(0-9,)]*)$'
                OR typeof(_duckconc_p) RLIKE '^(boolean)$')
                THEN CAST(raise_error('roc_curve: p must be a number or a boolean, but has the type '
                  || typeof(_duckconc_p)
                  || '. Use CAST(p AS DOUBLE), enum_code(p) or p = \'value\'. Names take no quotes') AS BOOLEAN)
              WHEN typeof(_duckconc_p) RLIKE '^(bigint)$'
                  AND ABS(try_cast(_duckconc_p AS DOUBLE)) >= 9007199254740992
                THEN CAST(raise_error('roc_curve: p must be within 2^53 of zero in transpiled SQL, but has the value '
                  || COALESCE(CAST(_duckconc_p AS STRING), 'NULL')
                  || '. Subtract an offset from it') AS BOOLEAN)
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
          THEN CAST(raise_error('roc_curve: y must be boolean, 0/1 or -1/1, but has both the values -1 and 0.'
            || ' Name the positive class: roc_curve(tbl, y = 1, p)') AS BOOLEAN)
        ELSE TRUE END
    ),
    _duckconc_ranged AS (
      SELECT *,
        aggregate(array(1024, 512, 256, 128, 64, 32, 16, 8, 4, 2, 1), 0,
          (_duckconc_n, _duckconc_step) -> _duckconc_n
            + IF(try_element_at(
              _cuts, _duckconc_n + _duckconc_step
            ) <= try_cast(_prediction AS DOUBLE),
              _duckconc_step, 0)) AS _range
      FROM (
        SELECT *, (SELECT _cuts FROM _duckconc_all_cuts) AS _cuts FROM _duckconc_scores
      ) AS _duckconc_cut
    ),
    _duckconc_inside AS (
      SELECT *,
        COALESCE(SUM(_negatives) OVER (PARTITION BY _duckconc_group0, _range
          ORDER BY _prediction DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _first_inside,
        COALESCE(SUM(_positives) OVER (PARTITION BY _duckconc_group0, _range
          ORDER BY _prediction DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _second_inside
      FROM _duckconc_ranged
    ),
    _duckconc_ranges AS (
      SELECT _duckconc_group0, _range, SUM(_negatives) AS _first_total,
        SUM(_positives) AS _second_total
      FROM _duckconc_ranged
      GROUP BY _duckconc_group0, _range
    ),
    _duckconc_offsets AS (
      SELECT _duckconc_group0, _range,
        COALESCE(SUM(_first_total) OVER (PARTITION BY _duckconc_group0 ORDER BY _range DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _first_offset,
        COALESCE(SUM(_second_total) OVER (PARTITION BY _duckconc_group0 ORDER BY _range DESC
          ROWS BETWEEN UNBOUNDED PRECEDING AND 1 PRECEDING), 0) AS _second_offset
      FROM _duckconc_ranges
    ),
    _duckconc_cumulative AS (
      SELECT _duckconc_inside.*, _first_offset + _first_inside AS _negatives_above,
        _second_offset + _second_inside AS _positives_above
      FROM _duckconc_inside
      JOIN _duckconc_offsets
        ON _duckconc_inside._duckconc_group0 <=> _duckconc_offsets._duckconc_group0
          AND _duckconc_inside._range = _duckconc_offsets._range
    ),
    _duckconc_points AS (
      SELECT _duckconc_cumulative._duckconc_group0 AS _duckconc_group0, _prediction, _negatives,
        _positives, _negatives_above, _positives_above, _all_negatives, _all_positives,
        _lowest_negative, _lowest_positive
      FROM _duckconc_cumulative
      JOIN _duckconc_totals AS _duckconc_group_totals
        ON _duckconc_cumulative._duckconc_group0 <=> _duckconc_group_totals._duckconc_group0
    ),
    _duckconc_curve AS (
      SELECT _duckconc_group0, CAST('Infinity' AS DOUBLE) AS _threshold,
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
ORDER BY roc_curve.threshold DESC, roc_curve.fpr ASC NULLS LAST, roc_curve.tpr ASC NULLS LAST;
