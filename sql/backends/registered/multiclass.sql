-- The `classes` of multiclass_auc, for duckconc/_udfs/class_scores.py.

-- A list of classes in each row would be slow to gather. So a row has its label's `place` among them, as DuckDB compares
-- labels, and their hash, which shows whether they vary. Only a row that is to be refused has the list itself.
CREATE MACRO _class_fields(y, scores, classes) AS {
    'place': _class_position(classes, y),
    'hash': hash(classes),
    'classes': CASE WHEN _class_position(classes, y) IS NULL OR list_unique(_as_list(classes)) <> len(_as_list(classes))
                         OR len(_as_list(classes)) <> len(_as_list(scores))
                    THEN _typed_if(_is_list(classes), _as_list(classes)[:], classes) END
};

CREATE MACRO _as_list(x) AS _typed_if(_is_list(x), x, NULL::INTEGER[]);

CREATE MACRO _is_text_label(x) AS _type_matches(x, 'VARCHAR|ENUM\((?s:.*)\)');
CREATE MACRO _is_text_list(x) AS _type_matches(x, '(VARCHAR|ENUM\((?s:.*)\))\[\d*\]');

-- The position of y in `classes`. It is NULL unless `classes` is a list in which y can be looked for.
CREATE MACRO _class_position(classes, y) AS
    list_position(_typed_if(_is_list(classes) AND _is_text_list(classes) = _is_text_label(y), classes, NULL), y);
