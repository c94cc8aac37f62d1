-- A row of frequency `freq` stands for that many identical rows, its copies.

-- Adds `freq` to the row filter `keep`. A row with no copies is skipped without being checked.
CREATE MACRO _keep_copies(weight, freq, keep) AS _if_same(freq, 1, keep,
    _keep(_is_given(freq), _keep(keep, CASE WHEN _is_omitted(freq) THEN true ELSE _check_freq(weight, freq) END)));

CREATE MACRO _check_freq(weight, freq) AS
    _check_number('freq', freq, _double(freq) BETWEEN 0 AND 1e15 AND _is_whole_freq(freq),
                  'a whole number from 0 to 1e15', 'It is the number of identical rows, and not a sampling weight')
    AND _if_same(weight, 1, true, _check_all_copies(weight, freq));

-- A warehouse's _double may keep only 15 digits, which would hide a fraction.
CREATE MACRO _is_whole_freq(freq) AS
    _only_if(_options_vary(), _double(freq) = floor(_double(freq)), _exact_double(freq) = floor(_exact_double(freq)));

-- The copies enter the sums as one row, so the limit on a weight holds for them together.
CREATE MACRO _check_all_copies(weight, freq) AS
    CASE WHEN _double(freq) BETWEEN 1 AND 1e15 AND _double(weight) > 1e140 / greatest(_double(freq), 1)
        THEN _refuse_value('weight', weight, 'at most 1e140 / freq', 'Rescale the weights') ELSE true END;

-- A group's rows are counted in a BIGINT.
CREATE MACRO _check_all_freq(total, weight) AS
    CASE WHEN NOT _is_count(weight) AND total > 9e18
        THEN _refuse('{fn}: freq may add up to at most 9e18 in a group, but adds up to ' || _text(total) || '. Split the group',
                     total) ELSE true END;

-- The columns _freq and _weight of a table's row.
CREATE MACRO _row_freq(freq) AS _if_same(freq, 1, 1, _row_weight(freq));
CREATE MACRO _weight_of_copies(weight, freq) AS
    _if_same(freq, 1, _row_weight(weight), _if_same(weight, 1, _row_weight(freq), _row_weight(weight) * _row_weight(freq)));
