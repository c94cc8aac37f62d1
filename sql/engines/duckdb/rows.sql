-- How a table function on DuckDB reads its rows, and which of them it refuses.

CREATE MACRO _options_vary() AS true;
CREATE MACRO _supports_large_joins() AS true;
CREATE MACRO _two_bits_per_level() AS false;
CREATE MACRO _input_group() AS _group_number;
CREATE MACRO _refuse(message, column) AS error(message);

CREATE MACRO _check_comparable(name, x) AS
    CASE
        WHEN _is_huge(x) AND _huge_as_decimal(x) IS NULL
            THEN _refuse_value(name, x, 'an integer of at most 38 digits', 'Subtract an offset, or cast it to DOUBLE')
        WHEN _is_number(x) OR _is_boolean(x) THEN true
        WHEN NOT _is_time(x) THEN _refuse_type(name, x, 'a number, a boolean, a date, a timestamp or an interval')
        WHEN _ticks(x) IS NULL THEN _refuse_value(name, x, 'a finite date or time', 'Replace it with a finite one')
        ELSE true
    END;

-- DuckDB 1.x reads a dot in a file name as a schema's, unless the name is in double quotes.
CREATE MACRO _source(tbl) AS query_table(
    CASE WHEN regexp_matches(tbl, '^[^"]*([/\\]|\.(csv|tsv|txt|parquet|json|jsonl|ndjson|xlsx|gz|zst)$)', 'i')
         THEN '"' || replace(tbl, '"', '""') || '"' ELSE tbl END);

CREATE MACRO _row_weight(weight) AS _typed_if(_is_omitted(weight), 1::TINYINT, _double(weight));

CREATE MACRO _outcome_rows(tbl, keep, y, p, weight, group_by, nu, event, reverse, ties, confidence, freq) AS TABLE
    SELECT group_by AS _group, _outcome_key(y, nu) AS _outcome, _key(p) AS _prediction,
           _weight_of_copies(weight, freq) AS _weight, _flag(event) AS _event, _gap(y, nu) AS _nu, _flag(reverse) AS _reverse,
           _drops_ties(ties) AS _drop_ties, confidence AS _confidence, _row_freq(freq) AS _freq
    FROM _source(tbl) WHERE keep;

CREATE MACRO _labelled_rows(tbl, keep, y, score, weight, group_by, other, confidence, freq) AS TABLE
    SELECT group_by AS _group, _as_label(y) AS _label, score AS _prediction, _weight_of_copies(weight, freq) AS _weight,
           other AS _other, confidence AS _confidence, _row_freq(freq) AS _freq
    FROM _source(tbl) WHERE keep;

-- The rows of Hermansen's summary, with scores rounded if `digits` is given.
CREATE MACRO _rounded_rows(tbl, y, p, digits, weight, group_by) AS TABLE
    WITH _unrounded_rows AS _labelled_rows(tbl, _keep_binary(y, p, weight, _check_digits(digits)), y, _score(p), weight, group_by),
    _rounded AS (
        SELECT * REPLACE (CASE WHEN digits IS NULL THEN _prediction
                               ELSE round(_prediction, coalesce(TRY_CAST(digits AS TINYINT), 0)) END AS _prediction)
        FROM _unrounded_rows
    )
    FROM _rounded;

CREATE MACRO _numbers(last) AS TABLE SELECT _number FROM range(last + 1) AS _all(_number);
