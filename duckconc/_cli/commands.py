"""A function for each command, which yields the text to print."""

import argparse
import os
import sys
import warnings
from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb

import duckconc
from duckconc._binding.register import add_functions
from duckconc._binding.schema import entries
from duckconc._cli.definitions import definitions_in
from duckconc._cli.fallback import Show, show_with_fallback
from duckconc._cli.output import FORMATS, flatten_structs
from duckconc._cli.pipes import saved_pipes
from duckconc._cli.progress import progress_shown, set_progress_bar
from duckconc._cli.readers import Script
from duckconc._cli.sample import ROWS, write_sample
from duckconc._errors import in_plain_words
from duckconc._sql.text import literal

_BELOW_LIMIT = 3


def _database(file: str) -> str:
    """The path of an existing DuckDB file. DuckDB itself would create a missing one, and open a CSV file in memory."""
    path = Path(file)
    if not path.is_file():
        raise duckconc.Error(f"there is no file {file}")
    with path.open("rb") as handle:
        if handle.read(12)[8:] != b"DUCK":
            raise duckconc.Error(f"{file} is not a DuckDB database")
    return str(path.absolute())


@contextmanager
def _connected(database: str = ":memory:", **options: Any) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect and register. `duckconc.connect` would run its first statements with DuckDB's bar on standard output."""
    with duckdb.connect(database, **options) as con:
        set_progress_bar(con)
        with progress_shown():
            add_functions(con, is_empty=database == ":memory:")
        yield con


@contextmanager
def _opened_to_write(file: str) -> Iterator[duckdb.DuckDBPyConnection]:
    path = _database(file)
    if not os.access(path, os.W_OK) or not os.stat(path).st_mode & 0o222:
        raise duckconc.Error(f"{file} is read-only, and was left as it was")
    try:
        con = duckdb.connect(path)
    except duckdb.IOException as error:
        if "lock" not in str(error) and "being used" not in str(error):
            raise
        raise duckconc.Error(f"{file} is locked by another program. Close it there and try again.\n{error}") from None
    with con, progress_shown():
        set_progress_bar(con)
        yield con


def install(arguments: argparse.Namespace) -> Iterator[str]:
    with _opened_to_write(arguments.file) as con:
        duckconc.install(con)
    yield f"installed duckconc {duckconc.__version__}: {arguments.file}\n"


def uninstall(arguments: argparse.Namespace) -> Iterator[str]:
    with _opened_to_write(arguments.file) as con:
        before = len(entries(con))
        duckconc.uninstall(con)
        done = "uninstalled duckconc" if len(entries(con)) < before else "duckconc was not installed"
    yield f"{done}: {arguments.file}\n"


def transpile(arguments: argparse.Namespace) -> Iterator[str]:
    yield duckconc.transpile(_sql(arguments.sql), arguments.dialect) + "\n"


def compile(arguments: argparse.Namespace) -> Iterator[str]:
    from duckconc._cli.precompiling import fill_cache  # numpy loads only when it is needed

    with _connected(config={"autoinstall_known_extensions": False}) as con:
        set_progress_bar(con, False)
        yield f"compiled the code of {fill_cache(con, arguments.functions)} of duckconc's functions\n"


def sample(arguments: argparse.Namespace) -> Iterator[str]:
    write_sample(arguments.file)
    yield f"wrote {ROWS:,} made-up rows to {arguments.file}\n"


def query(arguments: argparse.Namespace) -> Iterator[str]:
    """A program that reads CSV or JSON expects one result, so it gets the last unless it asks for each."""
    results = _results(arguments)
    if arguments.format == "table" or arguments.each:
        for at, text in enumerate(results):
            yield "\n" + text if at and arguments.format != "json" else text
        return
    texts = list(results)
    if len(texts) > 1:
        warnings.warn(f"only the last of {len(texts)} results is printed. Pass --each for all", stacklevel=1)
    yield from texts[-1:]


def _results(arguments: argparse.Namespace) -> Iterator[str]:
    text = _sql(arguments.sql)
    kinds = [statement.type for statement in duckdb.extract_statements(text)]
    if not kinds:
        raise duckconc.Error("the query is empty")
    reads = {duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN, duckdb.StatementType.SET}
    config = {"memory_limit": arguments.memory_limit} if arguments.memory_limit else {}
    writes_output = "/dev/stdout" in text

    def show(relation: duckdb.DuckDBPyRelation) -> str:
        flattens = arguments.spread or arguments.format == "table"
        return FORMATS[arguments.format](flatten_structs(relation) if flattens else relation)

    if arguments.db and kinds[0] == duckdb.StatementType.CREATE and not os.path.lexists(arguments.db):
        duckdb.connect(str(Path(arguments.db).absolute())).close()
        warnings.warn(f"created the database {arguments.db}", stacklevel=1)
    elif arguments.db and not os.path.lexists(arguments.db):
        raise duckconc.Error(f"there is no file {arguments.db}. To make it, start the SQL with CREATE")
    database = _database(arguments.db) if arguments.db else ":memory:"
    with _connected(database, read_only=bool(arguments.db) and set(kinds) <= reads, config=config) as con:
        # DuckDB would look for a missing table among the command's own Python variables.
        con.execute("SET python_enable_replacements = false")
        stored = definitions_in(con) if arguments.db else []
        with saved_pipes(text, stored, is_persistent=bool(arguments.db)) as sql:
            set_progress_bar(con, not writes_output)
            script = Script(con, sql, stored)
            for at, statement in enumerate(script.statements, 1):
                with_status = at == len(script.statements) and not writes_output
                with progress_shown(writes_output), _with_csv_advice(text):
                    results = list(_run(con, script.with_fitting_types(statement), show, with_status))
                yield from results


@contextmanager
def _with_csv_advice(sql: str) -> Iterator[None]:
    try:
        yield
    except duckdb.InvalidInputException as error:
        if "has the type VARCHAR. Use CAST" not in str(error) or "csv" not in sql.lower():
            raise
        raise duckconc.Error(
            f"{in_plain_words(error)}\nOne cell that is not a number makes a CSV column text. For cells of NA, write "
            "read_csv('FILE', nullstr = ['NA', '']). For decimal commas, give it decimal_separator = ','"
        ) from None


def _run(con: duckdb.DuckDBPyConnection, sql: str, show: Show, with_status: bool) -> Iterator[str]:
    """The results of one of the user's statements. DuckDB makes several of a PIVOT or an IMPORT."""
    statements = con.extract_statements(sql)
    for statement in statements:
        if statement.type == duckdb.StatementType.SELECT:
            yield show_with_fallback(con, statement, sql, show)
        elif (relation := con.sql(statement)) is not None:
            # DuckDB 2.0 answers a statement that gives no rows with a count of those changed, or an empty Success.
            is_status = relation.columns in (["Count"], ["Success"])
            if not is_status or (with_status and statement is statements[-1]):
                yield show(relation)


def _sql(argument: str) -> str:
    is_file = argument.lower().endswith(".sql") and (os.path.isfile(argument) or len(argument.split()) == 1)
    if not (is_file or argument == "-"):
        if os.path.isfile(argument) and "." in argument:
            raise duckconc.Error(
                f'{argument} is a file, but SQL is expected. For its rows, write "FROM {literal(argument)}". '
                "A file of SQL needs the ending .sql"
            )
        return argument
    if is_file and not os.path.exists(argument):
        raise duckconc.Error(f"there is no file {argument}")
    data = Path(argument).read_bytes() if is_file else sys.stdin.buffer.read()
    try:  # Windows' editors and PowerShell mark a file as UTF-8 or UTF-16.
        return data.decode("utf-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else "utf-8-sig")
    except UnicodeDecodeError as error:
        raise duckconc.Error(f"the SQL is not UTF-8, at byte {error.start}. Save it in that encoding") from None


def report(arguments: argparse.Namespace) -> Iterator[str]:
    from duckconc._cli.reporting import Reporting  # numpy loads only when it is needed

    reporting = Reporting(arguments)
    with _connected(config={"autoinstall_known_extensions": False}) as con, progress_shown():
        text, hints, failures = reporting.run(con)
    if failures:  # The status is set first, so that it holds even if the reader of the text stops early.
        arguments.exit_status = _BELOW_LIMIT
    yield text
    for hint in hints:  # Hints come last, so that the report does not scroll them away.
        warnings.warn(hint, stacklevel=1)
    for failure in failures:
        print(f"duckconc: {failure}", file=sys.stderr)
