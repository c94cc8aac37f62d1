"""An Arrow UDF: it reads a batch of groups, counts, and returns a STRUCT a group."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np
import pyarrow as pa

from duckconc._errors import OUT_OF_MEMORY
from duckconc._kernels import interrupts
from duckconc._kernels.parallel import SLAB_ROWS, Columns, by_slab
from duckconc._udfs.arrow import fields_of, from_numpy, single
from duckconc._udfs.batch import Batch, Refusal
from duckconc._udfs.columns import Inputs

_ARROW_TYPES = {
    "BIGINT": pa.int64(),
    "BOOLEAN": pa.bool_(),
    "DOUBLE": pa.float64(),
    "DOUBLE[]": pa.list_(pa.float64()),
    "DOUBLE[][]": pa.list_(pa.list_(pa.float64())),
    "VARCHAR": pa.string(),
}
# What sql/rules/groups.sql looks at, in every result.
_COMMON = {
    "n": "BIGINT",
    "heaviest": "DOUBLE",
    "mixed": "BOOLEAN",
    "problem": "VARCHAR",
    "varying": "VARCHAR",
    "seen": "VARCHAR",
}


def doubles(*names: str, kind: str = "DOUBLE") -> dict[str, str]:
    return dict.fromkeys(names, kind)


COUNTS = doubles("concordant", "discordant", "tied_p", "tied_y", "tied_both")
"""These fields are 0 for a group without rows, and others NULL."""


class Udf:
    """Instances live as long as the process: DuckDB keeps a UDF after its connection closes, but not the callable."""

    side_effects = False

    def __init__(
        self, name: str, read: Callable[[Batch], Inputs], count: Callable[..., Columns], fields: dict[str, str],
        heavy: bool = False,
    ) -> None:  # fmt: skip
        """SQL calls it as _udf_NAME. `count` takes the groups and what `read` gives, and returns an array for each field.

        A `heavy` count can run long, and use several threads, even on few rows.
        """
        self._heavy = heavy
        self.name = name
        self.count = count
        self._read = read
        self._fields = _COMMON | fields
        self.sql_type = "STRUCT({})".format(", ".join(f'"{field}" {kind}' for field, kind in self._fields.items()))

        def call(lists, settings):  # type: ignore[no-untyped-def]  # DuckDB would take annotations for SQL types.
            return self._call(lists, single(settings))

        self.call = call

    def _call(self, lists: pa.ChunkedArray, settings: pa.StructArray) -> pa.StructArray:
        fields = fields_of(settings)
        distinct = fields_of(fields.pop("distinct")) if "distinct" in fields else {}
        try:
            columns = self._run(Batch(lists, distinct, {name: column[0].as_py() for name, column in fields.items()}))
        except Refusal as refusal:
            columns = {name: pa.array([value] * len(lists)) for name, value in refusal.fields.items()}
        except MemoryError:
            problem = f"{OUT_OF_MEMORY}. Use duckconc.query or concordance_table, which do not hold them"
            columns = {"problem": pa.array([problem] * len(lists))}
        arrays = [
            columns[name] if name in columns else pa.nulls(len(lists), _ARROW_TYPES[kind])
            for name, kind in self._fields.items()
        ]
        return pa.StructArray.from_arrays(arrays, list(self._fields))

    def _run(self, batch: Batch) -> dict[str, pa.Array]:
        found = self._found(batch) if batch.filled.any() else {}
        columns = {"n": from_numpy(batch.all_sizes)}
        for name in found.keys() | (COUNTS.keys() & self._fields.keys()):
            values = found.get(name, np.zeros(batch.filled.sum()))
            blank = False if self._fields[name] == "BOOLEAN" else 0.0 if name in COUNTS else np.nan
            column = np.full(len(batch.filled), blank, object if values.dtype == object else None)
            column[batch.filled] = values
            columns[name] = from_numpy(column)
        return columns

    def _found(self, batch: Batch) -> Columns:
        settings = dict(batch.settings)
        threads = int(settings.pop("threads"))
        rows, options = self._read(batch)
        # An option that is also a field of the result is for SQL to apply, not the kernel.
        found = {name: options.pop(name) for name in list(options) if name in self._fields}
        if (weight := rows.get("weight")) is not None:
            found["heaviest"] = np.maximum.reduceat(weight, batch.offsets[:-1])
        with interrupts.watching() if self._heavy or batch.offsets[-1] > 10_000 else nullcontext():
            return found | by_slab(
                self.count, batch.offsets, threads, rows, options | settings, 0 if self._heavy else SLAB_ROWS
            )
