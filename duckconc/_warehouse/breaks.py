"""Write the option `breaks` as plain comparisons, since the engines have no common list type.

    breaks := [1, 2]    ->    CASE WHEN score >= 2e0 THEN 2 WHEN score >= 1e0 THEN 1 ELSE 0 END

A score is a double there, but DuckDB compares `p >= break` in a type that depends on p. So DuckDB rounds the breaks for
each kind of p beforehand, and the engine picks by the type of p. That is how the literal 0.7 meets a FLOAT 0.7.
"""

from __future__ import annotations

import math
from functools import lru_cache

from duckconc._errors import Error
from duckconc._sql.macros import Macro
from duckconc._sql.scratch import ask_duckdb
from duckconc._sql.tokens import tokenize
from duckconc._warehouse.calls import double_literal


@lru_cache
def break_macros(fn: str, breaks: str) -> dict[str, Macro]:
    """`_break_count` and `_breaks_reached` of sql/supplied.sql, for a checked list in DuckDB's dialect, or NULL."""
    ((kind, doubles, singles, decimals),) = ask_duckdb(
        f"SELECT typeof(x), x::DOUBLE[], TRY_CAST(x AS FLOAT[])::DOUBLE[], x::VARCHAR[]::DOUBLE[] FROM (SELECT {breaks} AS x)"
    )
    if kind.startswith("FLOAT"):  # DuckDB would round a DECIMAL p to a FLOAT, which the engines do in different ways.
        raise Error(f"{fn}: breaks of the type {kind} cannot be transpiled. Write plain numbers, as in [0.2, 0.5]")
    reached = _count_reached(doubles or [])
    by_type = {} if kind.startswith("DOUBLE") else {"_is_single(p)": singles, "_is_decimal(p)": decimals}
    if others := [f"WHEN {test} THEN {_count_reached(edges)}" for test, edges in by_type.items() if edges != doubles]:
        reached = f"CASE {' '.join(others)} ELSE {reached} END"
    macros = [
        Macro("_break_count", {"breaks": None}, [str(len(doubles or []))]),
        Macro("_breaks_reached", dict.fromkeys(["p", "score", "breaks"]), tokenize(reached)),
    ]
    return {macro.name: macro for macro in macros}


def _count_reached(edges: list[float]) -> str:
    branches = [f"WHEN score >= {_number(edge)} THEN {count}" for count, edge in enumerate(edges, 1)]
    return f"CASE {' '.join(reversed(branches))} ELSE 0 END" if branches else "0"


def _number(edge: float) -> str:
    return double_literal(edge) if math.isfinite(edge) else f"{'-' * (edge < 0)}_infinity()"
