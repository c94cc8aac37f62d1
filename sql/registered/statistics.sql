-- The counting steps that only registered functions have.

CREATE MACRO _optional(x, otherwise) AS _pick(_type_matches(x, '"?NULL"?'), NULL::TINYINT, otherwise);

-- `own` holds the predictions and the upper limit, whose names differ from function to function.
-- `strata` and `clusters` come from _identity.
CREATE MACRO _survival_rows(keep, own, y, nu, weight, event, reverse, strata, clusters, timewt, ymin, timefix, confidence) AS
    _gather(struct_concat(own,
        {'y': _key(y), 'nu': _narrow_nu(y, nu), 'stratum': strata, 'cluster': clusters, 'timewt': _timewt_code(timewt),
         'ymin': _limit(ymin), 'confidence': _narrow_option(confidence)},
        _with_weight(weight, {'bits': _censoring_bits(event, reverse) | _bit(_flag(timefix), 8)})), keep);

CREATE MACRO _limit(x) AS _optional(x, _narrow_option(x));

CREATE MACRO _settings() AS {'threads': _threads()};
CREATE MACRO _influence(wanted) AS {'threads': _threads(), 'with_influence': wanted};

-- A row for each group, with the result of a kernel that traces frames.
-- With a column system.main, DuckDB 1.x too finds the second body in bridges.sql.
CREATE MACRO _traced(fn, tbl, keep, udf, fields, group_by) AS TABLE
    SELECT _g, _found
    FROM (SELECT _g, udf(list(_fields), _settings()) AS _found
          FROM (SELECT group_by AS _g, fields AS _fields, 0 AS main FROM _source(tbl) WHERE keep) AS system GROUP BY _g)
    WHERE _unless_refused(fn, _found, true);
