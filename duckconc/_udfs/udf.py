"""The description of a UDF, from which it is registered with DuckDB."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Udf:
    name: str
    sql_type: str
    call: Callable[[Any, Any], Any]
    """The callable must have no annotations, because DuckDB would read them as SQL types."""
    side_effects: bool = False
    is_arrow: bool = True
