"""The public functions: one to a file in sql/functions, below a header."""

import re
from dataclasses import dataclass, replace
from functools import cache

from duckconc._sql import backends
from duckconc._sql.macros import Macro, MacroError
from duckconc._sql.tokens import Tokens, arguments_of, render, tokenize

_WAYS = ("registered", "stored", "transpiled")
_FIELDS = "_fields_of_the_step"


@dataclass(frozen=True)
class Function:
    macro: Macro
    summary: str
    ways: list[str]
    fields: list[str]
    """Of a STRUCT result, or the columns after group_key."""
    example: str
    description: str

    @property
    def name(self) -> str:
        return self.macro.name

    @property
    def kind(self) -> str:
        """Its folder: aggregates, tables or scalars."""
        return self.macro.file.split("/")[1]

    @property
    def is_bounded(self) -> bool:
        """Whether duckconc.query on DuckDB has a form of its own for it. The others run as registered."""
        return "transpiled" in self.ways and self.kind == "aggregates"

    @property
    def step_and_formula(self) -> tuple[Tokens, Tokens]:
        """Of an aggregate: the call that counts, and its result in terms of what that has `_found`."""
        arguments = arguments_of(self.macro.body)
        if [self.macro.body[0], *(words[0] for words in arguments)] != ["_let", "_found", "_unless_refused"]:
            shape = "_let(_found := a counting step, _unless_refused(_found, a formula))"
            raise MacroError(self.macro.file, f"{self.name} must be {shape}")
        (_, _, *step), answer = arguments
        return step, arguments_of(answer)[1]

    @property
    def as_query(self) -> Macro:
        """An aggregate becomes a SELECT of its formula from its counting step, as _group and _value.

        A STRUCT is unnested instead.
        """
        if self.macro.is_table:
            return self.macro
        step, formula = self.step_and_formula
        return self.selecting([_FIELDS if token == "_found" else token for token in formula], step)

    def selecting(self, result: Tokens, step: Tokens) -> Macro:
        value = ["unnest", "(", *result, ")"] if self.fields else [*result, "AS", "_value"]
        body = [*tokenize("WITH _counted AS"), *step, *tokenize("SELECT _group,"), *value, "FROM", "_counted"]
        return replace(self.macro, body=body, is_table=True)

    @property
    def parameters(self) -> str:
        words = (f"{name} := {render(default)}" if default else name for name, default in self.macro.parameters.items())
        return ", ".join(words)

    @property
    def signature(self) -> str:
        return f"{self.name}({self.parameters})"


@cache
def functions() -> dict[str, Function]:
    public = (macro for macro in backends.macros() if macro.file.startswith("functions/"))
    return {macro.name: described(macro, backends.files()[macro.file]) for macro in public if macro.name[0] != "_"}


def described(macro: Macro, text: str) -> Function:
    """The header is a summary line, then lines of `key: value`, and after an empty comment line any description."""
    header = "\n".join(re.findall(r"^-- ?(.*)$", text[: text.index("CREATE MACRO")], re.MULTILINE))
    top, _, description = header.partition("\n\n")
    summary, *lines = re.sub(r"\n +", " ", top).split("\n")
    given = {key: value for key, _, value in (line.partition(": ") for line in lines)}
    needed = {"ways", "example", "fields"} if macro.is_table else {"ways", "example"}
    if not needed <= given.keys() <= {*needed, "fields"}:
        raise MacroError(
            macro.file, f"after one line of summary the header needs {sorted(needed)}, but has {list(given)}"
        )
    named = given["ways"].split(", ")
    if not set(named) <= set(_WAYS) or "registered" not in named:
        raise MacroError(macro.file, f"the ways must be registered and any of {', '.join(_WAYS[1:])}, but are {named}")
    return Function(macro, summary, named, re.findall(r"\w+", given.get("fields", "")), given["example"], description)


def fields_as_columns(tokens: Tokens) -> Tokens:
    """In the compiled query of an aggregate, what was _found['name'] becomes the counting step's column _name."""
    out: Tokens = []
    for token in tokens:
        out.append(token)
        if token == "]" and out[-4] == _FIELDS:
            out[-4:] = ["_" + out[-2].strip("'")]
    return out


def bounded_functions_in(sql: str) -> set[str]:
    """Those that the text names, and so perhaps calls."""
    words = set(re.findall(r"\w+", sql.lower()))
    return {name for name, function in functions().items() if function.is_bounded and name in words}
