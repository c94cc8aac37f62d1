-- The rows of multiclass_auc, for duckconc/_statistics/multiclass.py.

-- A list of classes in each row would be slow to gather. So a row has its label's `place` among them, as DuckDB compares
-- labels, and their hash, which shows whether they vary. Only a row that is to be refused has the list itself.
CREATE MACRO _class_fields(y, scores, classes) AS {
    'place': _place_in(classes, y),
    'hash': hash(classes),
    'classes': CASE WHEN _place_in(classes, y) IS NULL OR list_unique(_as_list(classes)) <> len(_as_list(classes))
                         OR len(_as_list(classes)) <> len(_as_list(scores))
                    THEN _either(_is_list(classes), _as_list(classes)[:], classes) END
};

CREATE MACRO _is_name(x) AS _type_matches(x, 'VARCHAR|ENUM\((?s:.*)\)');
CREATE MACRO _is_list(x) AS typeof([x]) LIKE '%][]';
CREATE MACRO _as_list(x) AS _either(_is_list(x), x, NULL::INTEGER[]);

-- NULL unless `classes` is a list in which y can be looked for.
CREATE MACRO _place_in(classes, y) AS
    list_position(_either(_is_list(classes) AND _is_name(_as_list(classes)[1]) = _is_name(y), classes, NULL), y);
