-- Placing values among a group's boundaries.

-- Adds `name`: how many of the group's `edges` (_g, _edge) are at most `value`; and _on_edge, whether one equals it.
-- All groups' edges are one list, with a NULL after each group, since a join would copy a list into every row.
CREATE MACRO _located(source, value, name, edges, boundaries) AS TABLE
    WITH _listed AS MATERIALIZED (
        SELECT _g, _edge, row_number() OVER (ORDER BY _g ASC, _edge ASC NULLS LAST) AS _place
        FROM (FROM edges UNION ALL SELECT DISTINCT _g, NULL FROM edges)
    ),
    _spans AS (SELECT _g, min(_place) - 1 AS _first, max(_place) AS _stop FROM _listed GROUP BY _g),
    _started AS (
        SELECT *, _first AS _k, (SELECT list(_edge ORDER BY _place ASC) FROM _listed) AS _list
        FROM (SELECT _s.*, _first + 0 AS _first, _stop FROM source AS _s JOIN _spans AS _e ON _same_group(_s, _e))
    ),
    _coarse AS _probe(_probe(_probe(_probe(_started, value, 8192, boundaries), value, 4096, boundaries),
                             value, 2048, boundaries), value, 1024, boundaries),
    _fine AS _five_probes(_five_probes(_coarse, value, 32, boundaries), value, 1, boundaries)
    SELECT * EXCLUDE (_first, _stop, _k, _list), _k - _first AS name, coalesce(_list[_k] = value, false) AS _on_edge
    FROM _fine;

CREATE MACRO _five_probes(source, value, unit, boundaries) AS TABLE
    FROM _probe(_probe(_probe(_probe(_probe(source, value, 16 * unit, boundaries), value, 8 * unit, boundaries),
                value, 4 * unit, boundaries), value, 2 * unit, boundaries), value, unit, boundaries);

-- One step of a binary search. A step longer than any group's edges folds away.
CREATE MACRO _probe(source, value, step, boundaries) AS TABLE
    SELECT * REPLACE (CASE WHEN step > boundaries THEN _k
                           ELSE _k + step * coalesce(_list[least(_k + step, _stop)] <= value, false)::BIGINT END AS _k)
    FROM source;
