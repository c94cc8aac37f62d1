"""Parse a DuckDB expression only as far as its columns, calls and subqueries, and keep the rest as raw SQL (raw_sql.py).

    -x ^ 2 + auc(y, p)    ->    raw_sql("-", Column(x), " ^ ", 2, " + ", auc(Column(y), Column(p)))

The pieces are written out again in the same order, so the reader needs no rules of precedence. It only has to tell
operands from operators.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from itertools import pairwise

from sqlglot import exp

from duckconc._sql import catalog
from duckconc._sql.lexer import Token, split
from duckconc._warehouse.raw_sql import CHAINED, Piece, raw_sql

QUERY_STARTS = {"SELECT", "FROM", "WITH", "PIVOT", "UNPIVOT", "PIVOT_WIDER", "DESCRIBE", "SUMMARIZE", "SHOW", "TABLE"}
AFTER_QUERY = {"UNION", "INTERSECT", "EXCEPT", "ORDER", "LIMIT", "OFFSET", "FETCH"}

# A phrase is a pattern for a sequence of tokens. It is matched against their keys, each followed by a space.
NAME = r"\w+ (\. \w+ )*"
_UNIT = "((YEAR|MONTH|DAY|HOUR|MINUTE|(MILLI|MICRO)?SECOND|WEEK|QUARTER|DECADE)S?|CENTUR(Y|IES)|MILLENNI(UM|A)) "
_UNITS = re.compile(f"{_UNIT}(TO {_UNIT})?")
_ZONE = "WITH(OUT)? TIME ZONE "
_TYPE = rf"(INTERVAL {_UNITS.pattern}|(NATIONAL )?{NAME}(PRECISION |VARYING )?(\( )?({_ZONE})?)(ARRAY )?(\[ )*"
_PREFIX = re.compile(r"(NOT|A?SYMMETRIC) |(EXISTS|ANY|SOME|ALL|ARRAY) (?=[(\[])|MAP (?=\{)")
_INFIX = re.compile(r"(AND|OR|ESCAPE|AT TIME ZONE|IS (NOT )?DISTINCT FROM|(NOT )?(IN|I?LIKE|GLOB|BETWEEN|SIMILAR TO)) ")
_POSTFIX = re.compile(rf"(IS (NOT )?\w+|NOT NULL|ISNULL|NOTNULL|EXPORT_STATE) |COLLATE {NAME}|:: {_TYPE}")
# The _INNER phrases occur only inside brackets or a CASE.
_INNER_PREFIX = re.compile(
    r"(,|:|WHEN|DISTINCT|ALL|FROM|BOTH|LEADING|TRAILING|(\w+ )?(PARTITION|ORDER) BY|(ROWS|RANGE|GROUPS) BETWEEN"
    r"|\w+ (:=|=>)) "
)
_INNER_INFIX = re.compile(r"(,|:|WHEN|THEN|ELSE|FROM|FOR|IF|PLACING|ORDER BY|(ROWS|RANGE|GROUPS)( BETWEEN)?) ")
_INNER_POSTFIX = re.compile(rf"AS {_TYPE}|\S+ ")
_CONSTANT = re.compile(
    rf"(DOUBLE PRECISION |TIME(STAMP)? (\( )?{_ZONE}|(?!CASE )\w+ )string |UNBOUNDED (?=PRECEDING|FOLLOWING)"
    r"|(CURRENT ROW|CURRENT_(DATE|TIME|TIMESTAMP|USER|ROLE|CATALOG|SCHEMA)|LOCALTIME(STAMP)?|SESSION_USER) (?![(.])"
)
_INTERVAL = re.compile(r"INTERVAL (string|number|\() ")
_LAMBDA = re.compile(r"LAMBDA \w+ (, \w+ )*: ")
_ARROW = re.compile(r"(\w+|\() -> ")
# In any other call, and in the first of several arguments, -> is the JSON operator.
_TAKES_LAMBDA = re.compile(r"(LIST_|ARRAY_)?(TRANSFORM|APPLY|FILTER|REDUCE)|COLUMNS")
_END = Token("", "", 0)


def is_query(tokens: list[Token]) -> bool:
    first, second = (token.key for token in [*tokens[:2], _END, _END][:2])
    if first == "(":
        return second in ("", *AFTER_QUERY) and is_query(tokens[0].inner)
    return first in QUERY_STARTS or (first, second) == ("VALUES", "(")


def _identifier(token: Token) -> exp.Identifier:
    return exp.Identifier(this=token.value, quoted=token.kind == "quoted")


class ExpressionReader:
    def __init__(
        self, tokens: list[Token], parse: Callable[[list[Token]], exp.Expr], bound: frozenset[str] = frozenset()
    ) -> None:
        """`parse` reads a subquery. `bound` has the parameters of enclosing lambdas, which must not be taken for columns."""
        self.tokens, self.at, self._parse, self._bound = tokens, 0, parse, bound
        self._takes_lambda = False
        self._keys = [re.sub(r"[^ -~]|\$", "_", token.key) + " " for token in tokens]

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[self.at + ahead] if 0 <= self.at + ahead < len(self.tokens) else _END

    def take(self) -> Token:
        self.at += 1
        return self.peek(-1)

    def take_many(self, count: int) -> list[Token]:
        return [self.take() for _ in range(count)]

    def match_length(self, phrase: re.Pattern[str]) -> int:
        """The number of tokens in `phrase` if it comes next, and otherwise 0."""
        found = phrase.match("".join(self._keys[self.at : self.at + 16]))
        return found[0].count(" ") if found else 0

    def take_phrase(self, phrase: re.Pattern[str]) -> str:
        """Take the phrase, if it comes next, and give its text."""
        return " ".join(token.text for token in self.take_many(self.match_length(phrase)))

    def expression(self) -> exp.Expr:
        """Read up to the first token that cannot continue the expression."""
        return raw_sql(self._pieces(None))

    def inside(self, tokens: list[Token], takes_lambda: bool = False) -> list[Piece]:
        """Read all the tokens inside a bracket."""
        reader = ExpressionReader(tokens, self._parse, self._bound)
        reader._takes_lambda = takes_lambda
        return reader._pieces("")

    def plain_call(self, name: Token) -> exp.Anonymous:
        """Read a call. Our own functions get a node for each argument, and any other gets one raw node for all."""
        given = self.take().inner
        call = exp.Anonymous(this=_identifier(name) if name.kind == "quoted" else name.text)
        if name.value.lower() in catalog.functions():
            call.set("expressions", [self._argument(part) for part in split(given, ",")])
        elif name.key == "EXTRACT" and given:  # The first word is a date part, not a column.
            call.set("expressions", [raw_sql([f"{given[0].text} ", *self.inside(given[1:])])])
        elif (self.peek().key, self.peek(1).key) == ("WITHIN", "GROUP"):
            # The clause stays raw, because sqlglot would move the ORDER BY of a WithinGroup node into the call.
            order = self.inside(self.take_many(3)[-1].inner)
            call.set("expressions", [raw_sql([*self.inside(given), ") WITHIN GROUP (", *order])])
        elif given:
            call.set("expressions", [raw_sql(self.inside(given, bool(_TAKES_LAMBDA.fullmatch(name.key))))])
        return call

    def _pieces(self, until: str | None) -> list[Piece]:
        """Read one expression if `until` is None, and otherwise everything before the token with that key."""
        pieces: list[Piece] = []
        wants_operand, is_inner, bound = True, until is not None, self._bound
        while (token := self.peek()).kind and token.key != until:
            if token.key == ",":
                self._bound = bound
            if wants_operand:
                if prefix := self._prefix(is_inner):
                    pieces.append(prefix)
                else:
                    pieces += self._operand()
                    wants_operand = False
            elif phrase := self.take_phrase(_INFIX) or (is_inner and self.take_phrase(_INNER_INFIX)):
                pieces.append(f"{phrase} " if phrase in (",", ":") else f" {phrase.upper()} ")
                wants_operand = True
            elif token.kind == "operator":
                pieces.append(f" {self.take().text} ")
                wants_operand = token.text != "!"
            elif phrase := self.take_phrase(_POSTFIX) or (is_inner and self.take_phrase(_INNER_POSTFIX)):
                pieces.append(phrase.replace(" ", "", 1) if token.key == "::" else f" {phrase}")
            else:
                break
        self._bound = bound
        return pieces

    def _prefix(self, is_inner: bool) -> str:
        if self.peek().kind == "operator":
            return self.take().text + " " * (self.peek().kind == "operator")
        is_arrow = self._takes_lambda and (self.peek(-1).key == "," or (not self.at and ", " not in self._keys))
        if count := self.match_length(_LAMBDA) or (is_arrow and self.match_length(_ARROW)):
            head = self.take_many(count)
            self._bound |= {word.value.lower() for token in head for word in token.inner or [token] if word.is_name}
            return "".join(f"{token.text} " for token in head)
        phrase = self.take_phrase(_PREFIX) or (self.take_phrase(_INNER_PREFIX) if is_inner else "")
        return phrase and phrase + " "

    def _operand(self) -> list[Piece]:
        """Read an operand, with the subscripts, fields and chained calls after it."""
        pieces = self._primary()
        while True:
            token, after = self.peek(), self.peek(1)
            whole = pieces[0] if len(pieces) == 1 and not isinstance(pieces[0], str) else None
            if token.kind == "[":
                key = self._bracket(self.take())
                is_field = whole and len(key) == 3 and isinstance(key[1], exp.Literal) and key[1].is_string
                pieces = [exp.Bracket(this=whole, expressions=[key[1]])] if is_field else pieces + key
            elif token.key == "." and after.is_name and self.peek(2).kind == "(":
                call = self.plain_call(self.take_many(2)[-1])
                call.set("expressions", [raw_sql(pieces), exp.Var(this=CHAINED), *call.expressions])
                pieces = [self._with_filter_and_window(call)]
            elif token.key == "." and (after.is_name or after.key == "*"):
                self.take_many(2)
                field = _identifier(after) if after.is_name else exp.Star()
                pieces = [exp.Dot(this=whole, expression=field)] if whole else [*pieces, f".{after.text}"]
            else:
                return pieces

    def _primary(self) -> list[Piece]:
        if self.match_length(_INTERVAL):
            word, amount = self.take_many(2)
            given = self._bracket(amount) if amount.kind == "(" else [amount.text]
            return [f"{word.text} ", *given, f" {self.take_phrase(_UNITS)}".rstrip()]
        if self.peek().is_name and (phrase := self.take_phrase(_CONSTANT)):
            return [phrase]
        before, token = self.peek(-1), self.take()
        if token.key == "CASE":
            return ["CASE ", *self._pieces("END"), f" {self.take().key}"]
        if token.kind in ("(", "[", "{"):
            return self._bracket_expression(token, before)
        if token.key in ("NULL", "TRUE", "FALSE"):
            return [exp.Null() if token.key == "NULL" else exp.Boolean(this=token.key == "TRUE")]
        if token.is_name:
            return [self._with_filter_and_window(self._call(token))] if self.peek().kind == "(" else self._column(token)
        if token.key == "#" and self.peek().kind == "number":
            return [exp.PositionalColumn(this=exp.Literal.number(self.take().text))]
        if token.kind == "parameter":
            return [exp.Placeholder(this=token.text[1:] or None)]
        if re.fullmatch(r"'(''|[^'])*'", token.text):
            return [exp.Literal.string(token.value)]
        return [exp.Literal(this=token.text, is_string=False) if token.text.isdigit() else token.text]

    def _bracket(self, token: Token) -> list[Piece]:
        return [token.text[0], *self.inside(token.inner), token.text[-1]]

    def _bracket_expression(self, token: Token, before: Token) -> list[Piece]:
        if token.kind == "(" and is_query(token.inner):
            return [exp.Subquery(this=self._parse(token.inner))]
        members = split(token.inner, ",")
        if token.kind == "[" or before.key in ("IN", "MAP", "ANY", "SOME", "ALL") or not members:
            return self._bracket(token)
        if token.kind == "{":
            fields = {member[0].value: raw_sql(self.inside(member[2:])) for member in members}
            entries = [exp.PropertyEQ(this=exp.to_identifier(name), expression=x) for name, x in fields.items()]
            return [exp.Struct(expressions=entries)]
        if len(members) > 1:
            return [exp.Tuple(expressions=[raw_sql(self.inside(member)) for member in members])]
        return [exp.Paren(this=raw_sql(self.inside(token.inner)))]

    def _column(self, first: Token) -> list[Piece]:
        names = [first]
        while len(names) < 4 and self.peek().key == "." and self.peek(1).is_name and self.peek(2).kind != "(":
            names.append(self.take_many(2)[-1])
        if first.value.lower() in self._bound:
            return [".".join(name.text for name in names)]
        parts = dict(zip(("this", "table", "db", "catalog"), map(_identifier, names[::-1]), strict=False))
        column = exp.Column(**parts)
        column.meta["start"] = names[-1].start
        return [column]

    def _call(self, name: Token) -> exp.Expr:
        """Read a call, and give it sqlglot's own class if the rewrite has to recognise the function."""
        if name.key == "STRUCT_EXTRACT" and len(given := split(self.peek().inner, ",")) == 2:
            self.take()
            return exp.StructExtract(this=self._argument(given[0]), expression=self._argument(given[1]))
        call = self.plain_call(name)
        if name.key == "GROUPING":
            return exp.Grouping(expressions=call.expressions)
        known = {"COLUMNS": exp.Columns, "UNNEST": exp.Explode}.get(name.key)
        return known(this=call.expressions[0]) if known and call.expressions else call

    def _argument(self, tokens: list[Token]) -> exp.Expr:
        keys = [token.key for token in tokens]
        if len(keys) > 2 and keys[1].startswith((":=", "=>")):
            sign = [Token("operator", keys[1][2:], tokens[1].start + 2)] if keys[1][2:] else []
            return exp.PropertyEQ(this=_identifier(tokens[0]), expression=self._argument(sign + tokens[2:]))
        value = raw_sql(self.inside(tokens))
        if keys == ["*"] or keys[0] == "DISTINCT" or ("ORDER", "BY") in pairwise(keys):
            value.meta["has_modifier"] = True
        return value

    def _with_filter_and_window(self, call: exp.Expr) -> exp.Expr:
        if (self.peek().key, self.peek(1).kind) == ("FILTER", "("):
            test = self.take_many(2)[-1].inner
            test = test[1:] if test and test[0].key == "WHERE" else test
            call = exp.Filter(this=call, expression=exp.Where(this=raw_sql(self.inside(test))))
        if self.peek().key == "OVER" and (self.peek(1).is_name or self.peek(1).kind == "("):
            window = self.take_many(2)[-1]
            if window.is_name:
                return exp.Window(this=call, over="OVER", alias=_identifier(window))
            return exp.Window(this=call, over="OVER", spec=raw_sql(self.inside(window.inner)))
        return call
