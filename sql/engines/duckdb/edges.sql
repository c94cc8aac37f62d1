-- Binning on DuckDB: a binary search of each value among its group's edges, unrolled into subqueries.

-- Adds `name`: how many of the group's `edges` (_group, _edge) are at most `value`; and _on_edge, whether one equals it.
-- All groups' edges are one list, with a NULL after each group, since a join would copy a list into every row.
CREATE MACRO _with_bin(source, value, name, edges) AS TABLE
    WITH _listed AS MATERIALIZED (
        SELECT _group, _edge, row_number() OVER (ORDER BY _group ASC, _edge ASC NULLS LAST) AS _index
        FROM (FROM edges UNION ALL SELECT DISTINCT _group, NULL FROM edges)
    ),
    _extents AS (SELECT _group, min(_index) - 1 AS _start, max(_index) AS _stop FROM _listed GROUP BY _group),
    _started AS (
        SELECT *, _start AS _index, _stop - _start - 1 AS _count,
               (SELECT list(_edge ORDER BY _listed._index ASC) FROM _listed) AS _all_edges
        FROM (SELECT _given.*, _start + 0 AS _start, _stop FROM source AS _given JOIN _extents ON _same_group(_given, _extents))
    ),
    _coarse AS _probe(_probe(_probe(_probe(_started, value, 8192), value, 4096), value, 2048), value, 1024),
    _fine AS _five_probes(_five_probes(_coarse, value, 32), value, 1)
    -- error() is never reached. Since it is volatile, it keeps DuckDB 2.0 from merging the probes of a lateral call into
    -- one expression, which would fill the memory.
    SELECT * EXCLUDE (_start, _stop, _count, _index, _all_edges),
           CASE WHEN _index >= _start THEN _index - _start ELSE error('{fn}: a value lies in no bin') END AS name,
           coalesce(_all_edges[_index] = value, false) AS _on_edge
    FROM _fine;

CREATE MACRO _five_probes(source, value, unit) AS TABLE
    FROM _probe(_probe(_probe(_probe(_probe(source, value, 16 * unit), value, 8 * unit), value, 4 * unit),
                       value, 2 * unit), value, unit);

-- One probe of the binary search. A probe that would jump further than the group has edges is skipped.
CREATE MACRO _probe(source, value, jump) AS TABLE
    SELECT * REPLACE (CASE WHEN jump > _count THEN _index
        ELSE _index + jump * coalesce(_all_edges[least(_index + jump, _stop)] <= value, false)::BIGINT END AS _index)
    FROM source;
