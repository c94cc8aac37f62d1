"""Read the macros in sql/ and inline the private ones.

A stored macro cannot call a helper once its file is attached under another name, and OVER needs the
aggregate in the public macro's own body. So only public macros reach DuckDB, with their helpers
pasted in. On top of DuckDB's CREATE MACRO the files may use four things:

- A name that starts with one underscore is private, and becomes `_duckconc_name`.
- `'{name}'` inside a string takes the text of a parameter whose argument is a string literal.
- `_let(_a := x, _b := y, body)` evaluates each step once, in order, and then the body.
- `_only_if(flag, yes, no)` keeps one branch, by a flag that is the literal true or false.
"""

import itertools
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

Tokens = list[str]

PREFIX = "_duckconc"
_TOKEN = re.compile(r"--[^\n]*|'(?:[^']|'')*'|\"[^\"]*\"|\d+\.?\d*(?:e-?\d+)?|\w+|:=|::|<=|>=|<>|<<|>>|\|\||//|\S")
_DECLARES = re.compile(r"\S+ \w+ :=|(WITH|,) \w+ AS (NOT |MATERIALIZED |\w+ \( |\( (SELECT|FROM))")
_DEPTH = dict.fromkeys("([{", 1) | dict.fromkeys(")]}", -1)


@dataclass(frozen=True)
class Macro:
    name: str
    parameters: dict[str, Tokens | None]
    """Each parameter's default, if it has one."""
    body: Tokens
    is_table: bool

    @cached_property
    def variables(self) -> list[str]:
        """The names that lambdas, _let steps and WITH clauses declare."""
        names = []
        for at, token in enumerate(self.body):
            if token == "lambda":
                names += self.body[at + 1 : self.body.index(":", at) : 2]
            elif token[0] == "_" and _DECLARES.match(" ".join(self.body[max(at - 1, 0) : at + 5])):
                names.append(token)
        return list(dict.fromkeys(names))


def tokenize(sql: str) -> Tokens:
    return [token for token in _TOKEN.findall(sql) if not token.startswith("--")]


def parse(sql: str) -> Iterator[Macro]:
    """Yield the CREATE MACRO statements of a file."""
    for statement in _split(tokenize(sql), ";"):
        close = _closing(statement, 3)
        parameters = {words[0]: words[2:] or None for words in _split(statement[4:close], ",")}
        is_table = statement[close + 2] == "TABLE"
        yield Macro(statement[2], parameters, statement[close + 2 + is_table :], is_table)


def render(tokens: Tokens) -> str:
    """Join tokens into SQL, and give private names their prefix."""
    parts = []
    for before, token in zip(["(", *tokens], tokens, strict=False):
        is_call = token == "(" and before.isidentifier() and not before.isupper()
        if not (is_call or before in {"(", "[", "{", ".", "::"} or token in {")", "]", "}", ",", ".", ":", "::"}):
            parts.append(" ")
        parts.append(PREFIX + token if token[0] == "_" and not token.startswith(PREFIX) else token)
    return "".join(parts)


class Inliner:
    """Pastes in the bodies of `helpers`. Other calls stay as they are."""

    def __init__(self, helpers: Mapping[str, Macro], serial: Iterator[int] | None = None) -> None:
        self._helpers = helpers
        self._serial = serial or itertools.count()

    def expand(self, tokens: Tokens) -> Tokens:
        out: Tokens = []
        at = 0
        while at < len(tokens):
            name = tokens[at]
            if (name in self._helpers or name in _FORMS) and tokens[at + 1 : at + 2] == ["("]:
                close = _closing(tokens, at + 1)
                arguments = [self.expand(words) for words in _split(tokens[at + 2 : close], ",")]
                out += _FORMS[name](arguments) if name in _FORMS else self.call(self._helpers[name], arguments)
                at = close + 1
            else:
                out.append(name)
                at += 1
        return out

    def call(self, macro: Macro, arguments: list[Tokens]) -> Tokens:
        """Return the expanded body of `macro`, in brackets where it needs them."""
        bound = {name: default for name, default in macro.parameters.items() if default}
        for name, words in zip(macro.parameters, arguments, strict=False):
            bound.update({words[0]: words[2:]} if words[1:2] == [":="] else {name: words})
        if bound.keys() != macro.parameters.keys() or len(arguments) > len(bound):
            raise TypeError(f"{macro.name} takes {list(macro.parameters)}, but got {len(arguments)} arguments")
        texts = {name: words[0][1:-1] for name, words in bound.items() if len(words) == 1 and words[0][0] == "'"}
        # Variables are renamed at each call, so that an argument cannot be captured by one of the same name.
        variables = {name: [f"{name}{next(self._serial)}"] for name in macro.variables}
        swaps = {name: _bracket(words) for name, words in bound.items()} | variables
        body: Tokens = []
        for before, token, after in zip(["", *macro.body], macro.body, [*macro.body[1:], ""], strict=False):
            if token[0] == "'" and "{" in token:
                body.append(re.sub(r"\{(\w+)\}", lambda found: texts.get(found[1], found[0]), token))
            elif token in swaps and before != "." and (after != ":=" or token in variables):
                body += swaps[token]
            else:
                body.append(token)
        return _bracket(self.expand(body))


def hoist(query: Tokens) -> Tokens:
    """Move the steps of nested WITH clauses into one at the front. DuckDB 1.4 takes time exponential in their depth."""
    steps: dict[str, Tokens] = {}

    def strip(tokens: Tokens) -> Tokens:
        out: Tokens = []
        at = 0
        while at < len(tokens):
            if tokens[at] != "WITH":
                out.append(tokens[at])
                at += 1
                continue
            while tokens[at] in ("WITH", ","):
                opening = tokens.index("(", at)
                close = _closing(tokens, opening)
                steps[tokens[at + 1]] = [*tokens[at + 1 : opening], *strip(tokens[opening : close + 1])]
                at = close + 1
        return out

    body = strip(query)
    head = [token for step in steps.values() for token in [",", *step]]
    return ["WITH", *head[1:], *body] if steps else body


def arguments_of(call: Tokens) -> list[Tokens]:
    return _split(call[2:-1], ",")


def _let(arguments: list[Tokens]) -> Tokens:
    """A chain of lambdas, each of which hands the next a STRUCT of the values still needed.

    Nesting the lambdas would be simpler, but DuckDB 2.0 binds them in time exponential in their depth.
    """
    *steps, body = arguments
    if len(steps) == 1:
        name, _, *value = steps[0]
        return [*_transform(["[", *value, "]"], name, body), "[", "1", "]"]
    state = steps[0][0] + "_state"
    chain: Tokens = []
    known: dict[str, Tokens] = {}

    def read(tokens: Tokens) -> Tokens:
        return [part for token in tokens for part in known.get(token, [token])]

    for at, (name, _, *value) in enumerate(steps):
        needed = {token for later in arguments[at + 1 :] for token in later}
        fields = [word for old in known if old in needed for word in (f"'{old}'", ":", *known[old], ",")]
        struct = ["{", *fields, f"'{name}'", ":", *read(value), "}"]
        chain = _transform(chain, state, struct) if chain else ["[", *struct, "]"]
        known[name] = [state, "[", f"'{name}'", "]"]
    return [*_transform(chain, state, read(body)), "[", "1", "]"]


def _transform(items: Tokens, variable: str, body: Tokens) -> Tokens:
    return ["list_transform", "(", *items, ",", "lambda", variable, ":", *body, ")"]


def _only_if(arguments: list[Tokens]) -> Tokens:
    (flag,), yes, no = arguments
    return {"true": yes, "false": no}[flag]


_FORMS = {"_let": _let, "_only_if": _only_if}


def _bracket(tokens: Tokens) -> Tokens:
    start = 1 if tokens[0].isidentifier() and not tokens[0].isupper() else 0
    whole = len(tokens) == 1 or (_DEPTH.get(tokens[start]) == 1 and _closing(tokens, start) == len(tokens) - 1)
    return tokens if whole else ["(", *tokens, ")"]


def _closing(tokens: Tokens, opening: int) -> int:
    depth = 0
    for at in range(opening, len(tokens)):
        if (token := tokens[at]) in _DEPTH and (depth := depth + _DEPTH[token]) == 0:
            return at
    raise SyntaxError(f"unclosed bracket in {render(tokens[opening : opening + 20])}")


def _split(tokens: Tokens, separator: str) -> list[Tokens]:
    parts = []
    depth = start = 0
    for at, token in enumerate(tokens):
        if token in _DEPTH:
            depth += _DEPTH[token]
        elif token == separator and depth == 0:
            parts.append(tokens[start:at])
            start = at + 1
    return [part for part in [*parts, tokens[start:]] if part]
