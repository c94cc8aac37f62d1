"""Load the formats whose columns have types: DuckDB, Parquet and Arrow."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from duckconc._errors import Error
from duckconc._files.request import Request, find, fold, pick
from duckconc._files.rows import Source, numbered_source, raw_types
from duckconc._sql.text import file_literal, literal, quote


def load_database(con: duckdb.DuckDBPyConnection, path: Path, request: Request) -> Source:
    con.execute(f"ATTACH {literal(str(path.absolute()))} AS duckconc_source (READ_ONLY)")
    tables = con.execute(
        "SELECT table_schema, table_name FROM information_schema.tables WHERE table_catalog = 'duckconc_source' ORDER BY ALL"
    ).fetchall()
    names = [name if schema == "main" else f"{schema}.{name}" for schema, name in tables]
    at = pick(request.table and request.table.removeprefix("main."), names, "table", request.file)
    return _load(con, quote("duckconc_source", *tables[at]), request)


def load_parquet(con: duckdb.DuckDBPyConnection, path: Path, request: Request, scratch: Path | None = None) -> Source:
    """DuckDB renames a column whose name repeats another's, so the names are taken from the file's own schema."""
    try:
        schema = con.execute(f"SELECT name, num_children FROM parquet_schema({file_literal(path)})").fetchall()
    except duckdb.Error as error:
        raise Error(f"{request.file} is damaged or cut short: {str(error).replace(str(path), request.file)}") from None
    names, nested = [], 0
    for name, children in schema[1:]:
        if not nested:
            names.append(name)
        nested = max(nested - 1, 0) + (children or 0)
    source = _load(con, f"read_parquet({file_literal(path)}, hive_partitioning = false)", request, names)
    if scratch and duckdb.__version__.startswith("1.") and "TIMESTAMP WITH TIME ZONE" in raw_types(con).values():
        from pyarrow import parquet  # DuckDB 1 cuts the nanoseconds off a time with a zone.

        table = parquet.ParquetFile(path).read([names[at] for at in _wanted_indexes(names, request)])
        return load_arrow(con, table, request, scratch)
    return source


def read_arrow(path: Path, request: Request) -> pa.Table:
    """Read the columns that were asked for from a Feather file or an Arrow stream."""
    from pyarrow import feather

    with path.open("rb") as handle:
        start = handle.read(4)
    if start == b"ARRO":
        return feather.read_table(path, _wanted_indexes(pa.ipc.open_file(path).schema.names, request))
    table = feather.read_table(path) if start == b"FEA1" else pa.ipc.open_stream(path).read_all()
    return table.select(_wanted_indexes(table.column_names, request))


def load_arrow(con: duckdb.DuckDBPyConnection, table: pa.Table, request: Request, scratch: Path) -> Source:
    """Load an Arrow table through a Parquet copy, so that a column gets the same type from both formats."""
    from pyarrow import parquet

    columns = []
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type
        if pa.types.is_dictionary(kind) and kind.value_type == pa.string_view():  # Parquet cannot hold it.
            column = column.cast(pa.dictionary(kind.index_type, pa.large_string()))
        elif pa.types.is_timestamp(kind) and kind.unit == "ns" and fold(name) not in map(fold, request.group_by):
            column = column.cast(pa.timestamp("ns"))
        columns.append(column)
    copy = scratch / "copy.parquet"
    parquet.write_table(pa.table(columns, table.column_names), copy, compression="none", use_dictionary=False)
    return load_parquet(con, copy, request)


def _wanted_indexes(names: list[str], request: Request) -> list[int]:
    """The indexes of the columns that were asked for, or that may hold a STRUCT field that was."""
    indexes: set[int] = set()
    for asked in request.columns.values():
        fitting = [at for at, name in enumerate(names) if f"{fold(asked)}.".startswith(f"{fold(name)}.")]
        indexes.update(fitting or [find(asked, names, "column")])
    return sorted(indexes)


def _load(con: duckdb.DuckDBPyConnection, table: str, request: Request, names: list[str] | None = None) -> Source:
    relation = con.sql(f"FROM {table}")
    outer = zip(names or relation.columns, relation.types, strict=True)
    columns = [one for at, (name, kind) in enumerate(outer) for one in _with_nested_fields(name, f"#{at + 1}", kind)]
    indexes = request.locate_all([name for name, _ in columns])
    select = ", ".join(f"{columns[at][1]} AS {role}" for role, at in indexes.items())
    con.execute(f"CREATE OR REPLACE TABLE raw AS SELECT {select} FROM {table}")
    return numbered_source(con)


def _with_nested_fields(name: str, value: str, kind: Any) -> Iterator[tuple[str, str]]:
    """A column's name and SQL, followed for a STRUCT by those of its fields, under names such as model.p."""
    yield name, value
    for field, inner in kind.children if kind.id == "struct" else []:
        if field:
            yield from _with_nested_fields(f"{name}.{field}", f"struct_extract({value}, {literal(field)})", inner)
