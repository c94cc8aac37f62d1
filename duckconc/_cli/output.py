"""A query's result as a table, CSV or JSON."""

import io
import json
from collections.abc import Iterator
from contextlib import redirect_stdout
from typing import Any

import duckdb

from duckconc._spreadsheet import as_csv_text
from duckconc._sql.text import literal, quote

_TEXT_TYPES = ("VARCHAR", "ENUM", "BLOB", "JSON", "UNION", "VARIANT")
_MAX_TABLE_ROWS = 2000


def as_table(relation: duckdb.DuckDBPyRelation) -> str:
    if relation.columns == ["explain_key", "explain_value"]:
        return "".join(f"{plan}\n" for _, plan in relation.fetchall())
    with redirect_stdout(io.StringIO()) as text:
        relation.show(max_width=100_000, max_rows=_MAX_TABLE_ROWS)
    return text.getvalue().rstrip() + "\n"


def as_csv(relation: duckdb.DuckDBPyRelation) -> str:
    not_text = {at for at, kind in enumerate(relation.types) if not str(kind).startswith(_TEXT_TYPES)}
    return as_csv_text(relation.columns, _each_column(relation, "CAST({} AS VARCHAR)"), not_text)


def as_json(relation: duckdb.DuckDBPyRelation) -> str:
    """JSON has no Infinity or NaN, so those are written as strings. A repeated column name gets a number."""
    names: list[str] = []
    for name in relation.columns:
        names.append(next(new for k in range(len(names) + 1) if (new := f"{name}_{k}" if k else name) not in names))
    rows = [
        {name: cell and json.loads(cell, parse_constant=str) for name, cell in zip(names, row, strict=True)}
        for row in _each_column(relation, "to_json({})")
    ]
    return json.dumps(rows) + "\n"


FORMATS = {"table": as_table, "csv": as_csv, "json": as_json}


def flatten_structs(relation: duckdb.DuckDBPyRelation) -> duckdb.DuckDBPyRelation:
    """Give each field of a STRUCT its own column, named by the field alone if that is unambiguous, or as column.field."""
    structs = [kind for kind in relation.types if _fields(kind)]
    if not structs:
        return relation
    taken = {name.lower() for name, kind in zip(relation.columns, relation.types, strict=True) if not _fields(kind)}
    is_unambiguous = len(structs) == 1 and not taken & {name.lower() for name, _ in _fields(structs[0])}
    columns = [
        f"{value} AS {quote('.'.join(path[1:] if is_unambiguous and len(path) > 1 else path))}"
        for at, (name, kind) in enumerate(zip(relation.columns, relation.types, strict=True))
        for path, value in _leaves([name], f"#{at + 1}", kind)
    ]
    return relation.project(", ".join(columns))


def _fields(kind: Any) -> list[tuple[str, Any]]:
    return kind.children if kind.id == "struct" and all(name for name, _ in kind.children) else []


def _leaves(path: list[str], value: str, kind: Any) -> Iterator[tuple[list[str], str]]:
    if not _fields(kind):
        yield path, value
    for name, inner in _fields(kind):
        yield from _leaves([*path, name], f"struct_extract({value}, {literal(name)})", inner)


def _each_column(relation: duckdb.DuckDBPyRelation, template: str) -> list[tuple[str | None, ...]]:
    return relation.project(", ".join(template.format(f"#{at + 1}") for at in range(len(relation.columns)))).fetchall()
