"""The body of a table function in DuckDB.

Its first step, _input, makes a column of each argument. The later steps read those, so an argument is bound once, and
they do not depend on the call. A registered function therefore keeps them as text, which DuckDB parses only when the
function is used. Parsing them all would more than double the time of `connect()`.

    CREATE MACRO roc_curve(tbl, y, p, ...) AS TABLE
        WITH _input AS (SELECT y AS _in_y, p AS _in_p, ... FROM query_table(tbl))
        FROM query('WITH _checked_rows AS (SELECT ... FROM _input WHERE ...), ... SELECT ...')
"""

import re
from collections.abc import Mapping

from duckconc._sql.inliner import Inliner, Pasted
from duckconc._sql.macros import Macro
from duckconc._sql.text import PREFIX, literal
from duckconc._sql.tokens import render, steps_of, tokenize

_COLUMN = re.compile(rf'"{PREFIX}_in_(\w+)"')
_PASTED: dict[bool, Pasted] = {False: {}, True: {}}
MARKED = {"weight": "_marked_weight(weight)", "nu": "_marked_nu(nu)"}


def table_body(macro: Macro, inliner: Inliner, helpers: Mapping[str, Macro], *, as_text: bool) -> str:
    columns = {name: f'"{PREFIX}_in_{name}"' for name in macro.parameters if name != "tbl"}
    selected = ", ".join(f"{MARKED.get(name, name)} AS {column}" for name, column in columns.items())
    source = inliner.compile(Macro(macro.name, {}, tokenize(f"SELECT {selected} FROM _source(tbl)")))
    arguments = {"tbl": ["_input"]} | {name: [column] for name, column in columns.items()}
    on_input = Inliner({**helpers, "_source": Macro("_source", {"tbl": None}, ["tbl"])}, pasted=_PASTED[as_text])
    named, last = steps_of(on_input.compile(macro, arguments))
    steps = [(render(head), render(query), "_input" in query) for head, query in [*named, ([], last)]]
    # A step that does not read _input, but names an option such as `bins`, needs the argument itself.
    is_open = [not reads_input and bool(_COLUMN.search(query)) for _, query, reads_input in steps]
    parsed = max((at + 1 for at, flag in enumerate(is_open) if flag), default=0) if as_text else len(steps)
    outer = [(f"{PREFIX}_input AS NOT MATERIALIZED", render(source))]
    for (head, query, _), flag in zip(steps[:parsed], is_open, strict=False):
        outer.append((head, _COLUMN.sub(r"\1", query) if flag else _parsed_on_use(query) if as_text else query))
    if parsed < len(steps):
        outer.append(("", _parsed_on_use(_joined([(head, query) for head, query, _ in steps[parsed:]]))))
    return _joined(outer)


def _joined(steps: list[tuple[str, str]]) -> str:
    *named, (_, last) = steps
    return f"WITH {', '.join(f'{head} ({query})' for head, query in named)} {last}" if named else last


def _parsed_on_use(query: str) -> str:
    """CREATE MACRO would parse a text that did not depend on a parameter."""
    return f"FROM query(left(tbl, 0) || {literal(query)})"
