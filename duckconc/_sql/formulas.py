"""Let a kernel run a formula of sql/rules, so that it is written once. Arithmetic reads the same in both languages."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from duckconc._sql.inliner import Inliner
from duckconc._sql.ways import helpers

_FUNCTIONS = {
    "floor": np.floor,
    "greatest": max,
    "least": min,
    "ln": math.log,
    "nullif": lambda values, missing: np.where(values == missing, np.nan, values),
}


def formula(name: str, **functions: Callable[..., Any]) -> Callable[..., Any]:
    """A macro as a Python function, with NaN for NULL. `functions` stands in for any others of SQL's that it calls."""
    macros = helpers("registered")
    body = " ".join(Inliner(macros).compile(macros[name])).replace(" AND ", " and ")
    return eval(f"lambda {', '.join(macros[name].parameters)}: {body}", {"__name__": __name__} | _FUNCTIONS | functions)
