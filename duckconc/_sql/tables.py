"""Compile the body of a table function for DuckDB.

A first CTE, _input, makes a column of each argument. The later CTEs read those columns, so an argument is bound once,
and their text does not depend on the call. A registered function therefore keeps them as a string, which DuckDB parses
only when the function is used. Parsing them all would more than double the time of `connect()`. In outline,

    WITH _rows AS (SELECT y AS _label, p AS _prediction FROM _source(tbl))
    SELECT ... FROM _rows

becomes, with our prefix left out,

    WITH _input AS NOT MATERIALIZED (SELECT y AS _in_y, p AS _in_p FROM query_table(tbl))
    FROM query(left(tbl, 0) || 'WITH _rows AS (SELECT _in_y AS _label, _in_p AS _prediction FROM _input)
                                SELECT ... FROM _rows')
"""

import re
from collections.abc import Mapping

from duckconc._sql.inliner import InlineCache, Inliner
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX, literal
from duckconc._sql.tokens import render, split_ctes, tokenize

_INPUT_COLUMN = re.compile(rf'"{PREFIX}_in_(\w+)"')
_INLINE_CACHES: dict[bool, InlineCache] = {False: {}, True: {}}
MARKED = {"weight": "_marked_weight(weight)", "freq": "_marked_weight(freq)", "nu": "_marked_nu(nu)"}
"""These arguments are wrapped, so that a default value can still be recognised once it has become a column."""


def table_body(macro: Macro, inliner: Inliner, macros: Mapping[str, Macro], *, as_text: bool) -> str:
    columns = {name: f'"{PREFIX}_in_{name}"' for name in macro.parameters if name != "tbl"}
    selected = ", ".join(f"{MARKED.get(name, name)} AS {column}" for name, column in columns.items())
    source = inliner.compile(Macro(macro.name, {}, tokenize(f"SELECT {selected} FROM _source(tbl)"), file=macro.file))
    arguments = {"tbl": ["_input"]} | {name: [column] for name, column in columns.items()}
    on_input = Inliner({**macros, "_source": Macro("_source", {"tbl": None}, ["tbl"])}, cache=_INLINE_CACHES[as_text])
    named, last = split_ctes(on_input.compile(macro, arguments))
    ctes = [(render(head), render(query), "_input" in query) for head, query in [*named, ([], last)]]
    # A CTE that does not read _input, but names an option such as `bins`, needs the macro's own parameter, and so
    # cannot be deferred. The CTEs before it are deferred one by one, and the `tail` after it as a whole.
    needs_argument = [not reads_input and bool(_INPUT_COLUMN.search(query)) for _, query, reads_input in ctes]
    tail = max((at + 1 for at, flag in enumerate(needs_argument) if flag), default=0) if as_text else len(ctes)
    outer = [(f"{PREFIX}_input AS NOT MATERIALIZED", render(source))]
    for (head, query, _), flag in zip(ctes[:tail], needs_argument, strict=False):
        outer.append((head, _INPUT_COLUMN.sub(r"\1", query) if flag else _deferred(query) if as_text else query))
    if tail < len(ctes):
        outer.append(("", _deferred(_with_clause([(head, query) for head, query, _ in ctes[tail:]]))))
    return _with_clause(outer)


def _with_clause(ctes: list[tuple[str, str]]) -> str:
    *named, (_, last) = ctes
    return f"WITH {', '.join(f'{head} ({query})' for head, query in named)} {last}" if named else last


def _deferred(query: str) -> str:
    """Wrap a query so that DuckDB parses it on use. Without `left(tbl, 0)`, CREATE MACRO would parse it at once."""
    return f"FROM query(left(tbl, 0) || {literal(query)})"
