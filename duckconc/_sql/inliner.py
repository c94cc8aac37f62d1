"""Paste private macros into the SQL that calls them, and write out the forms _let, _only_if, _if_same and _keys.

A stored macro cannot call a helper once its file is attached under another name, and OVER needs the aggregate in the
public macro's own body. So only public macros reach a file, and only a few others a registered connection.
"""

import itertools
import re
from collections.abc import Container, Mapping

from duckconc._sql.macros import Macro, MacroError
from duckconc._sql.tokens import Tokens, arguments_of, bracket, closing, hoist, render

Pasted = dict[tuple[str, ...], str]
"""What a call has become, if that holds no private name."""


class Inliner:
    def __init__(
        self, helpers: Mapping[str, Macro], left: Container[str] = (), pasted: Pasted | None = None,
        called: Container[str] = (),
    ) -> None:  # fmt: skip
        """The private calls that may be `left` are those that the transpiler spells. So may the calls of UDFs.

        Inliners with the same helpers can share `pasted`, since most functions make the same calls.
        The helpers that are `called` exist in DuckDB, and are not pasted.
        """
        self._helpers, self._left, self._pasted = helpers, left, {} if pasted is None else pasted
        self._called = called
        self._serial = itertools.count()
        self._forms = {"_let": self._let, "_only_if": self._only_if, "_if_same": self._if_same, "_keys": self._keys}

    def compile(self, macro: Macro, arguments: Mapping[str, Tokens] | None = None) -> Tokens:
        """The body with nothing left to paste, and one WITH clause at most. Without `arguments` its parameters stay."""
        if arguments is None:
            body = self._expand(macro.body, macro.file)
        else:
            body = self._call(macro, [[name, ":=", *value] for name, value in arguments.items()], macro.file)
        for before, name, after in zip(["", *body], body, body[1:], strict=False):
            if (
                after == "("
                and name[0] == "_"
                and before != "AS"
                and not (name in self._left or name in self._called or name.startswith("_udf_"))
            ):
                callers = [other.file for other in [macro, *self._helpers.values()] if name in other.body]
                raise MacroError(callers[0], f"{name} is not defined for this way of running {macro.name}")
        return hoist([_filled(token, macro.phrases) if "{" in token else token for token in body])

    def _expand(self, tokens: Tokens, file: str) -> Tokens:
        out: Tokens = []
        at = 0
        while at < len(tokens):
            name = tokens[at]
            if (name in self._helpers or name in self._forms) and tokens[at + 1 : at + 2] == ["("]:
                close = closing(tokens, at + 1)
                out += self._paste(tokens[at : close + 1], file)
                at = close + 1
            else:
                out.append(name)
                at += 1
        return out

    def _paste(self, call: Tokens, file: str) -> Tokens:
        """Only private names are looked at again. So text without any becomes one token, which callers pass over quickly."""
        if call[0] in self._called:
            return [call[0], *self._expand(call[1:], file)]
        if text := self._pasted.get(key := tuple(call)):
            return [text]
        name, arguments = call[0], arguments_of(call)
        if name in self._forms:
            return self._forms[name](arguments, file)
        found = bracket(self._call(self._helpers[name], arguments, file))
        if any(token[0] == "_" for token in found):
            return found
        return [self._pasted.setdefault(key, render(found))]

    def _call(self, macro: Macro, arguments: list[Tokens], file: str) -> Tokens:
        given = _bound(macro, arguments, file)
        bound = {name: self._expand(words, file) for name, words in given.items() if name in macro.words}
        texts = {name: words[0][1:-1] for name, words in bound.items() if len(words) == 1 and words[0][0] == "'"}
        # Variables are renamed at each call, so that an argument cannot be captured by one of the same name.
        variables = {name: [f"{name}{next(self._serial)}"] for name in macro.variables}
        swaps = {name: bracket(words) for name, words in bound.items()} | variables
        body: Tokens = []
        for before, token, after in zip(["", *macro.body], macro.body, [*macro.body[1:], ""], strict=False):
            if token[0] == "'" and "{" in token:
                body.append(_filled(token, texts))
            elif token in swaps and before != "." and (after != ":=" or token in variables):
                body += swaps[token]
            else:
                body.append(token)
        return self._expand(body, macro.file)

    def _only_if(self, arguments: list[Tokens], file: str) -> Tokens:
        if len(arguments) != 3 or (flag := self._expand(arguments[0], file)) not in (["true"], ["false"]):
            raise MacroError(file, "_only_if takes the literal true or false, and two branches")
        return bracket(self._expand(arguments[1] if flag == ["true"] else arguments[2], file))

    def _if_same(self, arguments: list[Tokens], file: str) -> Tokens:
        if len(arguments) != 4:
            raise MacroError(file, "_if_same takes two expressions to compare, and two branches")
        is_same = self._expand(arguments[0], file) == self._expand(arguments[1], file)
        return bracket(self._expand(arguments[2] if is_same else arguments[3], file))

    def _keys(self, arguments: list[Tokens], file: str) -> Tokens:
        return [token for words in arguments if words[0] != "NULL" for token in [",", *self._expand(words, file)]][1:]

    def _let(self, arguments: list[Tokens], file: str) -> Tokens:
        """A chain of lambdas, each of which hands the next a STRUCT of the values still needed.

        Nesting the lambdas would be simpler, but DuckDB 2.0 binds them in time exponential in their depth.
        """
        if len(arguments) < 2 or any(step[1:2] != [":="] for step in arguments[:-1]):
            raise MacroError(file, "_let takes steps of the form _name := value, and then a body")
        *steps, body = arguments = [self._expand(words, file) for words in arguments]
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


def _filled(token: str, texts: Mapping[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: texts.get(found[1], found[0]), token)


def _transform(items: Tokens, variable: str, body: Tokens) -> Tokens:
    return ["list_transform", "(", *items, ",", "lambda", variable, ":", *body, ")"]


def _bound(macro: Macro, arguments: list[Tokens], file: str) -> dict[str, Tokens]:
    given: dict[str, Tokens] = {}
    for name, words in zip(macro.parameters, arguments, strict=False):
        given.update({words[0]: words[2:]} if words[1:2] == [":="] else {name: words})
    bound = {name: default for name, default in macro.parameters.items() if default} | given
    if bound.keys() != macro.parameters.keys() or len(given) != len(arguments):
        raise MacroError(file, f"a call of {macro.name} does not fit its parameters: {', '.join(macro.parameters)}")
    return bound
