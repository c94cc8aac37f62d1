-- The macros of an in-memory database go into its backups, and must be created again where our UDFs are absent.
-- So they reach a UDF through a macro of the same name, which has these two bodies.

-- CREATE MACRO stops binding at len(_rows), which has no type yet, and so does not look for the UDF.
CREATE MACRO _to_kernel(_rows, _settings) AS
    CASE WHEN typeof(len(_rows)) = 'BIGINT' THEN system.main._udf_kernel(_rows, _settings) END;

-- CREATE VIEW binds everything. Without the UDF, DuckDB 2.0 reads system.main.f(a, b) as f(system.main, a, b): this body.
CREATE MACRO _no_kernel(_rows) AS {
    'n': len(_rows),
    'problem': 'this function came with a backup or a copy of a database, and needs Python.'
               || ' Call duckconc.register(con), or store the functions with duckconc install FILE'
};

-- The second body for _udf_refuse, which raises that problem.
CREATE MACRO _no_refusal(_rows, _settings) AS CAST(_settings || ': ' || _rows AS BOOLEAN);
