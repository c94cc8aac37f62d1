"""Load JSON: an object for each row, on lines or in an array, or one document in any of the layouts of pandas."""

import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import duckdb

from duckconc._errors import Error
from duckconc._files.cleaning.cells import THREE_DECIMALS
from duckconc._files.delimited.decoding import LONGEST_LINE, TextFile
from duckconc._files.request import Request
from duckconc._files.rows import Row, Source, numbered_source
from duckconc._sql.text import file_literal, literal

_START = re.compile(r"""\s*((//|#|```).*\n\s*)*(\{\s*"|\[\s*\{\s*"|\[\s*\[)""")

KeyPath = tuple[str, ...]
"""The keys that lead to a value through nested objects."""


def is_json(head: str) -> bool:
    return bool(_START.match(head))


def load(con: duckdb.DuckDBPyConnection, text: TextFile, request: Request, scratch: Path) -> Source:
    """Every value is read as text, since a key may appear, or change its type, on any line."""
    if not text.head.lstrip().startswith(("{", "[")):
        raise Error(f"{request.file} is JSON behind a comment or a Markdown fence, from line 1. Remove that")
    path = text.copy(scratch / "utf8.json")
    is_lines = _is_json_lines(text.head)
    if is_lines:
        text.refuse_long_lines()
    elif text.head.lstrip().startswith("{"):
        _rewrite_as_lines(path, request)
    elif not text.head.lstrip("[ \t\r\n").startswith("{"):
        raise Error(f"{request.file} is a JSON array without names. In pandas, write it with orient='records'")
    objects = f"""read_json_objects({file_literal(path)}, format = 'auto', hive_partitioning = false,
                                    maximum_object_size = {2 * LONGEST_LINE})"""
    try:
        keys = _key_paths(con, objects, request)
    except duckdb.InvalidInputException as error:
        raise Error(str(error).replace(str(path), request.file).split("\n")[0][:400]) from None
    wanted = request.locate_all([".".join(one) for one in keys])
    pointers = [literal("".join("/" + key.replace("~", "~0").replace("/", "~1") for key in one)) for one in keys]
    columns = ", ".join(
        f"""(cells[{at}] ->> '$') || CASE WHEN {role[0] != "g"} AND regexp_full_match(cells[{at}], '{THREE_DECIMALS}')
                                          THEN '0' ELSE '' END AS {role}"""
        for at, role in enumerate(wanted, 1)
    )
    cells = f"json_extract(json, [{', '.join(pointers[at] for at in wanted.values())}])"
    con.execute(f"CREATE TABLE raw AS SELECT {columns} FROM (SELECT {cells} AS cells FROM {objects})")
    return Source(lambda: _lines(text), "line") if is_lines else numbered_source(con)


def _is_json_lines(head: str) -> bool:
    """Whether a whole object stands on the first line, with more below."""
    first, _, rest = head.strip().partition("\n")
    return first.startswith("{") and first.rstrip().endswith("}") and rest.lstrip().startswith("{")


def _lines(text: TextFile) -> Iterator[Row]:
    with text.open() as lines:
        yield from ((number, []) for number, line in enumerate(lines, 1) if line.strip())


def _key_paths(con: duckdb.DuckDBPyConnection, objects: str, request: Request) -> list[KeyPath]:
    """The file's keys. Nested ones cost a second scan, so they are listed only if a wanted name is not at the top."""
    outer = con.execute(f"SELECT DISTINCT unnest(json_keys(json)) FROM {objects} ORDER BY 1").fetchall()
    if request.count_matches([key for (key,) in outer]) == request.name_count:
        return outer
    shapes = con.execute(f"SELECT DISTINCT json_structure(json) FROM {objects}").fetchall()
    return sorted({keys for (shape,) in shapes for keys in _nested_paths(json.loads(shape))})


def _nested_paths(value: Any) -> Iterator[KeyPath]:
    for key, inner in value.items() if isinstance(value, dict) else []:
        yield (key,)
        yield from ((key, *keys) for keys in _nested_paths(inner))


def _rewrite_as_lines(path: Path, request: Request) -> None:
    """If the file is one object, replace it by JSON Lines with an object for each row."""
    content = path.read_text(encoding="utf-8")
    try:
        document = json.loads(content)
    except ValueError as error:
        if re.search(r"\}\s*\{", content):  # DuckDB can read several objects in a row.
            return
        raise Error(f"{request.file} is not valid JSON. {error}") from None
    rows = _rows_of_document(document, request)
    with path.open("w", encoding="utf-8") as out:
        out.writelines(json.dumps(row) + "\n" for row in rows)


def _rows_of_document(document: dict[str, Any], request: Request) -> list[Any]:
    """The rows of an object laid out as by pandas' orient split, table, columns or index, or with an array a column."""
    lists = {name: value for name, value in document.items() if isinstance(value, list)}
    objects = {name: value for name, value in document.items() if isinstance(value, dict)}
    if {"columns", "data"} <= lists.keys() and all(isinstance(row, list) for row in lists["data"]):
        names = list(map(str, lists["columns"]))
        if len(set(names)) < len(names) or any(len(row) != len(names) for row in lists["data"]):
            raise Error(f"the rows of {request.file} do not fit its columns. Give each value one name of its own")
        return [dict(zip(names, row, strict=True)) for row in lists["data"]]
    tables = [rows for rows in lists.values() if rows and all(isinstance(row, dict) for row in rows)]
    if len(tables) > 1 and not request.count_matches(list(lists)):
        raise Error(f"{request.file} holds several arrays of objects. Save the one that you mean on its own")
    if tables and not request.count_matches(list(lists)):
        return tables[0]
    if request.count_matches(list(lists)) or (lists and not objects):
        columns = {name: cells for name, cells in lists.items() if request.count_matches([name])}
        if len({len(cells) for cells in columns.values()}) > 1:
            raise Error(f"the arrays {', '.join(columns)} of {request.file} differ in length")
        length = len(next(iter((columns or lists).values())))
        objects = {name: dict(enumerate(cells)) for name, cells in lists.items() if len(cells) == length}
    elif len(objects) < len(document):
        return [document]
    elif request.count_matches(list(next(iter(objects.values()), {}))) > request.count_matches(list(objects)):
        return list(objects.values())
    index = dict.fromkeys(key for cells in objects.values() for key in cells)
    return [{name: cells.get(key) for name, cells in objects.items()} for key in index]
