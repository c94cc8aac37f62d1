"""Our own SQL as a flat list of tokens, which is all the parsing that inlining a macro needs."""

import re

from duckconc._sql.text import PREFIX

Tokens = list[str]

_TOKEN = re.compile(r"--[^\n]*|'(?:[^']|'')*'|\"[^\"]*\"|\d+\.?\d*(?:e-?\d+)?|\w+|:=|::|<=|>=|<>|<<|>>|\|\||//|\S")
_DEPTH = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


def tokenize(sql: str) -> Tokens:
    return [token for token in _TOKEN.findall(sql) if not token.startswith("--")]


def render(tokens: Tokens) -> str:
    """Join tokens into SQL, and give private names their prefix."""
    parts = []
    for before, token in zip(["(", *tokens], tokens, strict=False):
        is_call = token == "(" and before.isidentifier() and not before.isupper()
        if not (is_call or before in {"(", "[", "{", ".", "::"} or token in {")", "]", "}", ",", ".", ":", "::"}):
            parts.append(" ")
        parts.append(PREFIX + token if token[0] == "_" and not token.startswith(PREFIX) else token)
    return "".join(parts)


def bracket(tokens: Tokens) -> Tokens:
    """Put the tokens in parentheses, unless they are already one word, one call or one bracketed expression."""
    start = 1 if tokens[0].isidentifier() and not tokens[0].isupper() else 0
    whole = len(tokens) == 1 or (_DEPTH.get(tokens[start]) == 1 and closing(tokens, start) == len(tokens) - 1)
    return tokens if whole else ["(", *tokens, ")"]


def closing(tokens: Tokens, opening: int) -> int:
    """The index of the bracket that closes the one at `opening`."""
    depth = 0
    for at in range(opening, len(tokens)):
        if (token := tokens[at]) in _DEPTH and (depth := depth + _DEPTH[token]) == 0:
            return at
    raise ValueError(f"a bracket is not closed in: {' '.join(tokens[opening : opening + 12])}")


def split(tokens: Tokens, separator: str = ",") -> list[Tokens]:
    """Split the tokens at each separator that is outside all brackets."""
    parts = []
    depth = start = 0
    for at, token in enumerate(tokens):
        if token in _DEPTH:
            depth += _DEPTH[token]
        elif token == separator and depth == 0:
            parts.append(tokens[start:at])
            start = at + 1
    if depth:
        raise ValueError(f"the brackets do not match in: {' '.join(tokens[start : start + 12])}")
    return [part for part in [*parts, tokens[start:]] if part]


def arguments_of(call: Tokens) -> list[Tokens]:
    return split(call[2:-1])


def hoist_ctes(query: Tokens) -> Tokens:
    """Merge nested WITH clauses into one at the front, since DuckDB 1.4 takes time exponential in their depth."""
    ctes: dict[str, Tokens] = {}

    def strip(tokens: Tokens) -> Tokens:
        if "WITH" not in tokens:
            return tokens
        start = tokens.index("WITH")
        named, rest = split_ctes(tokens[start:])
        for head, own in named:
            ctes[head[0]] = [*head, "(", *strip(own), ")"]
        return tokens[:start] + strip(rest)

    body = strip(query)
    head = [token for cte in ctes.values() for token in [",", *cte]]
    return ["WITH", *head[1:], *body] if ctes else body


def split_ctes(query: Tokens) -> tuple[list[tuple[Tokens, Tokens]], Tokens]:
    """Split a query into the CTEs of its leading WITH clause and the rest.

    Each CTE is a pair: its tokens up to the bracket, such as `_rows AS MATERIALIZED`, and its query.
    """
    ctes: list[tuple[Tokens, Tokens]] = []
    at = 0
    while query[at] == ("," if ctes else "WITH"):
        opening = query.index("(", at)
        close = closing(query, opening)
        ctes.append((query[at + 1 : opening], query[opening + 1 : close]))
        at = close + 1
    return ctes, query[at:]
