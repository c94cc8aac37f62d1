"""What DuckDB is told of a UDF."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Udf:
    name: str
    sql_type: str
    call: Callable[[Any, Any], Any]
    """DuckDB would take annotations for SQL types, so it has none."""
    side_effects: bool = False
    is_arrow: bool = True
