-- The rows of multiclass_auc, for duckconc/_statistics/multiclass.py.

CREATE MACRO _is_name(x) AS _type_matches(x, 'VARCHAR|ENUM\((?s:.*)\)');
CREATE MACRO _is_list(x) AS _type_matches(x, '(?s:.*)\[\d*\]');
CREATE MACRO _as_list(x) AS _if_type(x, '(?s:.*)\[\d*\]', NULL::INTEGER[]);

-- NULL scores are counted out. Something that is no list goes on to its check.
CREATE MACRO _is_complete(scores) AS NOT _is_list(scores) OR list_count(_as_list(scores)) = len(_as_list(scores));

CREATE MACRO _check_class(y) AS CASE WHEN _is_name(y) THEN true ELSE _check_ordered('y', y) END;

CREATE MACRO _check_score_list(scores) AS
    CASE WHEN _is_number(_as_list(scores)[1]) AND _is_list(scores) OR _is_boolean(_as_list(scores)[1]) THEN true
         ELSE _refuse('{fn}: scores must be a list of numbers, one for each class, but has the type ' || _type_name(scores)
                      || '. Write it as [p0, p1, p2], and cast what is no number', scores) END;

-- A list in which y can be looked for, even if `classes` is none.
CREATE MACRO _fits(y, classes) AS _is_list(classes) AND _is_name(_as_list(classes)[1]) = _is_name(y);
CREATE MACRO _place_in(classes, y) AS list_position(_either(_fits(y, classes), classes, [y]), y);

CREATE MACRO _check_class_list(y, scores, classes) AS
    CASE
        WHEN classes IS NULL THEN true
        WHEN NOT _fits(y, classes)
            THEN _refuse('{fn}: classes must be a list of labels like y, which has the type ' || _type_name(y)
                         || ', but has the value ' || _text(classes) || '. Pass method and average by name', classes)
        WHEN list_unique(_as_list(classes)) <> len(_as_list(classes))
            THEN _refuse_value('classes', classes, 'free of NULLs and repeats', 'List each label once')
        WHEN len(_as_list(classes)) <> len(_as_list(scores))
            THEN _refuse('{fn}: classes must be as long as scores, which has ' || len(_as_list(scores))
                         || ' entries, but has the value ' || _text(classes) || '. List the label of each score', classes)
        WHEN _place_in(classes, y) IS NULL
            THEN _refuse('{fn}: y has the value ' || _text(y) || ', which is not among the classes ' || _text(classes)
                         || '. Add it with its score, or filter such rows out', y)
        ELSE true
    END;

CREATE MACRO _method_code(method) AS list_position(['ovr', 'ovo'], _text(method))::TINYINT;
CREATE MACRO _average_code(average) AS list_position(['macro', 'weighted', 'micro'], _text(average))::TINYINT;

CREATE MACRO _check_averaging(method, average) AS
    CASE
        WHEN _method_code(method) IS NULL THEN _refuse_value('method', method, '''ovr'' or ''ovo''', 'The default is ''ovr''')
        WHEN _average_code(average) IS NULL
            THEN _refuse_value('average', average, '''macro'', ''weighted'' or ''micro''', 'The default is ''macro''')
        WHEN _text(method) = 'ovo' AND _text(average) = 'micro'
            THEN _refuse_value('average', average, '''macro'' or ''weighted'' for the method ''ovo''', 'Use the method ''ovr''')
        ELSE true
    END;

-- `y` orders as the labels do. `place` is the label's among the classes, whose hash shows whether they vary.
CREATE MACRO _class_fields(y, classes) AS {
    'y': _if_type(y, 'VARCHAR', _pick(_is_name(y), enum_code(_if_type(y, 'ENUM\((?s:.*)\)', NULL::ENUM('a'))), _key(y))),
    'place': _optional(classes, CASE WHEN classes IS NOT NULL THEN _place_in(classes, y) END),
    'classes': _optional(classes, hash(classes))
};

CREATE MACRO _score_keys(scores) AS
    _pick(_type_matches(scores, 'DOUBLE\[\]'), _as_list(scores), list_transform(_as_list(scores), lambda _one: _key(_one)));
