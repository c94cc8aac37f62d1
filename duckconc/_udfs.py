"""The Arrow UDFs behind sql/registered/: each reads a batch of groups, runs a kernel and returns a STRUCT a group."""

import importlib
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import numpy as np
import pyarrow as pa

from duckconc import _readers
from duckconc._arrow import Array, Batch, Refusal, fields_of, from_numpy, single
from duckconc._errors import OUT_OF_MEMORY
from duckconc._readers import Inputs
from duckconc._strips.udfs import STRIPS_UDFS, StripsUdf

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
_COUNTS = dict.fromkeys(["concordant", "discordant", "tied_p", "tied_y", "tied_both"], "DOUBLE")


class Udf:
    """Instances live as long as the process: DuckDB keeps a UDF after its connection closes, but not the callable."""

    side_effects = False

    def __init__(
        self, name: str, kernel: str, read: Callable[[Batch], Inputs], fields: dict[str, str], heavy: bool = False
    ) -> None:
        """A `heavy` kernel can run long, and use several threads, even on few rows."""
        self._heavy = heavy
        self.name = name
        self._kernel = kernel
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
            columns = self._run(Batch(lists, distinct), {name: column[0].as_py() for name, column in fields.items()})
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

    def _run(self, batch: Batch, settings: dict[str, Any]) -> dict[str, pa.Array]:
        found = self._count(batch, settings) if batch.filled.any() else {}
        columns = {"n": from_numpy(batch.all_sizes)}
        for name in found.keys() | (_COUNTS.keys() & self._fields.keys()):
            values = found.get(name, np.zeros(batch.filled.sum()))
            blank = False if self._fields[name] == "BOOLEAN" else 0.0 if name in _COUNTS else np.nan
            column = np.full(len(batch.filled), blank, object if values.dtype == object else None)
            column[batch.filled] = values
            columns[name] = from_numpy(column)
        return columns

    def _count(self, batch: Batch, settings: dict[str, Any]) -> dict[str, Array]:
        # numba loads with the first query, not with register().
        from duckconc._kernels import interrupts
        from duckconc._kernels.parallel import SLAB_ROWS, by_slab

        module, function = self._kernel.split(".")
        kernel = getattr(importlib.import_module(f"duckconc._kernels.{module}"), function)
        threads = int(settings.pop("threads"))
        rows, options = self._read(batch)
        # An option that is also a field of the result is for SQL to apply, not the kernel.
        found = {name: options.pop(name) for name in list(options) if name in self._fields}
        if (weight := rows.get("weight")) is not None:
            found["heaviest"] = np.maximum.reduceat(weight, batch.offsets[:-1])
        with interrupts.watching() if self._heavy or batch.offsets[-1] > 10_000 else nullcontext():
            return found | by_slab(
                kernel, batch.offsets, threads, rows, options | settings, 0 if self._heavy else SLAB_ROWS
            )


def _doubles(*names: str, kind: str = "DOUBLE") -> dict[str, str]:
    return dict.fromkeys(names, kind)


_INTERVAL = _doubles("se", "margin")
_TEST = _doubles("c1", "c2", "z", "p_value") | _INTERVAL
_MOVIE = _doubles("frame", "threshold", "weight", "relative_weight", "auc", kind="DOUBLE[]") | {"curves": "DOUBLE[][]"}

UDFS: list[Udf | StripsUdf] = [
    *STRIPS_UDFS,
    Udf("pairs", "pairs.count_pairs", _readers.pairs, _COUNTS | {"drop_ties": "BOOLEAN"}),
    Udf("binary", "pairs.count_binary", _readers.binary, _COUNTS),
    Udf("classes", "classes.count_classes", _readers.classes, _doubles("by_p", "by_y")),
    Udf("concordance", "survival.concordance", _readers.concordance, _COUNTS | _INTERVAL),
    Udf("concordance_test", "survival.compare", _readers.concordance, _TEST),
    Udf("delong", "roc.delong", _readers.delong, _doubles("auc") | _INTERVAL),
    Udf("delong_test", "roc.compare", _readers.delong, _TEST),
    Udf("partial", "roc.partial_area", _readers.partial_area, _doubles("area", "max_fpr") | {"standardize": "BOOLEAN"}),
    Udf(
        "bootstrap",
        "bootstrap.bootstrap",
        _readers.bootstrap,
        _COUNTS | _doubles("se", "ci_low", "ci_high"),
        heavy=True,
    ),
    Udf("kmeans", "kmeans.continuous", _readers.kmeans, _COUNTS, heavy=True),
    Udf("binary_kmeans", "kmeans.binary", _readers.binary_kmeans, _COUNTS, heavy=True),
    Udf("gaps", "gaps.gap_quantile", _readers.gaps, _doubles("gap")),
    Udf("uroc", "frames.uroc", _readers.uroc, {"tpr": "DOUBLE[]"}, heavy=True),
    Udf("movie", "frames.movie", _readers.movie, _MOVIE, heavy=True),
]
