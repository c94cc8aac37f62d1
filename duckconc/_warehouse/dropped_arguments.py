"""Refuse a query if translation would silently drop one of its columns or literals.

sqlglot drops some arguments without a warning, when it parses or generates. For BigQuery, for example:

    regexp_extract(g, '(a)(b)', 2)    ->    REGEXP_EXTRACT(g, '(a)(b)')

Looking for each literal in the output is not enough, since a date format or a unit is rightly rewritten. So the query
is translated again with the literal changed, and the literal counts as dropped if no change alters the output.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache

import sqlglot
from sqlglot import exp

from duckconc._errors import Error
from duckconc._sql import catalog
from duckconc._sql.lexer import Token, edited, lex, split
from duckconc._warehouse import verbatim

_FIRST_SENTINEL = 7_310_000
_KEYWORDS = {"SELECT", "FROM", "WHERE", "AS", "AND", "OR", "NOT", "ON", "BY", "IN", "JOIN", "INTERVAL"}
_SIZED_TYPES = {"char", "character", "varchar", "varying", "text", "string", "float", "dec", "decimal", "numeric"}
# Literals that may be dropped from a call of that name, because they only state what the engine does anyway.
_DEFAULTS = {
    ("array_length", "1"), ("timestamp", "6"), ("regexp_replace", "'g'"), ("regexp_matches", "'c'"),
    ("regexp_full_match", "'c'"), ("list_sort", "'ASC'"), ("array_sort", "'ASC'"),
}  # fmt: skip


@dataclass(frozen=True)
class _Operand:
    """A column or literal in the user's query."""

    token: Token
    call: str
    """The name of the function whose argument it is in, or an empty string."""


def refuse_dropped_arguments(query: str, dialect: str, write: Callable[[str], str]) -> None:
    """`write` gives the engine's SQL for a text in DuckDB's dialect."""

    def attempt(changes: list[tuple[_Operand, str]]) -> str | None:
        try:
            return write(edited(query, [(operand.token.start, operand.token.end, text) for operand, text in changes]))
        except Exception:  # sqlglot may raise anything on a value that it cannot use, which shows that it read it.
            return None

    def not_in_output(operands: list[_Operand]) -> list[_Operand]:
        """Replace each operand by a unique sentinel, and return those whose sentinel is not in the output."""
        sentinels = [str(_FIRST_SENTINEL + at) for at in range(len(operands))]
        pairs = list(zip(operands, sentinels, strict=True))
        sql = attempt([(operand, _as_sentinel(operand.token, sentinel)) for operand, sentinel in pairs])
        if sql is None:  # Some sentinel is rejected, so the operands are bisected to get past it.
            half = len(operands) // 2
            return not_in_output(operands[:half]) + not_in_output(operands[half:]) if half and unchanged() else []
        return [operand for operand, sentinel in pairs if sentinel not in sql]

    (tokens,) = split(lex(query), ";")
    unchanged = cache(lambda: attempt([]))  # If the unchanged query fails too, the rewrite will say why.
    for operand in not_in_output(list(_operands(tokens, _column_starts(tokens)))):
        if all(attempt([(operand, other)]) == unchanged() for other in _mutations(operand.token)):
            place = f" in {operand.call}(...)" if operand.call else ""
            raise Error(
                f"transpile: {operand.token.text}{place} would be lost in the SQL for {dialect}. Reword that part,"
                " or store its result as a column first"
            )


def _column_starts(tokens: list[Token]) -> set[int]:
    with suppress(sqlglot.errors.SqlglotError):
        return {column.meta.get("start", -1) for column in verbatim.parse(tokens).find_all(exp.Column)}
    return set()


def _operands(tokens: list[Token], columns: set[int], call: str = "") -> Iterator[_Operand]:
    for at, token in enumerate(tokens):
        before, after = tokens[at - 1 : at], tokens[at + 1 : at + 2]
        if token.inner:
            is_call = token.kind == "(" and any(name.kind == "word" and name.key not in _KEYWORDS for name in before)
            yield from _operands(token.inner, columns, before[0].text.lower() if is_call else call)
        elif token.kind in ("string", "number") or token.key in ("TRUE", "FALSE") or token.start in columns:
            is_key = token.kind == "string" and [sign.key for sign in after] == [":"]  # A STRUCT's field name.
            is_on_true = [word.key for word in [*before, token]] == ["ON", "TRUE"]
            if not (is_key or is_on_true or _is_safe_to_drop(token, call, tokens)):
                yield _Operand(token, call)


def _is_safe_to_drop(token: Token, call: str, arguments: list[Token]) -> bool:
    """Whether an engine gives the same result without this literal."""
    if call in ("regexp_extract", "regexp_extract_all") and token.kind == "number":
        # BigQuery gives the pattern's one group, or the whole match if it has none.
        return token.text == ("1" if any("(" in other.text for other in arguments if other.kind == "string") else "0")
    if call == "unnest":  # Our STRUCT results have nothing nested, so recursive := true changes nothing.
        return token.key == "TRUE" and arguments[0].text.lower() in catalog.functions()
    return call in _SIZED_TYPES or (call, token.text) in _DEFAULTS


def _as_sentinel(token: Token, sentinel: str) -> str:
    if token.key in ("TRUE", "FALSE"):
        return sentinel
    return {"number": sentinel, "string": f"'{sentinel}'"}.get(token.kind, f"c{sentinel}")


def _mutations(token: Token) -> list[str]:
    if token.key in ("TRUE", "FALSE"):
        return ["true", "false"]
    return [*{"number": ["0", "1", "2"], "string": ["''", "'x'"]}.get(token.kind, []), _as_sentinel(token, "99")]
