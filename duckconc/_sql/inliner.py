"""Inline private macros into the SQL that calls them, and expand the special forms _let, _only_if, _if_same and _keys.

A stored macro cannot call another macro once its file is attached under another name, and OVER needs the aggregate in
the public macro's own body. So a file gets only public macros, and a registered connection only a few private ones.

Given `CREATE MACRO _twice(x) AS x + x`, the body

    _let(_a := _twice(y - 1), _if_same(1, 1, _a * _a, NULL))

becomes

    list_transform([((y - 1) + (y - 1))], lambda _duckconc_a: (_duckconc_a * _duckconc_a)) [1]
"""

import itertools
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from duckconc._sql.macros import Macro, MacroError
from duckconc._sql.tokens import Tokens, arguments_of, bracket, closing, hoist_ctes, render

InlineCache = dict[tuple[str, ...], str]
"""The SQL that a call, given as its tokens, was inlined to. Only results without a private name are kept."""


@dataclass
class CallTree:
    """A macro that was compiled or inlined, and the macros that it called, by name and file."""

    macro: Macro
    callees: dict[tuple[str, str], "CallTree"] = field(default_factory=dict)


_CALLER: ContextVar[CallTree | None] = ContextVar("caller", default=None)


@contextmanager
def traced() -> Iterator[Iterable[CallTree]]:
    """Record the call tree of each macro that any inliner compiles meanwhile."""
    root = CallTree(Macro("", {}, []))
    with _as_caller(root):
        yield root.callees.values()


@contextmanager
def _as_caller(node: CallTree | None) -> Iterator[None]:
    previous = _CALLER.set(node)
    try:
        yield
    finally:
        _CALLER.reset(previous)


def _record_call(macro: Macro) -> CallTree | None:
    """Add the macro to the call tree, if one is being recorded."""
    caller = _CALLER.get()
    return caller and caller.callees.setdefault((macro.name, macro.file), CallTree(macro))


class Inliner:
    def __init__(
        self, macros: Mapping[str, Macro], templates: Container[str] = (), cache: InlineCache | None = None,
        called: Container[str] = (),
    ) -> None:  # fmt: skip
        """Calls of `macros` are inlined. Any other private call is an error, with three exceptions.

        UDFs stay, and so do the `templates` names, which the transpiler replaces later, and the `called` macros, which
        exist in DuckDB. Inliners with the same `macros` can share a `cache`, since most functions make the same calls.
        """
        self._macros, self._templates, self._cache = macros, templates, {} if cache is None else cache
        self._called = called
        self._serial = itertools.count()
        self._forms = {"_let": self._let, "_only_if": self._only_if, "_if_same": self._if_same, "_keys": self._keys}

    def compile(self, macro: Macro, arguments: Mapping[str, Tokens] | None = None) -> Tokens:
        """The macro's body, fully inlined, with one WITH clause at most. Without `arguments` its parameters stay."""
        if arguments is None:
            body = self._expand_body(_record_call(macro), macro.body, macro.file)
        else:
            body = self._substitute(macro, [[name, ":=", *value] for name, value in arguments.items()], macro.file)
        for before, name, after in zip(["", *body], body, body[1:], strict=False):
            if (
                after == "("
                and name[0] == "_"
                and before != "AS"
                and not (name in self._templates or name in self._called or name.startswith("_udf_"))
            ):
                callers = [other.file for other in [macro, *self._macros.values()] if name in other.body]
                raise MacroError(callers[0], f"{name} is not defined in the backend that compiles {macro.name}")
        return hoist_ctes([_fill_placeholders(token, macro.phrases) if "{" in token else token for token in body])

    def _expand(self, tokens: Tokens, file: str) -> Tokens:
        out: Tokens = []
        at = 0
        while at < len(tokens):
            name = tokens[at]
            if (name in self._macros or name in self._forms) and tokens[at + 1 : at + 2] == ["("]:
                close = closing(tokens, at + 1)
                out += self._inline(tokens[at : close + 1], file)
                at = close + 1
            else:
                out.append(name)
                at += 1
        return out

    def _expand_body(self, node: CallTree | None, body: Tokens, file: str) -> Tokens:
        if node is None:
            return self._expand(body, file)
        with _as_caller(node):
            return self._expand(body, file)

    def _inline(self, call: Tokens, file: str) -> Tokens:
        """Expand one call.

        A result without private names needs no more work, so it is joined into one token, which later passes skip
        quickly.
        """
        if call[0] in self._called:
            # The call may have come in an argument, and then it was recorded where it was written.
            if (caller := _CALLER.get()) and call[0] in caller.macro.words:
                _record_call(self._macros[call[0]])
            return [call[0], *self._expand(call[1:], file)]
        if (text := self._cache.get(key := tuple(call))) and not _CALLER.get():  # A trace must see every call.
            return [text]
        name, arguments = call[0], arguments_of(call)
        if name in self._forms:
            return self._forms[name](arguments, file)
        found = bracket(self._substitute(self._macros[name], arguments, file))
        if any(token[0] == "_" for token in found):
            return found
        return [self._cache.setdefault(key, render(found))]

    def _substitute(self, macro: Macro, arguments: list[Tokens], file: str) -> Tokens:
        """The macro's body with the arguments in place of its parameters, fully inlined."""
        node, given = _record_call(macro), _bind_arguments(macro, arguments, file)
        bound = {name: self._expand(words, file) for name, words in given.items() if name in macro.words}
        texts = {name: words[0][1:-1] for name, words in bound.items() if len(words) == 1 and words[0][0] == "'"}
        # Variables are renamed at each call, so that an argument cannot be captured by one of the same name.
        variables = {name: [f"{name}{next(self._serial)}"] for name in macro.variables}
        replacements = {name: bracket(words) for name, words in bound.items()} | variables
        body: Tokens = []
        for before, token, after in zip(["", *macro.body], macro.body, [*macro.body[1:], ""], strict=False):
            if token[0] == "'" and "{" in token:
                body.append(_fill_placeholders(token, texts))
            elif token in replacements and before != "." and (after != ":=" or token in variables):
                body += replacements[token]
            else:
                body.append(token)
        return self._expand_body(node, body, macro.file)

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
        """Expand _let into a chain of lambdas, each of which hands the next a STRUCT of the values still needed.

        Nesting the lambdas would be simpler, but DuckDB 2.0 binds them in time exponential in their depth.
        """
        if len(arguments) < 2 or any(step[1:2] != [":="] for step in arguments[:-1]):
            raise MacroError(file, "_let takes steps of the form _name := value, and then a body")
        *steps, body = arguments = [self._expand(words, file) for words in arguments]
        if len(steps) == 1:
            name, _, *value = steps[0]
            return [*_list_transform(["[", *value, "]"], name, body), "[", "1", "]"]
        state = steps[0][0] + "_state"
        chain: Tokens = []
        known: dict[str, Tokens] = {}

        def read(tokens: Tokens) -> Tokens:
            return [part for token in tokens for part in known.get(token, [token])]

        for at, (name, _, *value) in enumerate(steps):
            needed = {token for later in arguments[at + 1 :] for token in later}
            fields = [word for old in known if old in needed for word in (f"'{old}'", ":", *known[old], ",")]
            struct = ["{", *fields, f"'{name}'", ":", *read(value), "}"]
            chain = _list_transform(chain, state, struct) if chain else ["[", *struct, "]"]
            known[name] = [state, "[", f"'{name}'", "]"]
        return [*_list_transform(chain, state, read(body)), "[", "1", "]"]


def _fill_placeholders(token: str, texts: Mapping[str, str]) -> str:
    return re.sub(r"\{(\w+)\}", lambda found: texts.get(found[1], found[0]), token)


def _list_transform(items: Tokens, variable: str, body: Tokens) -> Tokens:
    return ["list_transform", "(", *items, ",", "lambda", variable, ":", *body, ")"]


def _bind_arguments(macro: Macro, arguments: list[Tokens], file: str) -> dict[str, Tokens]:
    given: dict[str, Tokens] = {}
    for name, words in zip(macro.parameters, arguments, strict=False):
        given.update({words[0]: words[2:]} if words[1:2] == [":="] else {name: words})
    bound = {name: default for name, default in macro.parameters.items() if default} | given
    if bound.keys() != macro.parameters.keys() or len(given) != len(arguments):
        raise MacroError(file, f"a call of {macro.name} does not fit its parameters: {', '.join(macro.parameters)}")
    return bound
