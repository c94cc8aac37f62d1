"""Recognise predictions that are a score for each class of the outcome, and word the call that measures them."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path

import duckdb

from duckconc._files.cleaning.cells import approximate_number
from duckconc._files.cleaning.words import DASHES, MISSING, trimmed
from duckconc._files.request import Request, fold, listed
from duckconc._files.rows import raw_types
from duckconc._sql.text import literal, quote

_FIRST_ROWS = "(FROM raw LIMIT 1000)"
_ROUNDING = 0.0051
"""How far a probability that was written with two decimals may be off."""


def multiclass_advice(con: duckdb.DuckDBPyConnection, request: Request) -> str | None:
    """Advice if `raw` has as many predictions as classes, and they are named after the classes or add up to 1."""
    names = request.predictions
    if request.event is not None or len(names) < 2 or len(_classes(con, _FIRST_ROWS)) > len(names):
        return None
    if len(classes := _classes(con, "raw")) != len(names):
        return None
    columns = _named_after(classes, names)
    # Two rival models of a 0/1 or 1/2 outcome are often numbered too.
    is_named = columns is not None and (len(classes) > 2 or not all(_letters(label).isdigit() for label in classes))
    if not is_named and not _add_up_to_1(con, request):
        return None
    rows, labels = _as_duckdb_reads(con, request, classes)
    call = _call(con, request, dict(zip(labels, columns or names, strict=True)))
    how = f"run duckconc query {_for_shell(f'SELECT {call} AS auc FROM {rows}')}" if rows else f"use the SQL {call}"
    check = "" if columns else "check that each class is paired with its own column, and "
    return (
        f"{listed(names)} look like a score for each class of {request.outcome!r}, and not like the rival models that "
        f"a report compares. For one AUC over all classes, {check}{how}"
    )


def _classes(con: duckdb.DuckDBPyConnection, rows: str) -> list[str]:
    select = f"""SELECT y::VARCHAR FROM (SELECT DISTINCT y FROM {rows} LIMIT 1000)
                 WHERE lower({trimmed("y")}) NOT IN ({MISSING}, {DASHES})
                 ORDER BY TRY_CAST(y::VARCHAR AS DOUBLE) ASC, 1 ASC"""
    return list(dict.fromkeys(_without_point(label) for (label,) in con.execute(select).fetchall()))


def _without_point(label: str) -> str:
    """A label without the .0 that a whole number gains as a DOUBLE."""
    return re.sub(r"^(-?\d+)\.0$", r"\1", label)


def _letters(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def _named_after(classes: list[str], names: Sequence[str]) -> list[str] | None:
    """The column of each class, if every name is a class with the same text before it and after it."""
    columns, first = {_letters(name): name for name in names}, _letters(classes[0])
    for name in columns:
        for start in (at for at in range(len(name)) if name.startswith(first, at)):
            wanted = [name[:start] + _letters(label) + name[start + len(first) :] for label in classes]
            if sorted(wanted) == sorted(columns):
                return [columns[one] for one in wanted]
    return None


def _add_up_to_1(con: duckdb.DuckDBPyConnection, request: Request) -> bool:
    types, roles = raw_types(con), [f"p{at}" for at in range(len(request.predictions))]
    total = " + ".join(approximate_number(role, types[role], request) for role in roles)
    select = f"SELECT bool_and(abs({total} - 1) <= {_ROUNDING * len(roles)}) FROM {_FIRST_ROWS}"
    return bool(con.execute(select).fetchall()[0][0])


def _call(con: duckdb.DuckDBPyConnection, request: Request, columns: dict[str, str]) -> str:
    sign = "-" if request.reverse else ""
    scores = ", ".join(f"{literal(label)}: {sign}{_identifier(con, name)}" for label, name in columns.items())
    kind = "" if len({label.lower() for label in columns}) == len(columns) else "MAP "  # A STRUCT ignores letter case.
    weights = [_identifier(con, name) for name in (request.weight, request.freq) if name is not None]
    option = f", weight := {' * '.join(weights)}" if weights else ""
    return f"multiclass_auc({_identifier(con, request.outcome)}, {kind}{{{scores}}}{option})"


def _as_duckdb_reads(
    con: duckdb.DuckDBPyConnection, request: Request, classes: list[str]
) -> tuple[str | None, list[str]]:
    """What follows FROM in a query of the file, or None if DuckDB alone cannot read it; and the classes' text there."""
    if not re.search(r"\.(csv|tsv|parquet|jsonl?|ndjson)(\.gz)?$", request.file) or not Path(request.file).is_file():
        return None, classes
    file, outcome = literal(request.file), _identifier(con, request.outcome)
    numbers = " + ".join(quote(name) for role, name in request.measures.items() if role != "y")
    as_written = f"read_csv({file}, types = {{{literal(request.outcome)}: 'VARCHAR'}}, nullstr = ['', 'NA'])"
    for table in (file, as_written):
        try:
            found = con.execute(f"SELECT {outcome}::VARCHAR, max({numbers}) FROM {table} GROUP BY 1").fetchall()
        except duckdb.Error:
            continue
        spellings = {_without_point(label): label for label, _ in found if label is not None}
        if spellings.keys() >= set(classes):
            labels = [spellings[label] for label in classes]
            where = f" WHERE {outcome} IN ({', '.join(map(literal, labels))})"
            return table + (where if len(spellings) > len(classes) else ""), labels
    return None, classes


def _identifier(con: duckdb.DuckDBPyConnection, name: str) -> str:
    """A column's name, quoted only if it has to be."""
    keyword = "FROM duckdb_keywords() WHERE keyword_name = lower(?) AND keyword_category <> 'unreserved'"
    is_plain = re.fullmatch(r"[A-Za-z_][A-Za-z_0-9]*", name) and not con.execute(keyword, [name]).fetchall()
    return name if is_plain else quote(name)


def _for_shell(sql: str) -> str:
    """Quote SQL for a shell. Double quotes leave its strings readable, but cannot hold an exclamation mark."""
    return shlex.quote(sql) if "!" in sql else '"' + re.sub(r'["$`\\]', r"\\\g<0>", sql) + '"'
