"""Parse a query for DuckDB itself, so that each expression is generated again as the user wrote it.

sqlglot rewrites functions, operators, types and literals, and some then give other values. So it gets only the
clauses, with a placeholder for each expression, and expressions.py reads the expressions.

    the query:     SELECT -x ^ 2 AS v FROM d WHERE log2(x) > 1
    sqlglot gets:  SELECT _duckconc_part0() AS v FROM d WHERE _duckconc_part1()

sqlglot's parser cannot be given other rules, because its compiled build allows no subclass.
"""

from __future__ import annotations

import re

import sqlglot
from sqlglot import exp

from duckconc._sql.lexer import Token
from duckconc._sql.text import PREFIX
from duckconc._warehouse.expressions import AFTER_QUERY, NAME, QUERY_STARTS, ExpressionReader
from duckconc._warehouse.raw_sql import raw_sql

_PLACEHOLDER = f"{PREFIX}_part"
_BEFORE_LIST = re.compile(r"SELECT (ALL |DISTINCT (ON \( )?)?|(GROUP|ORDER) BY |(WHERE|HAVING|QUALIFY|ON) ")
_AFTER_LIST = {"", "SELECT", "FROM", "WHERE", "GROUP", "HAVING", "WINDOW", "QUALIFY", "USING", "INTO", *AFTER_QUERY}
_STAR = re.compile(rf"({NAME}\. )?\* (?!COLUMNS \()")
_SETS = re.compile(r"(ROLLUP|CUBE|GROUPING SETS) (?=\()")
_BEFORE_CALL = {"", "FROM", "JOIN", "LATERAL", "USING", "LIMIT", "OFFSET", ",", "."}
_NO_FUNCTIONS = {*QUERY_STARTS, "LATERAL", "KEY", "SAMPLE", "EXCLUDE", "EXCEPT", "RENAME"}
_CTE = re.compile(r"\w+ \( (USING KEY|AS (\(|NOT|MATERIALIZED)) ")


def parse(tokens: list[Token]) -> exp.Expr:
    """Parse the tokens of one statement."""
    reader = _ClauseReader(tokens, [])
    tree = sqlglot.parse_one(reader.clauses(), read="duckdb")
    for node in [node for node in tree.find_all(exp.Anonymous) if node.name.startswith(_PLACEHOLDER)]:
        expression, parent = reader.expressions[int(node.name.removeprefix(_PLACEHOLDER))], node.parent
        if isinstance(parent, exp.Window):  # The placeholder is for the whole definition of a named window.
            parent.set("partition_by", None)
            parent.set("spec", expression)
            continue
        if isinstance(parent, exp.Ordered) and expression.meta.get("nulls_last"):
            # sqlglot omits NULLS LAST as the default, but a setting can change that. The slot for WITH FILL is
            # generated in the same position, so it carries the words.
            parent.set("with_fill", exp.Var(this="NULLS LAST"))
        node.replace(expression)
    return tree


class _ClauseReader(ExpressionReader):
    def __init__(self, tokens: list[Token], expressions: list[exp.Expr]) -> None:
        """Each expression is appended to `expressions`, where its index is the number of its placeholder."""
        super().__init__(tokens, parse)
        self.expressions = expressions

    def clauses(self) -> str:
        """The SQL text for sqlglot to parse, with a placeholder for each expression."""
        text: list[str] = []
        names_windows = False
        while (token := self.peek()).kind:
            after = self.peek(1)
            names_windows |= token.key == "WINDOW"
            if self.peek(-1).key != "." and (count := self.match_length(_BEFORE_LIST)):
                text += [self._list_in(word) if word.kind == "(" else word.text for word in self.take_many(count)]
                text.append(self._placeholder(self.expression()) if token.key == "ON" else self._items())
            elif token.key == "VALUES" and after.kind == "(":
                text += [self.take().text, self._list_in(self.take())]
                while (self.peek().key, self.peek(1).kind) == (",", "("):
                    text += [self.take().text, self._list_in(self.take())]
            elif (token.key, after.kind) == ("REPLACE", "("):
                text += [self.take().text, self._list_in(self.take())]
            elif names_windows and (token.key, after.kind) == ("AS", "("):
                self.take_many(2)
                text.append(f"AS (PARTITION BY {self._placeholder(raw_sql(self.inside(after.inner)))})")
            elif self._is_at_function():
                text.append(self._placeholder(self.plain_call(self.take())))
            elif self.take().kind == "(":
                text.append(f"({_ClauseReader(token.inner, self.expressions).clauses()})")
            else:
                text.append(token.text)
        return " ".join(text)

    def _is_at_function(self) -> bool:
        """Whether a call comes next, and not a keyword, or an alias or CTE with a list of columns."""
        name, bracket = self.peek(), self.peek(1)
        is_call = name.is_name and bracket.kind == "(" and name.key not in _NO_FUNCTIONS
        return is_call and self.peek(-1).key in _BEFORE_CALL and not self.match_length(_CTE)

    def _list_in(self, bracket: Token) -> str:
        reader = _ClauseReader(bracket.inner, self.expressions)
        return f"({reader._items()} {reader.clauses()})"

    def _items(self) -> str:
        """Read a comma-separated list up to the next clause. Each item may have an alias or a direction."""
        text: list[str] = []
        while self.peek().key not in _AFTER_LIST:
            if self.peek(1).key == ":":
                text += [word.text for word in self.take_many(2)]
            text.append(self._item())
            start = self.at
            while self.peek().kind and (self.peek().key not in (",", *_AFTER_LIST) or self.peek(-1).key == "AS"):
                self.take()
            rest = self.tokens[start : self.at]
            if [token.key for token in rest[-2:]] == ["NULLS", "LAST"]:
                self.expressions[-1].meta["nulls_last"] = True
            text.append(_ClauseReader(rest, self.expressions).clauses())
            if self.peek().key != ",":
                break
            text.append(self.take().text)
        return " ".join(text)

    def _item(self) -> str:
        token, clause = self.peek(), self.peek(-2).key
        if token.key == "ALL" and clause == "ORDER":
            return self._placeholder(exp.Var(this=self.take().key))
        if token.key == "ALL" or (token.kind == "(" and not token.inner):
            return self.take().text
        if self.take_phrase(_SETS):
            kind = {"ROLLUP": exp.Rollup, "CUBE": exp.Cube}.get(token.key, exp.GroupingSets)
            return self._placeholder(kind(expressions=[raw_sql(self.inside(self.take().inner))]))
        return self.take_phrase(_STAR) or self._placeholder(self.expression())

    def _placeholder(self, expression: exp.Expr) -> str:
        self.expressions.append(expression)
        return f"{_PLACEHOLDER}{len(self.expressions) - 1}()"
