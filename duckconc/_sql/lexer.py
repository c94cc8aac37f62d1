"""Split a user's SQL into tokens that keep their exact text, since DuckDB's tokenizer gives only where each starts.

Our own SQL needs less, and goes through tokens.py.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, field

_TOKEN = re.compile(
    r"""(?P<space>\s+|--[^\n\r]*)
      | (?P<comment>/\*)
      | (?P<string>(?:[eE]'(?:\\.|''|[^'\\])*'|(?:[xXbBnN]|[uU]&)?'(?:''|[^'])*')(?:[^\S\n]*\n\s*'(?:''|[^'])*')*
            |(?P<tag>\$(?:[^\W\d]\w*)?\$).*?(?P=tag))
      | (?P<quoted>"(?:""|[^"])*")
      | (?P<number>0[xXbB]\w+|(?:\d[\d_]*\.?[\d_]*|\.\d[\d_]*)(?:[eE][-+]?\d[\d_]*)?)
      | (?P<word>(?!\$)(?:[\w$]|[^\x00-\x7f\s])+)
      | (?P<parameter>\?\d*|\$\w+)
      | (?P<operator>(?:(?!--|/\*)[-+*/<>=~!@%^&|`])+)
      | (?P<mark>::|:=|.)""",
    re.DOTALL | re.VERBOSE,
)
_COMMENT_MARK = re.compile(r"/\*|\*/")
_CLOSERS = {"(": ")", "[": "]", "{": "}"}


@dataclass
class Token:
    """A pair of brackets is one token, whose `kind` is the opening bracket and whose `inner` tokens lie between them."""

    kind: str
    text: str
    start: int
    inner: list[Token] = field(default_factory=list)

    @property
    def end(self) -> int:
        return self.start + len(self.text)

    @property
    def key(self) -> str:
        """The text to compare with a keyword or a punctuation mark. For a literal or a bracket it is the `kind`."""
        return self.text.upper() if self.kind in ("word", "operator", "mark") else self.kind

    @property
    def is_name(self) -> bool:
        return self.kind in ("word", "quoted")

    @property
    def value(self) -> str:
        """A name or a string without its quotes. Escapes by a backslash stay."""
        if self.kind not in ("quoted", "string"):
            return self.text
        if (quote := self.text[-1]) == "$":
            return self.text[(tag := self.text.index("$", 1) + 1) : -tag]
        return self.text[self.text.index(quote) + 1 : -1].replace(quote * 2, quote)


def lex(sql: str) -> list[Token]:
    """The tokens, without spaces and comments. An unmatched bracket is plain punctuation, of the kind "mark"."""
    levels: list[list[Token]] = [[]]
    at = 0
    while found := _TOKEN.match(sql, at):
        kind, at = found.lastgroup or "", found.end()
        if kind == "comment":
            at = _end_of_comment(sql, found.start())
        elif len(levels) > 1 and found[0] == _CLOSERS[(opener := levels[-2][-1]).text]:
            levels[-2][-1] = Token(opener.text, sql[opener.start : at], opener.start, levels[-1])
            levels.pop()
        elif kind != "space":
            levels[-1].append(Token(kind, found[0], found.start()))
            if found[0] in _CLOSERS:
                levels.append([])
    return [token for level in levels for token in level]


def split(tokens: list[Token], mark: str) -> list[list[Token]]:
    parts: list[list[Token]] = [[]]
    for token in tokens:
        if token.key == mark:
            parts.append([])
        else:
            parts[-1].append(token)
    return [part for part in parts if part]


def edited(sql: str, edits: list[tuple[int, int, str]]) -> str:
    """Apply edits of the form (start, end, replacement), which must not overlap."""
    pieces, at = [], 0
    for start, end, text in sorted(edits):
        pieces += [sql[at:start], text]
        at = end
    return "".join([*pieces, sql[at:]])


def _end_of_comment(sql: str, start: int) -> int:
    depth = 0
    for mark in _COMMENT_MARK.finditer(sql, start):
        if not (depth := depth + (1 if mark[0] == "/*" else -1)):
            return mark.end()
    return len(sql)
