"""The SQLAlchemy dialect behind `duckdb+duckconc://` URLs."""

import re
from typing import Any

import duckdb

from duckconc._binding.register import register

try:
    import duckdb_engine
    from sqlalchemy import exc, text, types
    from sqlalchemy.engine.default import DefaultDialect
except ModuleNotFoundError as error:
    raise ImportError(f'The SQLAlchemy dialect needs {error.name}. Run: pip install "duckconc[sqlalchemy]"') from error

Record = dict[str, Any]

_TYPES = {
    "double": types.Float,
    "float": types.REAL,
    "varchar": types.VARCHAR,
    "blob": types.LargeBinary,
}
# DuckDB's transactions have snapshot isolation, which PostgreSQL and its dialect call REPEATABLE READ.
_SNAPSHOT, _AUTOCOMMIT = "REPEATABLE READ", "AUTOCOMMIT"


class Dialect(duckdb_engine.Dialect):
    """duckdb-engine's dialect, with duckconc's functions on every connection."""

    driver = "duckconc"
    supports_statement_cache = False  # SQLAlchemy warns unless each subclass sets this itself.

    def connect(self, *args: Any, **options: Any) -> Any:
        connection = super().connect(*args, **options)
        try:
            # duckdb-engine's wrapper keeps the DuckDB connection private, but `execute` returns it.
            register(connection.execute("SELECT 1"))
        except BaseException:
            connection.close()
            raise
        return connection

    # JupySQL asks for the isolation level AUTOCOMMIT, which duckdb-engine lacks. Without that level its statements run
    # in a transaction that it never rolls back, so that one error makes every later statement fail.

    def get_isolation_level_values(self, connection: Any) -> list[str]:
        return [_SNAPSHOT, _AUTOCOMMIT]

    def get_default_isolation_level(self, connection: Any) -> str:
        return _SNAPSHOT

    def get_isolation_level(self, connection: Any) -> str:
        return _AUTOCOMMIT if connection.autocommit else _SNAPSHOT

    def set_isolation_level(self, connection: Any, level: str) -> None:
        # SQLAlchemy 1.4 leaves the check of the level to the dialect, and may pass the pool's proxy for the connection.
        if (level := level.replace("_", " ").upper()) not in self.get_isolation_level_values(connection):
            raise exc.ArgumentError(f"The isolation level must be {_SNAPSHOT} or {_AUTOCOMMIT}, but is {level}")
        getattr(connection, "dbapi_connection", connection).autocommit = level == _AUTOCOMMIT

    def do_begin(self, connection: Any) -> None:
        if not connection.autocommit:
            super().do_begin(connection)

    def do_execute(self, cursor: Any, statement: str, parameters: Any, context: Any = None) -> None:
        """A notebook may still say ROLLBACK after an error. With no transaction open it does nothing, as in PostgreSQL."""
        try:
            super().do_execute(cursor, statement, parameters, context)
        except duckdb.TransactionException as error:
            if not (cursor.connection.autocommit and "no transaction is active" in str(error)):
                raise

    # Reflection reads DuckDB's own catalog, because the inherited queries need parts of pg_catalog that DuckDB lacks.

    def get_columns(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> list[Record]:
        return [
            {
                "name": row.column_name,
                "type": self._column_type(row.data_type),
                "nullable": row.is_nullable,
                "default": row.column_default,
                "comment": row.comment,
            }
            for row in self._columns(connection, table_name, schema)
        ]

    def get_pk_constraint(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> Record:
        for row in self._constraints(connection, table_name, schema, "PRIMARY KEY"):
            return {"name": row.constraint_name, "constrained_columns": row.constraint_column_names}
        return {"name": None, "constrained_columns": []}

    def get_foreign_keys(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> list[Record]:
        return [
            {
                "name": row.constraint_name,
                "constrained_columns": row.constraint_column_names,
                "referred_schema": schema,  # DuckDB's foreign keys stay within a schema.
                "referred_table": row.referenced_table,
                "referred_columns": row.referenced_column_names,
            }
            for row in self._constraints(connection, table_name, schema, "FOREIGN KEY")
        ]

    def get_unique_constraints(
        self, connection: Any, table_name: str, schema: str | None = None, **_: Any
    ) -> list[Record]:
        rows = self._constraints(connection, table_name, schema, "UNIQUE")
        return [{"name": row.constraint_name, "column_names": row.constraint_column_names} for row in rows]

    def get_check_constraints(
        self, connection: Any, table_name: str, schema: str | None = None, **_: Any
    ) -> list[Record]:
        rows = self._constraints(connection, table_name, schema, "CHECK")
        return [{"name": row.constraint_name, "sqltext": row.expression} for row in rows]

    def get_table_comment(self, connection: Any, table_name: str, schema: str | None = None, **_: Any) -> Record:
        query = text("""
            SELECT comment FROM duckdb_tables() WHERE table_oid = :oid
            UNION ALL SELECT comment FROM duckdb_views() WHERE view_oid = :oid
        """)
        oid = self._columns(connection, table_name, schema)[0].table_oid
        return {"text": connection.execute(query, {"oid": oid}).fetchall()[0].comment}

    if hasattr(DefaultDialect, "get_multi_columns"):
        # SQLAlchemy 2 reflects through the get_multi methods. Unlike PostgreSQL's, the generic ones call the methods above.
        get_multi_columns = DefaultDialect.get_multi_columns
        get_multi_pk_constraint = DefaultDialect.get_multi_pk_constraint
        get_multi_foreign_keys = DefaultDialect.get_multi_foreign_keys
        get_multi_unique_constraints = DefaultDialect.get_multi_unique_constraints
        get_multi_check_constraints = DefaultDialect.get_multi_check_constraints
        get_multi_table_comment = DefaultDialect.get_multi_table_comment

    def get_table_names(self, connection: Any, schema: str | None = None, **options: Any) -> list[str]:
        """With no schema given, list the default one only, as the other reflection methods expect."""
        if schema is None:
            ((database, name),) = connection.execute(text("SELECT current_database(), current_schema()")).fetchall()
            query = text(
                "SELECT table_name FROM duckdb_tables() WHERE database_name = :database AND schema_name = :name"
            )
            return connection.execute(query, {"database": database, "name": name}).scalars().all()
        return super().get_table_names(connection, schema, **options)

    def _columns(self, connection: Any, table_name: str, schema: str | None) -> list[Any]:
        """A TEMP table hides a table of the same name, as it does in a query."""
        database, schema = self.identifier_preparer._separate(schema)
        query = text("""
            SELECT * FROM duckdb_columns()
            WHERE lower(table_name) = lower(:name) AND schema_name = coalesce(:schema, current_schema())
                AND database_name IN (coalesce(:database, current_database()), coalesce(:database, 'temp'))
            QUALIFY rank() OVER (ORDER BY database_name = 'temp' DESC) = 1
            ORDER BY column_index
        """)
        rows = connection.execute(query, {"name": table_name, "schema": schema, "database": database}).fetchall()
        if not rows:
            raise exc.NoSuchTableError(table_name)
        return rows

    def _constraints(self, connection: Any, table_name: str, schema: str | None, kind: str) -> list[Any]:
        query = text("SELECT * FROM duckdb_constraints() WHERE table_oid = :oid AND constraint_type = :kind")
        oid = self._columns(connection, table_name, schema)[0].table_oid
        return connection.execute(query, {"oid": oid, "kind": kind}).fetchall()

    def _column_type(self, name: str) -> Any:
        """Lists, structs and other nested types become NullType, whose values pass through unchanged."""
        name = name.lower()
        if decimal := re.fullmatch(r"decimal\((\d+),\s*(\d+)\)", name):
            return types.NUMERIC(int(decimal[1]), int(decimal[2]))
        if re.fullmatch(r"enum\(.*\)", name):
            return types.VARCHAR()
        if re.fullmatch(r"timestamp[\w ]*", name):
            return types.TIMESTAMP(timezone=name.endswith("with time zone"))
        return (_TYPES.get(name) or self.ischema_names.get(name, types.NullType))()
