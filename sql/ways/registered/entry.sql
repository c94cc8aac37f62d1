-- Delayed entry: the checks of `entry`, and the field in which it travels.

CREATE MACRO _gather_entered(fields, keep, y, nu, entry, timewt := 'n', ymin := NULL) AS _if_same(entry, NULL,
    _gather(fields, keep),
    _gather(struct_concat(fields, {'entry': _optional(entry, _entry_key(entry, y))}),
            _keep(keep, CASE WHEN entry IS NULL THEN true ELSE _check_entry(entry, y, nu, timewt, ymin) END)));

CREATE MACRO _check_entry(entry, y, nu, timewt, ymin) AS
    CASE
        WHEN NOT _check_ordered('entry', entry) THEN false
        WHEN NOT _is_same_kind(entry, y)
            THEN _refuse('{fn}: entry has the type ' || _type_name(entry) || ', but the time that it starts has the type '
                         || _type_name(y) || '. Make both numbers, both dates or timestamps, or both intervals', entry)
        WHEN _either(_is_same_kind(entry, y), entry, y) >= y
            THEN _refuse('{fn}: entry must lie before the end of its row, but has the value ' || _text(entry)
                         || ' in a row that ends at ' || _text(y) || '. Filter such rows out: they are never at risk', entry)
        WHEN _double(nu) > 0 THEN _refuse_with_entry('nu', nu)
        WHEN _if_same(ymin, NULL, false, ymin IS NOT NULL) THEN _refuse_with_entry('ymin', ymin)
        WHEN _if_same(timewt, 'n', false, _text(timewt) IN ('S/G', 'n/G2')) THEN _refuse_with_entry('timewt', timewt)
        ELSE true
    END;

CREATE MACRO _refuse_with_entry(name, x) AS
    _refuse('{fn}: entry cannot go with {name} := ' || _text(x) || ', which has no meaning for a row that enters late.'
            || ' Leave {name} out', x);

CREATE MACRO _is_date(x) AS _type_matches(x, 'DATE|TIMESTAMP[A-Z_ ]*');
CREATE MACRO _is_same_kind(a, b) AS _kind_of(a) = _kind_of(b);
CREATE MACRO _kind_of(x) AS
    CASE WHEN _is_number(x) OR _is_boolean(x) THEN 'number' WHEN _is_date(x) THEN 'date' ELSE _type_name(x) END;

-- Numbers keep their types, which duckconc/_udfs/entries.py brings to one scale. Dates take the type in which DuckDB
-- would compare them, so the row's end goes with them.
CREATE MACRO _entry_key(entry, y) AS
    _pick(_is_date(entry), list_transform([_as_date(entry), _as_date(y)], lambda _moment: _ticks(_moment)), _key(entry));

CREATE MACRO _as_date(x) AS _if_type(x, 'DATE|TIMESTAMP[A-Z_ ]*', NULL::DATE);
