-- The option `breaks` on DuckDB, where it is a list. For transpiled SQL, see duckconc/_warehouse/breaks.py.

CREATE MACRO _is_number_list(x) AS _type_matches(x, '(FLOAT|DOUBLE|[A-Z]+INT|U?INTEGER|DECIMAL[(\d,)]*|"?NULL"?)\[\d*\]');

-- The list in its own type, or NULL for anything else, so that a call binds and its check can refuse it.
CREATE MACRO _break_list(breaks) AS _typed_if(_is_number_list(breaks), breaks, NULL::DOUBLE[]);

CREATE MACRO _break_count(breaks) AS CAST(coalesce(len(_break_list(breaks)), 0) AS INTEGER);

-- p keeps its own type, so that the literal 0.7 meets a FLOAT 0.7. The count goes through a sort, so it is kept narrow.
CREATE MACRO _breaks_reached(p, score, breaks) AS TRY_CAST(
    len(list_filter(_break_list(breaks), lambda _break: _typed_if(_is_number(p), p, _double(p)) >= _break)) AS SMALLINT);

CREATE MACRO _check_break_list(breaks) AS
    CASE
        WHEN breaks IS NULL THEN true
        WHEN NOT _is_number_list(breaks)
            THEN _refuse('{fn}: breaks must be a list of numbers, but has the type ' || _type_name(breaks)
                         || '. Write it as in breaks := [0.2, 0.5]. A column of weights goes by name: weight := w', breaks)
        WHEN _break_count(breaks) NOT BETWEEN 1 AND 1000
            THEN _refuse('{fn}: breaks must have 1 to 1,000 numbers, but has ' || _break_count(breaks)
                         || '. For bands of equal weight, leave it out and pass bins', breaks)
        WHEN _rises_strictly(_break_list(breaks)) THEN true
        ELSE _refuse_value('breaks', breaks, 'a list that rises strictly, with no NULL or NaN', 'Sort it, and drop repeats')
    END;

-- list_distinct drops NULL too.
CREATE MACRO _rises_strictly(numbers) AS
    list_sort(list_distinct(numbers), 'ASC') = list_transform(numbers, lambda _number: _number)
    AND NOT list_contains(CAST(numbers AS DOUBLE[]), CAST('nan' AS DOUBLE));
