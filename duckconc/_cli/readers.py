"""Rewrite a statement so that DuckDB reads each CSV and JSON file with types that fit all its rows.

column_types.py finds the options that a file needs, and a file that needs none is left alone. Suppose that the second
column of f.csv turns out to need DOUBLE. An explicit call of a reader then gets the option added:

    FROM read_csv('f.csv')      ->      FROM read_csv('f.csv', types = ['BIGINT', 'DOUBLE'])

A bare file name, as in `FROM 'f.csv'` or `roc_curve('f.csv', y, p)`, stays as it is. DuckDB calls read_csv_auto or
read_json_auto for it, even within a view, so a temporary macro shadows that function for the one statement:

    CREATE TEMP MACRO read_csv_auto(path) AS TABLE
    FROM read_csv(path, types = CASE path WHEN 'f.csv' THEN ['BIGINT', 'DOUBLE'] ELSE [] END)

A file name that the SQL computes cannot be known here, so the macro then has DuckDB sample every row.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import duckdb

from duckconc._cli.column_types import SAMPLING_OPTIONS, ReaderCall, columns_of, corrective_options
from duckconc._cli.definitions import Definitions, definitions_in, used_by
from duckconc._cli.pipes import is_pipe
from duckconc._errors import Error
from duckconc._sql import catalog
from duckconc._sql.lexer import Token, edited, lex, split
from duckconc._sql.text import PREFIX, literal

_READER = re.compile(r"read_(?:nd)?(csv|json)(?:_auto)?", re.IGNORECASE)
_FILE = re.compile(
    r".*\.(?:(?P<csv>[ct]sv)|(?P<json>jsonl?|ndjson))(?:\.gz|\.zst)?(?:\?.*)?", re.IGNORECASE | re.DOTALL
)
_BEFORE_TABLES = {"FROM", "JOIN", "DESCRIBE", "SUMMARIZE", "PIVOT", "UNPIVOT", "TABLE", "USING", "VARIABLE", "EXECUTE"}
_AFTER_TABLES = {"SELECT", "WHERE", "GROUP", "HAVING", "QUALIFY", "ORDER", "VALUES", "COPY"}
_DEFERS_SQL = re.compile(r"(CREATE (OR REPLACE )?(TEMP\w* )?(VIEW|MACRO|FUNCTION)|PREPARE|SET VARIABLE) ")
# DuckDB's default for each option. The macro passes an option for every file, so files that do not need it get these.
_DEFAULTS = {"types": "[]", "sample_size": "20480", "files_to_sniff": "10", "maximum_sample_files": "32"}


@dataclass(frozen=True)
class _FileReference:
    """A place where the SQL reads a file: by calling a reader, or by a bare file name."""

    reader: ReaderCall
    name: Token | None = None
    """The token of the reader's name, or None for a bare file name."""
    end: int = 0
    """The offset after the call's last argument, where options can be added."""


class Script:
    """The user's statements, which are rewritten one at a time, since each may write a file that the next one reads."""

    def __init__(self, con: duckdb.DuckDBPyConnection, sql: str, stored: Definitions) -> None:
        self._con, self._stored = con, stored
        self._may_read_files = bool(stored or re.search("[ct]sv|json|read_|attach", sql, re.IGNORECASE))
        self.statements = [sql[tokens[0].start : tokens[-1].end] for tokens in split(lex(sql), ";")]
        self._previous = ""
        self._deferred: list[str] = []
        self._macros: list[str] = []
        self._options: dict[ReaderCall, dict[str, str] | None] = {}

    def with_fitting_types(self, statement: str) -> str:
        """The SQL to run for one of the `statements`. Call this only once those before it have run."""
        if not self._may_read_files:
            return statement
        self._update_after_previous()
        self._previous = "".join(f"{token.key} " for token in lex(statement)[:5])
        if self._previous.startswith(("DROP ", "ALTER ")):
            return statement
        defers, stored = bool(_DEFERS_SQL.match(self._previous)), used_by(statement, self._stored)
        for definition in [] if defers else stored:
            self._refuse_if_rounded(definition)
        self._create_macros([statement, *self._deferred, *stored])
        statement = self._with_options(statement, defers)
        self._deferred += [statement] * defers
        return statement

    def _update_after_previous(self) -> None:
        """Drop the previous statement's macros, and forget whatever it may have changed."""
        while self._macros:
            self._con.execute(f"DROP MACRO TABLE IF EXISTS temp.main.{self._macros.pop()}").fetchall()
        if self._previous.startswith(("COPY ", "EXPORT ", "SET ", "RESET ")):
            self._options.clear()
        if self._previous.startswith("ATTACH ") or (self._stored and _DEFERS_SQL.match(self._previous)):
            self._stored = definitions_in(self._con)

    def _create_macros(self, texts: list[str]) -> None:
        """Shadow read_csv_auto and read_json_auto, if a bare file name in these texts needs options."""
        references = (reference for text in texts for reference in _file_references(lex(text), text))
        by_bare_name = {reference.reader for reference in references if not reference.name}
        # An installed table function computes with the name too, but only to quote it.
        is_computed = any(_computes_table_name(lex(text)) for text in texts if PREFIX not in text)
        for kind in SAMPLING_OPTIONS:
            read = [reader for reader in by_bare_name if reader.kind == kind and self._exists(reader)]
            sample_all = [f"{name} = -1" for name in SAMPLING_OPTIONS[kind]]
            arguments = sample_all if is_computed else self._options_by_path(read)
            if not arguments:
                continue
            # The reader adds a column `filename` for a query that names it. Behind a macro it must be told to.
            if any(re.search(r"\bfilename\b", text, re.IGNORECASE) for text in texts):
                own = {name.lower() for reader in read for name, _ in columns_of(self._con, reader.call({}))}
                arguments += ["filename = true"] * ("filename" not in own)
            self._macros.append(f"read_{kind}_auto")
            body = f"FROM read_{kind}(path, {', '.join(arguments)})"
            self._con.execute(f"CREATE TEMP MACRO read_{kind}_auto(path) AS TABLE {body}").fetchall()

    def _options_by_path(self, readers: list[ReaderCall]) -> list[str]:
        """The arguments of a reader that give each file its own options, chosen by the macro's parameter `path`."""
        files = {reader.path: self._corrective_options(reader) or {} for reader in readers}
        arguments = []
        for name, default in _DEFAULTS.items():
            if cases := [f"WHEN {path} THEN {options[name]}" for path, options in files.items() if name in options]:
                arguments.append(f"{name} = CASE path {' '.join(cases)} ELSE {default} END")
        return arguments

    def _with_options(self, text: str, is_deferred: bool) -> str:
        """Add options to each explicit call of a reader.

        `is_deferred` says that the text runs later, as a view does, when its files may have other rows or columns.
        """
        edits, tokens = [], lex(text)
        for reference in _file_references(tokens, text):
            if not reference.name:
                continue
            if (self._macros or is_deferred) and reference.name.key in ("READ_CSV_AUTO", "READ_JSON_AUTO"):
                edits.append((reference.name.start, reference.name.end, f"read_{reference.reader.kind}"))
            options = self._corrective_options(reference.reader)
            if is_deferred and options != {}:
                options = reference.reader.sample_all_options()
            edits += [(reference.end, reference.end, f", {name} = {value}") for name, value in (options or {}).items()]
        edits += [(x.start, x.end, literal(self._with_options(x.value, is_deferred))) for x in _query_strings(tokens)]
        return edited(text, edits)

    def _refuse_if_rounded(self, definition: str) -> None:
        for reference in _file_references(lex(definition), definition):
            if reference.name and self._corrective_options(reference.reader):
                options = ", ".join(f"{name} = -1" for name in SAMPLING_OPTIONS[reference.reader.kind])
                raise Error(
                    f"a view or macro reads {reference.reader.path} with types that fit only its first rows, so later values"
                    f" could be rounded. Create it again, and give {reference.name.value} the options {options}"
                )

    def _corrective_options(self, reader: ReaderCall) -> dict[str, str] | None:
        if reader not in self._options:
            self._options[reader] = corrective_options(self._con, reader)
        return self._options[reader]

    def _exists(self, reader: ReaderCall) -> bool:
        try:
            return bool(self._con.execute(f"FROM glob({reader.path}) LIMIT 1").fetchall())
        except (duckdb.IOException, duckdb.PermissionException):  # The statement itself will say so.
            return False


def _file_references(tokens: list[Token], sql: str, in_tables: bool = False) -> Iterator[_FileReference]:
    """Find the files that the tokens read. COPY uses the types of its table, so only a query in its brackets counts."""
    is_copy = bool(tokens) and tokens[0].key == "COPY"
    for at, token in enumerate(tokens):
        before = tokens[at - 1] if at else token
        in_tables = (in_tables or token.key in _BEFORE_TABLES) and token.key not in _AFTER_TABLES and not is_copy
        if token.kind == "(" and token.inner and before.is_name and (found := _READER.fullmatch(before.value)):
            first, *rest = split(token.inner, ",")
            options = tuple((_first_word(option), sql[option[0].start : option[-1].end]) for option in rest)
            reader = ReaderCall(found[1].lower(), before.value.lower(), sql[first[0].start : first[-1].end], options)
            yield _FileReference(reader, before, (rest or [first])[-1][-1].end)
        elif token.inner:
            yield from _file_references(token.inner, sql, in_tables)
            for query in _query_strings([before, token], nested=False):
                yield from (
                    reference for reference in _file_references(lex(query.value), query.value) if not reference.name
                )
        elif in_tables and (file := _FILE.fullmatch(name := _dotted_name(tokens, at))) and not is_pipe(name):
            yield _FileReference(ReaderCall(str(file.lastgroup), f"read_{file.lastgroup}", literal(name)))


def _computes_table_name(tokens: list[Token]) -> bool:
    """Whether a table function gets its table from an expression, as in roc_curve(getvariable('day') || '.csv', y, p)."""
    for before, token in pairwise(tokens):
        if token.kind == "(" and token.inner and _takes_table_name(before.key.lower()):
            arguments = split(token.inner, ",")
            if _is_expression(next((argument for argument in arguments if argument[0].key == "TBL"), arguments[0])):
                return True
    return any(_computes_table_name(token.inner) for token in tokens)


def _takes_table_name(function: str) -> bool:
    ours = catalog.functions().get(function)
    return ours.kind == "tables" if ours else function in ("query", "query_table")


def _is_expression(tokens: list[Token]) -> bool:
    return any(token.key in ("||", "(") or _is_expression(token.inner) for token in tokens)


def _first_word(tokens: list[Token]) -> str:
    """An option's name. DuckDB stores the options of a view's reader in brackets."""
    return _first_word(tokens[0].inner) if tokens[0].inner else tokens[0].value.lower()


def _dotted_name(tokens: list[Token], at: int) -> str:
    """The dotted name that ends at a token, since DuckDB also takes an unquoted preds.csv for a file."""
    if not (tokens[at].is_name or tokens[at].kind == "string"):
        return ""
    goes_back = at > 1 and tokens[at - 1].key == "."
    return f"{_dotted_name(tokens, at - 2)}.{tokens[at].value}" if goes_back else tokens[at].value


def _query_strings(tokens: list[Token], nested: bool = True) -> Iterator[Token]:
    """The strings of SQL that are given to the table function query."""
    for before, token in pairwise(tokens):
        if before.key == "QUERY" and [inner.kind for inner in token.inner] == ["string"]:
            yield from (inner for inner in token.inner if inner.text[0] in "'$")
        elif nested:
            yield from _query_strings(token.inner)
