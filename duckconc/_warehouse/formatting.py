"""Break one line of SQL into lines that a person can review. Only the space between tokens changes.

    before:  SELECT * FROM (WITH a AS (SELECT x FROM d) SELECT x FROM a) AS s WHERE x > 0
    after:   SELECT * FROM (
               WITH a AS (SELECT x FROM d) SELECT x FROM a
             ) AS s
             WHERE x > 0

sqlglot's own formatter gives each column and bracket a line, and cannot see into an expanded template.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise

import sqlglot

WIDTH = 100
_INDENT = "  "
_CLOSERS = {"(": ")", "CASE": "END"}
_JOINS = {"LEFT", "RIGHT", "FULL", "INNER", "CROSS", "JOIN"}
_CLAUSES = {"SELECT", "FROM", "WHERE", "GROUP BY", "HAVING", "QUALIFY", "WINDOW", "ORDER BY", "LIMIT", "OFFSET"}
_CLAUSES |= {"UNION", "INTERSECT", "EXCEPT", "DISTRIBUTE BY", "SETTINGS", "WHEN", "ELSE", *_JOINS}
# Where a clause that is too long is broken, from the first choice to the last. A comma ends a line; the others start one.
_BREAKS = [
    {"WHEN", "ELSE", "ORDER BY", "ROWS"},
    {","},
    {"ON", "THEN"},
    {"OR"},
    {"AND"},
    {"=", "<>", "<", ">"},
    {"||"},
    {"+", "-"},
    {"*", "/"},
]


@dataclass
class _Node:
    """A token with the space after it. One that opens a bracket or a CASE also holds everything up to its closer."""

    text: str
    inner: list[_Node] = field(default_factory=list)
    closer: str = ""

    @property
    def word(self) -> str:
        return self.text.strip()

    def __str__(self) -> str:
        return self.text + "".join(map(str, self.inner)) + self.closer

    def has_with_clause(self) -> bool:
        return self.word == "WITH" or any(part.has_with_clause() for part in self.inner)


def format_sql(sql: str, dialect: str) -> str:
    starts = sorted({0, len(sql), *(token.start for token in sqlglot.tokenize(sql, dialect))})
    opened = [_Node("")]
    for start, stop in pairwise(starts):
        part = _Node(sql[start:stop])
        if len(opened) > 1 and part.word == _CLOSERS[opened[-1].word]:
            opened.pop().closer = part.text
        else:
            opened[-1].inner.append(part)
            if part.word in _CLOSERS:
                opened.append(part)
    return "\n".join(_block(opened[0].inner, ""))


def _block(parts: list[_Node], indent: str) -> list[str]:
    """Format a query so that each clause and each CTE starts a line."""
    if _fits(parts, indent):
        return [indent + _one_line(parts)]
    lines = []
    if parts[0].word == "WITH":
        end = next((at for at, part in enumerate(parts) if part.word == "SELECT"), len(parts))
        lines = [line for cte in _split(parts[:end], {","}) for line in _break_longest_bracket(cte, indent)]
        parts = parts[end:]
    clauses: list[list[_Node]] = []
    for before, part in pairwise([_Node(""), *parts]):
        continues = before.word in (*_JOINS, "OUTER", "DISTINCT", ".") or (before.word == "*" and len(clauses[-1]) == 2)
        if not clauses or (part.word in _CLAUSES and not continues):
            clauses.append([])
        clauses[-1].append(part)
    return lines + [line for clause in clauses for line in _lines(clause, indent, indent + _INDENT)]


def _lines(parts: list[_Node], start: str, indent: str) -> list[str]:
    """Fill each line with as many pieces as fit. The first line begins with `start`, and the others with `indent`."""
    if _fits(parts, start):
        return [start + _one_line(parts)]
    pieces = next((found for words in _BREAKS if len(found := _split(parts, words)) > 1), None)
    if not pieces:
        return _break_longest_bracket(parts, start)
    lines: list[str] = []
    line = pieces[0]
    for piece in pieces[1:]:
        if _fits(line + piece, start):
            line = line + piece
        elif (
            piece[0].word.isdigit() and len(_one_line(piece)) < WIDTH // 3
        ):  # COALESCE's last 0 gets no line to itself.
            line = [*line[:-1], _Node("".join(map(str, line[-1:] + piece)))]
        else:
            lines += _lines(line, start, indent + _INDENT)
            line, start = piece, indent
    return lines + _lines(line, start, indent + _INDENT)


def _split(parts: list[_Node], words: set[str]) -> list[list[_Node]]:
    pieces = [parts[:1]]
    for before, part in pairwise(parts):
        if (before.closer or before.text).endswith(" ") and (before.word if "," in words else part.word) in words:
            pieces.append([])
        pieces[-1].append(part)
    return pieces


def _break_longest_bracket(parts: list[_Node], start: str) -> list[str]:
    """Break the contents of the longest bracket over several lines, for text that has no other place to break."""
    at = max(range(len(parts)), key=lambda at: len(str(parts[at])) if parts[at].inner else 0)
    longest = parts[at]
    if not longest.inner:
        return [start + _one_line(parts)]
    indent = " " * (len(start) - len(start.lstrip()))
    head, tail = [*parts[:at], _Node(longest.text)], [_Node(longest.closer), *parts[at + 1 :]]
    inside = indent + _INDENT
    is_query = longest.inner[0].word in ("SELECT", "WITH")
    if is_query or len(ending := _one_line(tail)) > WIDTH // 3:
        return [*_lines(head, start, inside), *_block(longest.inner, inside), *_lines(tail, indent, inside)]
    inner = [*longest.inner, _Node(ending)]
    if inner[0].word == "WHEN":
        return [*_lines(head, start, inside), *_block(inner, inside)]
    if len(start + _one_line(head)) > WIDTH // 2:
        return [*_lines(head, start, inside), *_lines(inner, inside, inside)]
    return _lines(inner, start + "".join(map(str, head)), inside)


def _fits(parts: list[_Node], start: str) -> bool:
    return len(start + _one_line(parts)) <= WIDTH and not any(part.has_with_clause() for part in parts if part.inner)


def _one_line(parts: list[_Node]) -> str:
    return "".join(map(str, parts)).rstrip(" ")
