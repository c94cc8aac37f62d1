-- The counting steps that only registered functions have.

-- A stratum or a cluster, of any type, as a value that Arrow can compare.
CREATE MACRO _identity(x) AS
    _if_type(x, 'U?(TINYINT|SMALLINT|INTEGER)|BIGINT',
             CASE WHEN x IS NOT NULL THEN create_sort_key(x, 'ASC NULLS LAST') END);

CREATE MACRO _optional(x, otherwise) AS _pick(_type_matches(x, '"?NULL"?'), NULL::TINYINT, otherwise);

-- `own` holds the predictions and the upper limit, whose names differ from function to function.
CREATE MACRO _survival_rows(keep, own, y, nu, weight, event, reverse, strata, clusters, timewt, ymin, timefix, confidence) AS
    _gather(struct_concat(own,
        {'y': _key(y), 'nu': _narrow_nu(y, nu), 'stratum': _optional(strata, _identity(strata)),
         'cluster': _optional(clusters, _identity(clusters)), 'timewt': _timewt_code(timewt),
         'ymin': _limit(ymin), 'confidence': _narrow_option(confidence)},
        _with_weight(weight, {'bits': _censoring_bits(event, reverse) | _bit(_flag(timefix), 8)})), keep);

CREATE MACRO _limit(x) AS _optional(x, _narrow_option(x));

CREATE MACRO _settings() AS {'threads': _threads()};
CREATE MACRO _influence(wanted) AS {'threads': _threads(), 'with_influence': wanted};

-- A row for each group, with the result of a kernel that traces frames.
CREATE MACRO _traced(fn, tbl, keep, udf, fields, group_by) AS TABLE
    SELECT _g, _found
    FROM (SELECT _g, udf(list(_fields), _settings()) AS _found
          FROM (SELECT group_by AS _g, fields AS _fields FROM _source(tbl) WHERE keep) GROUP BY _g)
    WHERE _unless_refused(fn, _found, true);
