-- Counting in a Python process: gather a group's rows into one list, and hand it to a kernel in duckconc/_statistics.

CREATE MACRO _gather(fields, keep) AS list(fields) FILTER (WHERE keep);

-- `ties` shows by its type that it was left out: see _narrow in _sql/statements.py.
CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS
    _udf_pairs(
        _gather_entered(struct_concat({'y': _key(y), 'p': _key(p)}, _with_weight(weight, _with_field(
            _if_same([event, reverse], [true, false], _if_same(ties, 'half', true, _type_matches(ties, 'ENUM\(.half.\)')), false),
            {'bits': _censoring_bits(event, reverse) | _bit(_drops_ties(ties), 4)}, {'nu': _narrow_nu(y, nu)}))),
            keep, y, nu, entry),
        {'threads': _threads(), 'with_tied_y': with_tied_y});

CREATE MACRO _count_binary(keep, y, p, weight) AS
    _udf_binary(_gather(struct_concat({'p': _key(p)}, _with_weight(weight, {'label': _as_label(y)})), keep), _settings());

CREATE MACRO _count_classes(keep, y, p, weight) AS
    _udf_classes(_gather(struct_concat({'p': _key(p)}, _with_weight(weight, {'y': _key(y)})), keep), _settings());

CREATE MACRO _count_losses(keep, y, p, weight) AS
    _udf_losses(_gather(struct_concat({'y': _loss(y)}, _with_weight(weight, {'p': _key(p)})), keep), _settings());

CREATE MACRO _count_thresholds(keep, y, p, weight, with_best) AS
    _udf_thresholds(
        _gather(struct_concat({'p': _only_if(with_best, _score(p), _key(p))}, _with_weight(weight, {'label': _as_label(y)})),
                keep),
        {'threads': _threads(), 'with_best': with_best});

CREATE MACRO _count_placements(keep, y, p, weight, confidence, other) AS _if_same(other, NULL,
    _udf_delong(_placement_rows(keep, y, {'p': _key(p)}, weight, confidence), _settings()),
    _udf_delong_test(_placement_rows(keep, y, {'p': _key(p), 'p2': _key(other)}, weight, confidence), _settings()));

CREATE MACRO _placement_rows(keep, y, predictions, weight, confidence) AS
    _gather(struct_concat(predictions, {'confidence': _narrow_option(confidence)}, _with_weight(weight, {'label': _as_label(y)})),
            keep);

-- For a table function: a row for each group, with the result of a kernel that traces frames.
-- With a column system.main, DuckDB 1.x too finds the second body in bridges.sql.
CREATE MACRO _traced(tbl, keep, udf, fields, group_by) AS TABLE
    SELECT _group, _found
    FROM (SELECT _group, udf(list(_fields), _settings()) AS _found
          FROM (SELECT group_by AS _group, fields AS _fields, 0 AS main FROM _source(tbl) WHERE keep) AS system GROUP BY _group)
    WHERE _unless_refused(_found, true);
