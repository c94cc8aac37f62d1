"""The rows that SQL has gathered into lists: a column for each argument, group after group."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pyarrow as pa

from duckconc._errors import OUT_OF_MEMORY
from duckconc._kernels.compiler import Array
from duckconc._kernels.grouping import ByKey
from duckconc._kernels.parallel import Groups
from duckconc._sql.catalog import Function
from duckconc._udfs.arrow import as_lists, fields_of, flattened, from_numpy, is_list, rearranged, to_numpy, valid
from duckconc._udfs.column import BOOLEAN, NUMBER, Column

MAX_GROUP_ROWS = 1_000_000_000
"""Row numbers and ranks are 32-bit, and the ordering needs twice 30 bits to fit in one word."""
# A row with NULL in one of these fields is skipped.
_REQUIRED = ("y", "p", "p2", "scores", "event", "weight", "freq")
# The other names that a function may have for the argument in a field. Errors use the function's own name for it.
_OTHER_NAMES = {
    "y": ("t",), "p": ("p1", "risk", "risk1"), "p2": ("risk2",), "ymax": ("tau",), "stratum": ("strata", "within"),
    "key_average": ("average",),
}  # fmt: skip


class Refusal(Exception):
    """Bad input. Raise this class itself if only a whole group shows the fault. The function's name is added later."""


class BadValue(Refusal):
    """Bad input that a single row shows. It reaches the user as another type of DuckDB error: see statistic.py."""


@dataclass(frozen=True)
class Call:
    function: Function
    wanted: frozenset[str]
    """The fields that the function's result needs from the count."""
    threads: int
    distinct: dict[str, pa.Array]
    """Each group's distinct strata and clusters, from sql/backends/registered/identities.sql."""


class Batch:
    """The usable rows of many groups. `offsets` leaves out the groups that have none."""

    def __init__(self, lists: pa.Array, call: Call) -> None:
        """If the rows have a field `key`, each list is split into a group for each key."""
        self.call = call
        rows, bounds = flattened(lists)
        if len(rows) > MAX_GROUP_ROWS and (largest := np.diff(bounds).max()) > MAX_GROUP_ROWS:
            raise Refusal(
                f"a group may have at most {MAX_GROUP_ROWS:,} rows, but one has {largest:,}."
                f" Where {OUT_OF_MEMORY}, use duckconc.query or concordance_table"
            )
        fields = fields_of(rows) if len(rows) else {}
        self.columns = {field: Column(self.name_of(field), array) for field, array in fields.items()}
        self.keys: pa.Array | None = None
        """If the lists were split by key, a list of its groups' keys for each."""
        if lists.type.value_type.get_field_index("key") >= 0:
            bounds = self._split_by_key(bounds)
        self.is_kept = self._usable()
        """A mask of the gathered rows, if any is skipped. `scores` still has all of them: with some of DuckDB's
        settings, Arrow cannot filter a nested array, or garbles it. So class_scores.py filters its parts."""
        if self.is_kept is not None:
            self.columns |= {field: x.where(self.is_kept) for field, x in self.columns.items() if field != "scores"}
            bounds = np.append(0, self.is_kept.cumsum())[bounds]
        self.all_sizes = bounds[1:] - bounds[:-1]
        self.offsets = bounds if self.all_sizes.all() else np.unique(bounds)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def name_of(self, field: str) -> str:
        """The called function's name for the argument in a field."""
        parameters = self.call.function.macro.parameters
        return next((name for name in _OTHER_NAMES.get(field, ()) if name in parameters), field)

    def _split_by_key(self, bounds: Array) -> Array:
        key = self.columns.pop("key").array if self.columns else pa.nulls(0, pa.int64())
        values, is_null = to_numpy(key), ~valid(key) if key.null_count else None
        split = ByKey(Groups(bounds, self.call.threads), values, is_null)
        self.columns = {field: x.select_rows(partial(rearranged, split.arrange)) for field, x in self.columns.items()}
        self.keys = as_lists(from_numpy(split.keys, ~split.is_null), split.first_groups)
        return split.offsets

    def _usable(self) -> Array | None:
        """A mask that drops the rows with a required value NULL or a weight or freq of 0, or None if there are none."""
        tests = [valid(x.array) for field in _REQUIRED if (x := self.columns.get(field)) and x.array.null_count]
        for amount in map(self.columns.get, ("weight", "freq")):
            # Under a NULL there may be any bits. A comparison takes them quietly, where a cast to bool can warn.
            if amount and amount.kind in (NUMBER, BOOLEAN) and not (is_given := amount.numbers != 0).all():
                tests.append(is_given)
        if scores := self.columns.get("scores"):
            tests += _without_null_items(scores.array)
        return np.logical_and.reduce(tests) if tests else None

    def varying(self, values: Array) -> Array | None:
        """The distinct values of the first group that has several, or None if each group's values are constant."""
        starts, bits = self.offsets[:-1], values.view(f"i{values.itemsize}")
        if bits.min() == bits.max():
            return None
        for group in np.flatnonzero(np.minimum.reduceat(bits, starts) != np.maximum.reduceat(bits, starts)):
            if len(seen := np.unique(values[starts[group] : self.offsets[group + 1]])) > 1:
                return seen
        return None


def _without_null_items(nested: pa.Array) -> list[Array]:
    """Masks that together drop each list, STRUCT or MAP that holds a NULL."""
    if pa.types.is_struct(nested.type):
        return [valid(x) for field in fields_of(nested).values() if (x := Column("", field).array).null_count]
    if not (is_list(nested.type) or pa.types.is_map(nested.type)):
        return []
    flat, bounds = flattened(nested)
    items = Column("", flat if is_list(nested.type) else flat.field(1)).array
    return [np.diff(np.append(0, np.cumsum(~valid(items)))[bounds]) == 0] if items.null_count else []
