"""For developers: `python -m duckconc._explain FUNCTION BACKEND` shows which macros a function is compiled from.

The function goes through the same compiler as for a user, while the inliner records each call. So the tree has only
the macros that reach the SQL, and none from a branch that `_only_if` or `_if_same` drops.
"""

import argparse
import re
import signal
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import duckconc
from duckconc._errors import Error
from duckconc._sql import backends, catalog, statements
from duckconc._sql.catalog import Function
from duckconc._sql.inliner import CallTree, traced
from duckconc._sql.lexer import Token, lex
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX, UDF_PREFIX, literal

_BACKENDS = {name.lower().replace(" ", "-"): name for name in backends.BACKENDS}
_DIALECTS = {"transpiled": "postgres", "transpiled for a cluster": "spark"}
_WIDTH = 120
_CLAUSES = {"WITH", "SELECT", "FROM", "WHERE", "GROUP", "HAVING", "QUALIFY", "WINDOW", "ORDER", "UNION"}
_BREAK_BEFORE = {*_CLAUSES, "CASE", "WHEN", "ELSE", "END"}


def main(argv: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m duckconc._explain",
        description="Print the macros that a function is compiled from, with their files, and then its compiled SQL.",
        epilog="example: python -m duckconc._explain auc stored",
    )
    parser.add_argument("function", metavar="FUNCTION", help="a public function, such as auc")
    parser.add_argument("backend", metavar="BACKEND", choices=list(_BACKENDS), help=f"one of {', '.join(_BACKENDS)}")
    arguments = parser.parse_args(argv)
    try:
        print(explain(arguments.function, _BACKENDS[arguments.backend]))
    except Error as error:
        parser.error(str(error))


def explain(name: str, backend: str) -> str:
    """A SQL script: the call tree as comments, and then the compiled SQL."""
    if not (function := catalog.functions().get(name.lower())):
        raise Error(f"there is no function {name}. The functions are {', '.join(sorted(catalog.functions()))}")
    _check_runs(function, backend)
    # The transpiler also compiles checks of the options, which are no part of the result. It caches them in this run.
    _compile(function, backend)
    for cached in (statements.public_definition, statements.private_definition, statements.create_for_query):
        cached.cache_clear()  # A cached statement would not be compiled again, and so not traced.
    with traced() as trees:
        note, sql = _compile(function, backend)
    rows = [row for tree in trees for row in _tree_rows(tree, 0, [])]
    width = max(len(call) for call, _ in rows)
    header = [
        f'{function.signature}, in the backend "{backend}"',
        note,
        "",
        f"Each macro is indented below its caller. * marks one that sql/{backends.SUPPLIED} declares, since it has other",
        "definitions in other backends. ... marks one whose calls are already listed.",
        "",
        *(f"{call:<{width}}  {location}" for call, location in rows),
    ]
    return "".join(f"-- {line}".rstrip() + "\n" for line in header) + "\n" + sql


def _check_runs(function: Function, backend: str) -> None:
    if backend == "query on DuckDB" and not function.is_bounded:
        raise Error(f"duckconc.query on DuckDB has no SQL of its own for {function.name}. Use the backend registered")
    way = backend if backend in ("registered", "stored") else "transpiled"
    if way not in function.ways:
        raise Error(f"{function.name} has no {way} form. Its ways are {', '.join(function.ways)}")


def _compile(function: Function, backend: str) -> tuple[str, str]:
    """A sentence on what the SQL is, and the SQL."""
    if dialect := _DIALECTS.get(backend):
        return f"The SQL is, for {dialect}: {function.example}", duckconc.transpile(function.example, dialect)
    if backend == "query on Spark":
        return f"The SQL is, before the kernels' counts replace any step: {function.example}", _for_spark(
            function.example
        )
    if backend == "query on DuckDB":
        sql = statements.create_for_query(function.name, UDF_PREFIX)
        note = "The query calls the bounded macro, or the by_key macro if its rows fit in memory."
    else:
        sql = f"CREATE MACRO {function.name}{statements.public_definition(function.name, backend)};"
        note = f"In the SQL, a private name has the prefix {PREFIX}."
    for name in reversed(statements.CALLED):
        if f"{PREFIX}{name}(" in sql:
            sql += f"CREATE MACRO {PREFIX}{name}{statements.private_definition(name)};"
    return note, "\n".join(_lay_out(lex(sql), sql, ""))


def _for_spark(sql: str) -> str:
    """The query as duckconc.query rewrites it for Spark. The session is first used after that, so none is needed."""
    from duckconc._query.on_spark import _SparkBuilder
    from duckconc._warehouse.formatting import format_sql
    from duckconc._warehouse.rewrite import generate, parse, rewrite

    no_session: Any = None
    builder, tree = _SparkBuilder(no_session), parse(sql)
    rewrite(tree, builder)
    return format_sql(generate(tree, builder.engine), builder.engine.dialect)


def _tree_rows(tree: CallTree, depth: int, listed: list[CallTree]) -> Iterator[tuple[str, str]]:
    """The indented name and the location of each macro. `listed` collects the subtrees that need no repeating."""
    macro, is_repeat = tree.macro, bool(tree.callees) and tree in listed
    is_declared = any(other.name == macro.name and not other.body for other in backends.macros())
    yield "  " * depth + macro.name + " *" * is_declared + " ..." * is_repeat, _location(macro)
    if not is_repeat:
        listed.append(tree)
        for callee in tree.callees.values():
            yield from _tree_rows(callee, depth + 1, listed)


def _location(macro: Macro) -> str:
    if not macro.file:
        return "(defined in Python)"
    before = re.split(rf"CREATE\s+MACRO\s+{macro.name}\b", backends.files()[macro.file])[0]
    line = before.count("\n") + 1
    return f"sql/{macro.file}:{line}"


def _lay_out(tokens: list[Token], sql: str, indent: str) -> Iterator[str]:
    """Break the tokens into lines: after commas and before keywords first, and inside brackets only where needed."""
    if _fits(sql[tokens[0].start : tokens[-1].end], indent):
        yield indent + sql[tokens[0].start : tokens[-1].end]
        return
    pieces = [[tokens[0]]]
    for before, token in pairwise(tokens):
        if before.key in (",", ";") or (token.key in _BREAK_BEFORE and before.key != "DISTINCT"):
            pieces.append([])
        pieces[-1].append(token)
    open_cases = 0
    for piece in pieces:
        open_cases -= piece[0].key == "END"
        yield from _lay_out_piece(piece, sql, indent + "  " * open_cases)
        open_cases += piece[0].key == "CASE"


def _lay_out_piece(tokens: list[Token], sql: str, indent: str) -> Iterator[str]:
    """One line, or else with the longest bracket opened onto lines of its own, and what surrounds it treated alike."""
    text, longest = sql[tokens[0].start : tokens[-1].end], max(tokens, key=lambda token: len(token.text))
    if longest.kind == "string" and longest.value.startswith(("WITH ", "SELECT ", "FROM ")):
        # A registered table function keeps its query in a string: see _sql/tables.py.
        inner = [literal(line)[1:-1] for line in _lay_out(lex(longest.value), longest.value, indent + "  ")]
    elif longest.inner and not _fits(text, indent):
        inner = list(_lay_out(longest.inner, sql, indent + "  "))
    else:
        yield indent + text
        return
    at = tokens.index(longest)
    opening = Token("mark", longest.text[0], longest.start)
    closing = Token("mark", longest.text[-1], longest.end - 1)
    yield from _lay_out_piece([*tokens[:at], opening], sql, indent)
    yield from inner
    yield from _lay_out_piece([closing, *tokens[at + 1 :]], sql, indent)


def _fits(text: str, indent: str) -> bool:
    """Deeply nested SQL may pass the right margin, since it would otherwise get a line for each word."""
    return len(text) <= max(_WIDTH - len(indent), _WIDTH // 2)


if __name__ == "__main__":
    if hasattr(signal, "SIGPIPE"):  # End quietly when the output is piped into `head`.
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    main()
