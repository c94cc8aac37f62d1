"""Check that the column types which DuckDB infers from a file's first rows fit the rest, and find options that mend them.

Where they do not fit, DuckDB silently rounds a fraction or cuts the time off a date. It can sample every row, but does
so on one thread and each time that it binds the query. So a CSV file is first scanned as text, which is far quicker.

If the second column of f.csv has only integers in its first rows, and 0.5 further down, `read_csv('f.csv')` becomes

    read_csv('f.csv', types = ['BIGINT', 'DOUBLE'])

For any other mismatch, such as a time in a column of dates, DuckDB has to sample every row after all:

    read_csv('f.csv', sample_size = -1, files_to_sniff = -1)
"""

from dataclasses import dataclass

import duckdb

from duckconc._sql.text import literal

SAMPLING_OPTIONS = {"csv": ("sample_size", "files_to_sniff"), "json": ("sample_size", "maximum_sample_files")}
_USER_OVERRIDES = {"sample_size", "columns"}
_TYPE_OPTIONS = {"types", "dtypes", "column_types"}
_REJECT_OPTIONS = {"store_rejects", "rejects_table", "rejects_scan", "rejects_limit"}
_NEEDS_DOUBLE, _NEEDS_FULL_SAMPLE = 1, 2
# For each inferred type, an aggregate over the column read as text, which finds cells that the type would change. A
# leading zero marks a code and not a number. VARCHAR is suspect too, as DuckDB infers it when the first cells are all
# empty.
_MISMATCH_TESTS = {
    "BIGINT": f"""max(CASE
        WHEN CAST(TRY_CAST(CELL AS BIGINT) AS VARCHAR) = CELL THEN 0
        WHEN regexp_full_match(CELL, '0[0-9]+') THEN {_NEEDS_FULL_SAMPLE}
        WHEN regexp_matches(CELL, '[.,eE]|[0-9]{{19}}') AND TRY_CAST(replace(CELL, ',', '.') AS DOUBLE) IS NOT NULL
            THEN {_NEEDS_DOUBLE} END)""",
    "DATE": f"max(CASE WHEN contains(CELL, ':') THEN {_NEEDS_FULL_SAMPLE} END)",
    "TIMESTAMP": f"max(CASE WHEN regexp_matches(CELL, ':[0-9.]+ ?[-+]') THEN {_NEEDS_FULL_SAMPLE} END)",
    "VARCHAR": f"""CASE WHEN count(*) - count(CELL) > 2000
        AND regexp_matches(any_value(CELL), '^ *([-+.0-9]|(true|false)$)', 'i') THEN {_NEEDS_FULL_SAMPLE} END""",
}


@dataclass(frozen=True)
class ReaderCall:
    """A call of one of DuckDB's CSV or JSON readers."""

    kind: str
    """Either "csv" or "json"."""
    function: str
    path: str
    """The first argument, as SQL."""
    options: tuple[tuple[str, str], ...] = ()
    """The name and the whole SQL text of each option that the user gave."""

    def has(self, names: set[str]) -> bool:
        return any(name in names for name, _ in self.options)

    def call(self, added: dict[str, str], without: set[str] | None = None) -> str:
        kept = [text for name, text in self.options if name not in {*added, *(without or ())}]
        arguments = [self.path, *kept, *(f"{name} = {value}" for name, value in added.items())]
        return f"system.main.{self.function}({', '.join(arguments)})"

    def sample_all_options(self) -> dict[str, str]:
        return {name: "-1" for name in SAMPLING_OPTIONS[self.kind] if not self.has({name})}


def corrective_options(con: duckdb.DuckDBPyConnection, reader: ReaderCall) -> dict[str, str] | None:
    """The options to add to the call, which are none if its types fit. None if the call cannot be run by itself."""
    if reader.has(_USER_OVERRIDES):
        return {}
    try:
        columns = columns_of(con, reader.call({}))
        if reader.kind == "csv":
            return _for_csv(con, reader, [kind for _, kind in columns])
        return (
            reader.sample_all_options() if columns != columns_of(con, reader.call(reader.sample_all_options())) else {}
        )
    except (duckdb.ProgrammingError, duckdb.DataError, duckdb.IOException):
        return None  # The path is a macro's parameter, or the statement itself will say what is wrong.


def columns_of(con: duckdb.DuckDBPyConnection, call: str) -> list[tuple[str, str]]:
    return [(name, kind) for name, kind, *_ in con.execute(f"DESCRIBE FROM {call}").fetchall()]


def _for_csv(con: duckdb.DuckDBPyConnection, reader: ReaderCall, sql_types: list[str]) -> dict[str, str]:
    tests = {
        at: _MISMATCH_TESTS[kind].replace("CELL", f"#{at + 1}::VARCHAR")
        for at, kind in enumerate(sql_types)
        if kind in _MISMATCH_TESTS
    }
    if not tests:
        return {}
    as_text = {"all_varchar": "true"} | ({"ignore_errors": "true"} if reader.has(_REJECT_OPTIONS) else {})
    (found,) = con.execute(
        f"SELECT {', '.join(tests.values())} FROM {reader.call(as_text, _TYPE_OPTIONS | _REJECT_OPTIONS)}"
    ).fetchall()
    mismatches = {at: cells for at, cells in zip(tests, found, strict=True) if cells}
    if not mismatches:
        return {}
    if (
        reader.has({*_TYPE_OPTIONS, "union_by_name", "auto_type_candidates"})
        or _NEEDS_FULL_SAMPLE in mismatches.values()
    ):
        return reader.sample_all_options()
    types = ["DOUBLE" if at in mismatches else kind for at, kind in enumerate(sql_types[: max(mismatches) + 1])]
    return {"types": f"[{', '.join(map(literal, types))}]"}
