-- Counting in a Python process. An aggregate gathers its group's rows into one list, and hands it to a statistic in
-- duckconc/_statistics. Python checks the rows, so `keep` is not used here. Python also works out the function's formula,
-- and gives the result as a list of numbers.

-- `statistic` is 'module.function' within duckconc/_statistics. Only the rows that are `present` are gathered.
CREATE MACRO _in_python(statistic, present, fields) AS _numbers_of(_gather(fields, present), '{fn}', statistic);

CREATE MACRO _gather(fields, present) AS list(fields) FILTER (WHERE present);

CREATE MACRO _both_given(y, p) AS y IS NOT NULL AND p IS NOT NULL;

CREATE MACRO _numbers_of(rows, fn, statistic) AS
    _values_or_refusal(_udf_aggregate(_for_arrow(rows), _settings(fn, statistic)), fn);

CREATE MACRO _settings(fn, statistic) AS {'function': fn, 'statistic': statistic, 'threads': _threads()};

CREATE MACRO _values_or_refusal(answer, fn) AS _let(_answer := answer, _values_of(_answer, fn));

-- _udf_refuse raises any problem. error() is volatile, and with it DuckDB 2.0 would refuse rank() OVER (ORDER BY auc(y, p)),
-- and any use of the result's alias.
CREATE MACRO _values_of(answer, fn) AS CASE WHEN _udf_refuse(answer['problem'], fn) IS NULL THEN answer['values'] END;

-- Each function sends only the fields that it has arguments for. In order, the branches are for somers_d and kendall_tau;
-- for harrell_c, whose direction Python knows; for cindex; and for pair_counts.
CREATE MACRO _count_pairs(keep, y, p, weight, nu, event, reverse, ties, with_tied_y, entry) AS _in_python(
    'pairs.count_pairs', _both_given(y, p),
    _if_same([nu, event], [0, true], _ranked_rows(y, p, weight),
    _if_same(reverse, true, _pair_rows(y, p, weight, {'event': event}, _is_null(entry), {'entry': _entry_field(entry, y)}),
    _if_same(event, true,
        _pair_rows(y, p, weight, {'nu': _narrow_option(nu)}, _text(ties) = 'half', {'ties': _choice(ties, ('half', 'drop'))}),
        _pair_rows(y, p, weight, {'nu': _narrow_option(nu), 'event': event, 'reverse': reverse},
                   _is_null(entry), {'entry': _entry_field(entry, y)})))));

CREATE MACRO _pair_rows(y, p, weight, fields, are_defaults, optional) AS struct_concat(
    {'y': _as_ordered(y), 'p': _as_ordered(p)},
    _with_fields(_is_one(weight) AND are_defaults, struct_concat({'weight': weight}, optional), fields));

CREATE MACRO _count_binary(keep, y, p, weight) AS _in_python('binary.count_binary', _both_given(y, p), _binary_rows(y, p, weight));

CREATE MACRO _count_thresholds(keep, y, p, weight, with_best) AS
    _in_python('thresholds.thresholds', _both_given(y, p), _binary_rows(y, p, weight));

CREATE MACRO _count_classes(keep, y, p, weight) AS _in_python('classes.count_classes', _both_given(y, p), _ranked_rows(y, p, weight));
CREATE MACRO _count_losses(keep, y, p, weight) AS _in_python('losses.count_losses', _both_given(y, p), _ranked_rows(y, p, weight));

CREATE MACRO _count_placements(keep, y, p, weight, freq, confidence, other) AS _in_python(
    _if_same(other, NULL, 'delong.interval', 'delong.compare'), _both_given(y, p),
    struct_concat(
        _with_interval(confidence, freq,
                       _if_same(other, NULL, {'p': _as_ordered(p)}, {'p': _as_ordered(p), 'p2': _as_ordered(other)})),
        _with_weight(weight, {'y': y})));

-- The first branch is for harrell_c_ci, whose direction Python knows, and the second for cindex_ci.
CREATE MACRO _count_jackknife(keep, y, p, weight, freq, confidence, nu, event, reverse) AS _in_python(
    'survival.concordance', _both_given(y, p),
    _if_same(reverse, true, _risk_rows(y, event, p, confidence, weight, freq), _gap_rows(y, p, nu, confidence, weight, freq)));
