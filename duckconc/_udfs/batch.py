"""The rows that SQL has packed into lists, as a statistic reads them."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._errors import OUT_OF_MEMORY
from duckconc._kernels.compiler import Array
from duckconc._udfs.arrow import (
    as_keys,
    fields_of,
    from_numpy,
    nearest_doubles,
    single,
    to_numpy,
    valid,
    widen,
)

MAX_GROUP_ROWS = 1_000_000_000
"""Row numbers and ranks are 32-bit, and the ordering needs twice 30 bits to fit in one word."""


class Refusal(Exception):
    """Bad input. The fields go back to SQL, which words the error: raised from Python it would show a traceback."""

    def __init__(self, **fields: Any) -> None:
        self.fields = fields


class Batch:
    """The rows of up to 2048 groups, one column a field. Groups without rows are left out."""

    def __init__(self, lists: pa.ChunkedArray, distinct: dict[str, pa.Array], settings: dict[str, Any]) -> None:
        """`distinct` has each group's distinct strata and clusters, from sql/ways/registered/identities.sql."""
        self._distinct, self.settings = distinct, settings
        lists = single(lists)
        sizes = _sizes(lists)
        if sizes.max(initial=0) > MAX_GROUP_ROWS:
            raise Refusal(
                problem=f"a group may have at most {MAX_GROUP_ROWS:,} rows, but one has {sizes.max():,}."
                f" Where {OUT_OF_MEMORY}, use duckconc.query or concordance_table"
            )
        self.fields = fields_of(lists.flatten())
        self.all_sizes = sizes
        self._drop_incomplete()
        self.filled = self.all_sizes > 0
        self.offsets = np.concatenate([[0], np.cumsum(self.all_sizes[self.filled])])

    def _drop_incomplete(self) -> None:
        """SQL has skipped such rows already, unless an argument calls random() and so differs between uses."""
        required = [self.fields[name] for name in ("y", "label", "p", "p2", "scores", "weight") if name in self.fields]
        if any(column.null_count for column in required):
            keep = np.logical_and.reduce([valid(column) for column in required])
            self.fields = {name: column.filter(from_numpy(keep)) for name, column in self.fields.items()}
            kept = np.concatenate([[0], np.cumsum(keep)])
            self.all_sizes = np.diff(kept[np.cumsum(self.all_sizes)], prepend=0)

    def keys(self, name: str) -> Array:
        """float64 or int64 values that order exactly as the field does."""
        return as_keys(self.fields[name])

    def doubles(self, name: str) -> Array:
        return nearest_doubles(self.fields[name])

    def codes(self, name: str, *, nulls_apart: bool) -> Array | None:
        """Whole numbers, equal where the field is. NULLs share one or each get their own; None if all are NULL."""
        column, is_compared = self.fields[name], False
        if pa.types.is_struct(column.type):
            column, is_compared = column.field("key"), column.field("value").type != pa.int8()
        if column.null_count == len(column):
            return None
        if pa.types.is_integer(column.type) and not column.null_count:
            return to_numpy(column).astype(np.int64, copy=False)
        codes = self._compared_codes(name, column) if is_compared else _numbered(column)
        spare = -1 - np.arange(len(column)) if nulls_apart else np.int64(-1)
        return np.where(valid(column), codes, spare)

    def _compared_codes(self, name: str, keys: pa.Array) -> Array:
        """Find each row's key among its group's distinct values, where DuckDB has marked which are equal."""
        lists = self._distinct[name]
        listed = fields_of(lists.flatten())
        numbers = _numbered(pa.concat_arrays([keys, listed["key"]]))
        starts = np.arange(len(lists)) * len(numbers)
        wanted = np.repeat(starts, self.all_sizes) + numbers[: len(keys)]
        known = np.repeat(starts, _sizes(lists)) + numbers[len(keys) :]
        order = np.argsort(known)
        places = np.searchsorted(known[order], wanted)
        if (np.append(known[order], -1)[places] != wanted)[valid(keys)].any():
            argument = "strata" if name == "stratum" else name
            raise Refusal(
                problem=f"{argument} has too many values for this DuckDB to compare by their collation or as intervals."
                f" Number them in a subquery first: dense_rank() OVER (ORDER BY {argument})"
            )
        return np.append(np.cumsum(to_numpy(listed["is_new"]))[order], 0)[places]

    def option(self, name: str, show: Callable[[Any], str] = "{:.15g}".format) -> Array:
        """Each group's value of a numeric option, NaN for NULL. FLOAT stands for a short decimal."""
        column = self.fields[name]
        values = nearest_doubles(column) if pa.types.is_decimal(column.type) else to_numpy(column)
        if column.null_count:
            values = np.where(valid(column), values, np.float32("nan"))
        return widen(self.constant(name, values, lambda x: "NULL" if x != x else show(widen(np.array([x]))[0])))

    def switch(self, name: str, bit: int, labels: tuple[str, str] = ("false", "true")) -> Array:
        """Each group's value of an option that travels as one bit of the field `bits`."""
        if "bits" not in self.fields:
            return np.zeros(len(self.offsets) - 1, bool)
        return self.constant(name, to_numpy(self.fields["bits"]) & bit, lambda x: labels[bool(x)]) > 0

    def constant(self, name: str, values: Array, show: Callable[[Any], str]) -> Array:
        starts = self.offsets[:-1]
        bits = values.view(f"i{values.itemsize}")
        suspects = np.minimum.reduceat(bits, starts) != np.maximum.reduceat(bits, starts)
        for group in np.flatnonzero(suspects):
            seen = np.unique(values[starts[group] : self.offsets[group + 1]])
            if len(seen) > 1:
                raise Refusal(varying=name, seen=f"{show(seen[0])} and {show(seen[-1])}")
        return values[starts]


def _sizes(lists: pa.Array) -> Array:
    return np.where(valid(lists), to_numpy(lists.value_lengths()), 0).astype(np.int64)


def _numbered(column: pa.Array) -> Array:
    """Equal numbers for equal bytes, and any number for NULL."""
    return to_numpy(column.dictionary_encode().indices).astype(np.int64)
