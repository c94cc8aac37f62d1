-- The macros of an in-memory database go into its backups, which must also restore where our UDFs are absent. So those
-- macros call each UDF through a shim: a macro of the UDF's name with two overloads. duckconc/_sql/statements.py builds
-- the shims from the bodies below.

-- The overload with two parameters calls the UDF, whose name replaces _udf_placeholder. CREATE MACRO stops binding at
-- len(_rows), which has no type yet, and so does not look for the UDF.
CREATE MACRO _shim_call(_rows, _settings) AS
    CASE WHEN typeof(len(_rows)) = 'BIGINT' THEN system.main._udf_placeholder(_rows, _settings) END;

-- The overload with three parameters is the fallback, for CREATE VIEW, which binds everything. Without the UDF, DuckDB 2.0
-- reads system.main.f(a, b) as the chained call f(system.main, a, b). DuckDB 1.x does so only if system.main is a column,
-- which is why the queries that call a UDF select `0 AS main` from a subquery named `system`.
CREATE MACRO _shim_fallback(_rows) AS {
    'n': len(_rows),
    'problem': 'this function came with a backup or a copy of a database, and needs Python.'
               || ' Call duckconc.register(con), or store the functions with duckconc install FILE'
};

-- The fallback of _udf_refuse, which raises that problem by a cast that fails.
CREATE MACRO _shim_refusal(_rows, _settings) AS CAST(_settings || ': ' || _rows AS BOOLEAN);
