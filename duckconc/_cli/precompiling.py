"""`duckconc compile`: fill numba's cache, by running each function's example in every variant that takes other code."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import duckdb

from duckconc._cli.sample import write_sample
from duckconc._errors import Error
from duckconc._kernels.compiler import UncompiledLimits
from duckconc._query import query
from duckconc._sql import catalog
from duckconc._sql.tokens import closing, render, tokenize

_SAMPLE_COPIES = 5
"""The sample is repeated, since fewer rows would not reach the radix sort."""
_OPTIONS = {"weight": "w", "freq": "w", "entry": "entry", "event": "event", "cause": "2"}
"""A value for each option. With the cause 2, the sample's events are competing ones."""
_GROUP_KEYS = ("w", "w * 1000000000::BIGINT", "g")


def fill_cache(con: duckdb.DuckDBPyConnection, names: list[str]) -> int:
    """Compile the named functions, or all if none is named. Returns the number of functions."""
    known = catalog.functions()
    if unknown := [name for name in names if name.lower() not in known]:
        raise Error(f"there is no function {unknown[0]}. The functions are {', '.join(known)}")
    with tempfile.TemporaryDirectory() as folder:
        write_sample(file := str(Path(folder, "preds.csv")))
        con.read_csv(file).create("sample")
    con.execute(f"CREATE TABLE preds AS SELECT sample.* FROM sample, range({_SAMPLE_COPIES})").fetchall()
    UncompiledLimits.seconds = 0
    chosen = {known[name.lower()].name: known[name.lower()] for name in names} or known
    for function in chosen.values():
        for sql in _calls(function):
            con.sql(sql).fetchall()
            for key in _GROUP_KEYS if function.is_bounded else ():
                query(con, f"{sql} GROUP BY {key}").fetchall()
    return len(chosen)


def _calls(function: catalog.Function) -> Iterator[str]:
    """The function's example, and a variant of it for each option that changes which arrays a kernel gets."""
    yield function.example
    tokens = tokenize(function.example)
    end = closing(tokens, tokens.index(function.name) + 1)
    for name, value in _OPTIONS.items():
        is_time = "t" in tokens[:end]
        if function.macro.parameters.get(name) and name not in tokens and (name != "entry" or is_time):
            yield render([*tokens[:end], ",", name, ":=", value, *tokens[end:]])
