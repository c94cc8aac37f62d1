"""Parse the statements of a file in sql/. docs/architecture.md describes the macro language."""

import re
from dataclasses import dataclass
from functools import cached_property

from duckconc._sql.tokens import Tokens, closing, split, tokenize

_DECLARES_VARIABLE = re.compile(r"\S+ \w+ :=|(WITH|,) \w+ AS (NOT |MATERIALIZED |\w+ \( |\( (SELECT|FROM))")

_VARIANT_FOR_AMOUNTS = {
    "gini": "normalized_gini", "gini_ci": "normalized_gini_ci", "gini_test": "normalized_gini_test",
    "gain_lift": "lorenz_curve",
}  # fmt: skip
"""Actuaries use these names for a loss too, so the error for a non-binary outcome names the function that they mean."""


class MacroError(Exception):
    """A mistake in sql/. The message is for duckconc's developers, and starts with the file."""

    def __init__(self, file: str, fault: object) -> None:
        super().__init__(f"sql/{file}: {fault}")


@dataclass(frozen=True)
class Macro:
    name: str
    parameters: dict[str, Tokens | None]
    """Each parameter's default, if it has one."""
    body: Tokens
    """The tokens after AS. A declaration has none."""
    is_table: bool = False
    file: str = ""

    @cached_property
    def words(self) -> set[str]:
        """The words of the body, including those inside its strings, where a placeholder may name a parameter."""
        return set(re.findall(r"\w+", " ".join(self.body)))

    @cached_property
    def variables(self) -> list[str]:
        """The names that lambdas, _let steps and WITH clauses declare."""
        names = []
        for at, token in enumerate(self.body):
            if token == "lambda":
                names += self.body[at + 1 : self.body.index(":", at) : 2]
            elif token[0] == "_" and _DECLARES_VARIABLE.match(" ".join(self.body[max(at - 1, 0) : at + 5])):
                names.append(token)
        return list(dict.fromkeys(names))

    @cached_property
    def phrases(self) -> dict[str, str]:
        """The text of each placeholder in error messages, such as '{fn}', so that their advice fits this function."""
        required = ", ".join(name for name, default in self.parameters.items() if default is None)
        before, _, after = required.partition("y")
        by_name = " A column of weights goes by name: weight := w" if "weight" in self.parameters else ""
        if self.parameters.get("event"):
            by_name = (
                f" An event flag goes by name, as in {self.name}({required}, event := event), and so does weight := w"
            )
        for_amount = f". For an amount, use {_VARIANT_FOR_AMOUNTS.get(self.name, 'cindex')}"
        count = "freq" if "freq" in self.parameters else "weight" if "weight" in self.parameters else None
        for_rate = f". For a rate, give each class a row, with its count as {count} := n" if count else ""
        return {
            "fn": self.name, "before_y": f"{self.name}({before}", "after_y": after, "by_name": by_name,
            "for_amount": for_amount, "for_rate": for_rate,
            "for_whole": for_amount if self.name in _VARIANT_FOR_AMOUNTS else "",
        }  # fmt: skip


def parse(sql: str, file: str) -> list[Macro]:
    try:
        return [_statement(tokens, file) for tokens in split(tokenize(sql), ";")]
    except ValueError as error:
        raise MacroError(file, error) from None


def _statement(tokens: Tokens, file: str) -> Macro:
    if tokens[:2] not in (["CREATE", "MACRO"], ["DECLARE", "MACRO"]) or tokens[3:4] != ["("]:
        raise ValueError(f"a statement must start with CREATE MACRO name(, but one starts with: {' '.join(tokens[:4])}")
    name, close = tokens[2], closing(tokens, 3)
    parameters = {words[0]: words[2:] or None for words in split(tokens[4:close])}
    if tokens[0] == "DECLARE":
        return Macro(name, parameters, [], file=file)
    is_table = tokens[close + 2 : close + 3] == ["TABLE"]
    body = tokens[close + 3 :] if is_table else tokens[close + 2 :]
    if not body or tokens[close + 1] != "AS":
        raise ValueError(f"{name} needs AS and a body after its parameters")
    if "MACRO" in body:
        raise ValueError(f"{name} does not end with a semicolon")
    return Macro(name, parameters, body, is_table, file)
