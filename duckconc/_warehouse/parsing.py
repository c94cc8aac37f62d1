"""Parse the user's query, and refuse it unless it is exactly one SELECT.

For another engine, sqlglot parses all of it. For DuckDB, verbatim.py keeps each expression as it was written.
"""

from __future__ import annotations

import json
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql.lexer import Token, lex, split
from duckconc._sql.scratch import ask_duckdb
from duckconc._sql.text import literal
from duckconc._warehouse import verbatim
from duckconc._warehouse.chains import unchain_all_calls, unchain_our_calls
from duckconc._warehouse.raw_sql import to_duckdb_sql

Execute = Callable[[str], list[tuple[Any, ...]]]

# The logger is shared by every thread and by the program around us, so only our own records are held back.
_is_silenced = ContextVar("is_quiet", default=False)
logging.getLogger("sqlglot").addFilter(lambda _: not _is_silenced.get())


@contextmanager
def silence_sqlglot() -> Iterator[None]:
    token = _is_silenced.set(True)
    try:
        yield
    finally:
        _is_silenced.reset(token)


def parse_to_translate(query: str) -> exp.Query:
    """Parse into sqlglot's own classes of functions and operators, which it can generate for another engine."""
    try:
        with silence_sqlglot():
            trees = [tree for tree in sqlglot.parse(query, read="duckdb") if not isinstance(tree, exp.Semicolon)]
    except sqlglot.errors.SqlglotError as error:
        raise Error(f"transpile: syntax error: {_describe_with_position(error)}") from None
    tree = _only_select([tree for tree in trees if tree])
    unchain_all_calls(tree)
    return tree


def parse_for_duckdb(query: str, execute: Execute | None = None) -> exp.Query:
    """Parse with every expression kept as it is written, and refuse a query that would change when generated again.

    DuckDB's own parser judges that. `execute` runs SQL on a connection that has already checked the query's syntax.
    """
    if not execute:
        _syntax_trees(execute := ask_duckdb, query)
    statements = split(lex(query), ";")
    try:
        with silence_sqlglot():
            tree = _only_select([verbatim.parse(tokens) for tokens in statements])
            regenerated = to_duckdb_sql(tree)
    except sqlglot.errors.SqlglotError as error:
        raise Error(f"transpile: a clause of the query cannot be transpiled. Reword it: {_describe(error)}") from None
    if (before := _words(statements[0])) != (after := _words(lex(regenerated))):
        given, written = _syntax_trees(execute, query, regenerated)
        if given != written:
            at = next((at for at, (a, b) in enumerate(zip(before, after, strict=False)) if a != b), len(after))
            raise Error(
                f"transpile: the clause at {' '.join(before[max(at - 2, 0) : at + 4])} cannot be transpiled, since"
                " its meaning might change. Reword it, or put it in a view"
            )
    unchain_our_calls(tree)
    return tree


def _only_select(trees: list[exp.Expr]) -> exp.Query:
    if len(trees) != 1 or not isinstance(trees[0], exp.Query) or trees[0].find(exp.Into, exp.DML):
        raise Error("transpile: the query must be exactly one SELECT; check its syntax")
    return trees[0]


def _describe_with_position(error: Exception) -> str:
    if not (first := (getattr(error, "errors", None) or [None])[0]):
        return str(error)
    return f"line {first['line']}, column {first['col']}, near {first['highlight']!r}: {first['description']}"


def _describe(error: Exception) -> str:
    first = (getattr(error, "errors", None) or [None])[0]
    return f"{first['description']}, near {first['highlight']!r}" if first else str(error)


def _words(tokens: list[Token]) -> list[str]:
    """The tokens' text, without the differences that cannot matter: spaces, the case of a bare word, and AS."""
    words: list[str] = []
    for token in tokens:
        if token.kind in ("(", "[", "{"):
            words += [token.kind, *_words(token.inner), token.text[-1]]
        elif token.key != "AS":
            words.append(token.key if token.kind == "word" else token.text)
    return words


def _syntax_trees(execute: Execute, *queries: str) -> list[Any]:
    """DuckDB's syntax trees, without positions. DuckDB gives none for a PIVOT that must read its columns from the data."""

    def without_positions(fields: dict[str, Any]) -> Any:
        kept = {name: value for name, value in fields.items() if not name.startswith(("query_location", "stmt_"))}
        if "function_name" in kept:
            kept |= {"function_name": kept["function_name"].lower(), "qualified_name": None}
        source = kept.get("from_table") or {}
        # sqlglot puts a SELECT around a bare VALUES.
        if source.get("alias") == "_values" and not kept.get("modifiers"):
            return source["subquery"]["node"]
        return kept

    (texts,) = execute("SELECT " + ", ".join(f"json_serialize_sql({literal(query)})" for query in queries))
    trees = [json.loads(text, object_hook=without_positions) for text in texts]
    if trees[0].get("error_type") == "parser":
        raise Error(f"transpile: syntax error: {trees[0]['error_message']}")
    return trees
