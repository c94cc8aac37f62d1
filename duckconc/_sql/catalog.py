"""The catalog of public functions. Each has a file in sql/functions, whose header comment describes it."""

import re
from dataclasses import dataclass, replace
from functools import cache

from duckconc._sql import backends
from duckconc._sql.macros import Macro, MacroError
from duckconc._sql.tokens import Tokens, arguments_of, render, tokenize

_WAYS = ("registered", "stored", "transpiled")
_STEP_RESULT = "_fields_of_the_step"
"""Replaces `_found` in an aggregate's formula while that is compiled, so that `fields_as_columns` can find it."""


@dataclass(frozen=True)
class Function:
    macro: Macro
    summary: str
    ways: list[str]
    fields: list[str]
    """The fields of a STRUCT result, or a table function's columns after group_key."""
    example: str
    description: str

    @property
    def name(self) -> str:
        return self.macro.name

    @property
    def kind(self) -> str:
        """The function's folder: aggregates, tables or scalars."""
        return self.macro.file.split("/")[1]

    @property
    def is_bounded(self) -> bool:
        """Whether duckconc.query on DuckDB can count it in bounded memory. Other functions run as registered there."""
        return "transpiled" in self.ways and self.kind == "aggregates"

    @property
    def step_and_formula(self) -> tuple[Tokens, Tokens]:
        """An aggregate's two halves: the call of its counting step, and the formula that reads the counts `_found`."""
        arguments = arguments_of(self.macro.body)
        if [self.macro.body[0], *(words[0] for words in arguments)] != ["_let", "_found", "_unless_refused"]:
            shape = "_let(_found := a counting step, _unless_refused(_found, a formula))"
            raise MacroError(self.macro.file, f"{self.name} must be {shape}")
        (_, _, *step), answer = arguments
        return step, arguments_of(answer)[1]

    @property
    def as_query(self) -> Macro:
        """The function as a table macro, for the backends that count with a query and not with an aggregate."""
        if self.macro.is_table:
            return self.macro
        step, formula = self.step_and_formula
        return self.selecting([_STEP_RESULT if token == "_found" else token for token in formula], step)

    def selecting(self, result: Tokens, step: Tokens) -> Macro:
        """A table macro that selects `_group` and `result` from a counting step, with a STRUCT unnested."""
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
    """Read a function's header comment.

    It has a summary line, then lines of `key: value`, and after an empty comment line any description.
    """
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
    """In the compiled query of an aggregate, turn each `_found['name']` into the counting step's column `_name`."""
    out: Tokens = []
    for token in tokens:
        out.append(token)
        if token == "]" and out[-4] == _STEP_RESULT:
            out[-4:] = ["_" + out[-2].strip("'")]
    return out


def bounded_functions_in(sql: str) -> set[str]:
    """The `is_bounded` functions whose names occur in the text. The text is not parsed, so it may not call them."""
    words = set(re.findall(r"\w+", sql.lower()))
    return {name for name, function in functions().items() if function.is_bounded and name in words}
