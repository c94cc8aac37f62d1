"""Split the result of a table function into labelled curves, for drawing."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from duckconc._errors import Error

MAX_POINTS = 2000


@dataclass(frozen=True)
class Curve:
    label: str
    columns: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.columns[name]


def to_curves(results: Any, function: str, *names: str) -> list[Curve]:
    """Give one curve for each model and group, with its points sorted by the columns in `names`.

    `results` is one result of the table function `function`, or a mapping from a model's name to its result.
    """
    curves = []
    for model, result in results.items() if isinstance(results, Mapping) else [(None, results)]:
        table = _as_arrow(result, function)
        if missing := [name for name in names if name not in table.column_names]:
            raise Error(f"plot: the column {missing[0]} is missing. Pass the result of SELECT * FROM {function}(...)")
        keys, codes = _factorize_groups(table)
        columns = {name: _as_numpy(table[name], name) for name in names}
        order = np.lexsort([*reversed(columns.values()), codes])
        for key, rows in zip(keys, np.split(order, np.cumsum(np.bincount(codes))), strict=False):
            parts = [] if model is None else [str(model)]
            if key is not None or len(keys) > 1:
                values = key.values() if isinstance(key, dict) else [key]
                parts += ["NULL" if value is None else str(value) for value in values]
            curves.append(Curve(", ".join(parts), {name: column[rows] for name, column in columns.items()}))
    if not curves:
        raise Error(f"plot: the result of {function} has no rows")
    return curves


def downsample(x: NDArray[np.float64], y: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Keep points evenly spaced along the curve, so that the line moves by a thousandth of its length at most."""
    if len(x) <= MAX_POINTS:
        return x, y
    distance = np.nancumsum(np.abs(np.diff(x, prepend=x[0])) + np.abs(np.diff(y, prepend=y[0])))
    samples = np.minimum(np.searchsorted(distance, np.linspace(0, distance[-1], MAX_POINTS // 2)), len(x) - 1)
    # The point before each sample is kept too, so that a long straight segment keeps both its ends.
    kept = np.unique([0, *samples, *np.maximum(samples - 1, 0), len(x) - 1])
    return x[kept], y[kept]


def _as_numpy(column: pa.ChunkedArray, name: str) -> NDArray[Any]:
    """Floats, with NaN for NULL; or for dates and timestamps, the times that a clock shows in their zone."""
    if pa.types.is_timestamp(column.type):
        return pc.local_timestamp(column).to_numpy()
    if pa.types.is_date(column.type):
        return column.to_numpy()
    try:
        return column.cast(pa.float64(), safe=False).to_numpy()
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        raise Error(f"plot: the column {name} must hold numbers or dates, but has the type {column.type}") from None


def _as_arrow(result: Any, function: str) -> pa.Table:
    if hasattr(result, "to_arrow_table"):
        return result.to_arrow_table()
    if hasattr(type(result), "dicts"):  # JupySQL's ResultSet gives Python rows, and has no Arrow interface.
        rows = list(result)
        return pa.table({name: [row[at] for row in rows] for at, name in enumerate(result.keys)})
    try:
        return pa.table(result)
    except (TypeError, ValueError) as error:
        raise Error(
            f"plot: pass the result of {function} as a DuckDB relation, a data frame or an Arrow table"
        ) from error


def _factorize_groups(table: pa.Table) -> tuple[list[Any], NDArray[Any]]:
    """Give the distinct keys, and the index of each row's key. A STRUCT key is not hashable, so keys match by repr."""
    if "group_key" not in table.column_names or table["group_key"].null_count == len(table):
        return [None] if len(table) else [], np.zeros(len(table), int)
    seen: dict[str, tuple[int, Any]] = {}
    codes = [seen.setdefault(repr(key), (len(seen), key))[0] for key in table["group_key"].to_pylist()]
    return [key for _, key in seen.values()], np.array(codes)
