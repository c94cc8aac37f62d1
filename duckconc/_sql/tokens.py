"""SQL as a list of tokens: as little parsing as pasting one macro into another needs."""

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
    """In brackets, unless the tokens are already one word, one call or one bracket."""
    start = 1 if tokens[0].isidentifier() and not tokens[0].isupper() else 0
    whole = len(tokens) == 1 or (_DEPTH.get(tokens[start]) == 1 and closing(tokens, start) == len(tokens) - 1)
    return tokens if whole else ["(", *tokens, ")"]


def closing(tokens: Tokens, opening: int) -> int:
    depth = 0
    for at in range(opening, len(tokens)):
        if (token := tokens[at]) in _DEPTH and (depth := depth + _DEPTH[token]) == 0:
            return at
    raise ValueError(f"a bracket is not closed in: {' '.join(tokens[opening : opening + 12])}")


def split(tokens: Tokens, separator: str = ",") -> list[Tokens]:
    """At each separator that is outside all brackets."""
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


def hoist(query: Tokens) -> Tokens:
    """Move the steps of nested WITH clauses into one at the front. DuckDB 1.4 takes time exponential in their depth."""
    steps: dict[str, Tokens] = {}

    def strip(tokens: Tokens) -> Tokens:
        if "WITH" not in tokens:
            return tokens
        start = tokens.index("WITH")
        named, rest = steps_of(tokens[start:])
        for head, own in named:
            steps[head[0]] = [*head, "(", *strip(own), ")"]
        return tokens[:start] + strip(rest)

    body = strip(query)
    head = [token for step in steps.values() for token in [",", *step]]
    return ["WITH", *head[1:], *body] if steps else body


def steps_of(query: Tokens) -> tuple[list[tuple[Tokens, Tokens]], Tokens]:
    """The steps of a leading WITH clause, each as its words before the bracket and its query; and what follows them."""
    steps: list[tuple[Tokens, Tokens]] = []
    at = 0
    while query[at] == ("," if steps else "WITH"):
        opening = query.index("(", at)
        close = closing(query, opening)
        steps.append((query[at + 1 : opening], query[opening + 1 : close]))
        at = close + 1
    return steps, query[at:]
