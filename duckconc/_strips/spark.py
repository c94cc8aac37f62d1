"""Run the stages on a Spark cluster. The shuffle moves blocks of many rows, and the driver sees only the sample."""

from __future__ import annotations

import pickle
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from duckconc._strips import columns
from duckconc._strips.pairs import Pairs
from duckconc._strips.plan import SAMPLE_ROWS
from duckconc._strips.stages import KeyedBlocks, Stages, Statistic
from duckconc._version import __version__

if TYPE_CHECKING:
    from pyspark.sql import DataFrame, GroupedData

_MIN_STRIP_ROWS, _MAX_STRIP_ROWS = 1 << 18, 1 << 20
"""The maximum keeps a task well within the 1 GB of Databricks serverless, even if each row is a group."""
_WANTED_STRIPS = 16
"""A small table gets smaller strips, so that about this many tasks can share the work."""
_BLOCKS = "destination int, block binary"
"""The schema of a shuffle. `destination` is the number of the strip or time range that the block goes to."""


def count(rows: DataFrame, size: int, statistic: Statistic, nu: float) -> DataFrame:
    """g, n and the statistic's fields, for each group. There are `size` rows, with y and p, and optionally g, w and e."""
    strip_rows = min(max(size // _WANTED_STRIPS, _MIN_STRIP_ROWS), _MAX_STRIP_ROWS)
    stages = Stages(statistic)
    if size > strip_rows and len(sample := rows.sample(min(1.0, SAMPLE_ROWS / size), seed=0).toArrow()):
        stages = Stages.planned(statistic, _read(sample, nu), size, strip_rows)
    if stages.plan and stages.plan.is_salted:
        # A task that is run again must send each row to the same strip, in whatever order the rows reach it.
        rows = rows.sortWithinPartitions(*rows.columns)
    strips, time_ranges = (len(stages.plan.strips), len(stages.plan.time_ranges)) if stages.plan else (1, 0)
    has_integer_sums = isinstance(statistic, Pairs) and "w" not in rows.columns
    tasks = _Tasks(stages, nu, strip_rows // 2, has_integer_sums)
    sum_type = "decimal(38, 0)" if has_integer_sums else "double"
    by_id = _has_partition_ids(rows)
    strip_blocks = rows.mapInArrow(_on_executors(tasks.partition), _BLOCKS)
    cell_blocks = _shuffle(strip_blocks, strips, by_id).applyInArrow(_on_executors(tasks.count_strip), _BLOCKS)
    partials = _shuffle(cell_blocks, max(time_ranges, strips), by_id).applyInArrow(
        _on_executors(tasks.count_time_range),
        ", ".join(["g long, n long", *(f"{x} {sum_type}" for x in statistic.fields)]),
    )
    return partials.groupBy("g").sum("n", *statistic.fields).toDF("g", "n", *statistic.fields)


def _has_partition_ids(rows: DataFrame) -> bool:
    """Client and server must both be Spark 4.1 or later. With Spark Connect the session's version is the server's."""
    version = [int(part) for part in re.findall(r"\d+", rows.sparkSession.version)[:2]]
    return version >= [4, 1] and hasattr(rows, "repartitionById")


def _shuffle(blocks: DataFrame, destinations: int, by_id: bool) -> GroupedData:
    """Give each destination a task. Spark 4.0 can only hash them, which gives some tasks several and a third of them none."""
    repartition = blocks.repartitionById if by_id else blocks.repartition
    return repartition(destinations, "destination").groupBy("destination")


@dataclass(frozen=True)
class _Tasks:
    """The stages as functions of Arrow tables, which is how Spark calls them on the executors."""

    stages: Stages
    nu: float
    batch_rows: int
    has_integer_sums: bool
    """Whether the counts are integers, which Spark then adds exactly."""

    def partition(self, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        for rows in _rebatched(self.batch_rows, batches):
            yield from _as_table(self.stages.partition(_read(rows, self.nu))).to_batches()

    def count_strip(self, blocks: pa.Table) -> pa.Table:
        """A task has only one output, so the strip's own sums go through the second shuffle, under a negative destination."""
        strip = blocks["destination"][0].as_py()
        sums, cells = self.stages.count_strip(strip, blocks["block"].to_pylist())
        return _as_table(iter([(-1 - strip, pickle.dumps(sums)), *cells]))

    def count_time_range(self, blocks: pa.Table) -> pa.Table:
        time_range, cells = blocks["destination"][0].as_py(), blocks["block"].to_pylist()
        sums = pickle.loads(cells[0]) if time_range < 0 else self.stages.count_time_range(time_range, cells)
        types = dict.fromkeys(sums, pa.decimal128(38) if self.has_integer_sums else pa.float64())
        types["g"] = types["n"] = pa.int64()
        return pa.table({
            name: pa.array(values.astype(float) if types[name] == pa.float64() else values.tolist(), types[name])
            for name, values in sums.items()
        })  # fmt: skip


def _on_executors(stage: Callable[[Any], Any]) -> Any:
    """Spark pickles `run` by value. It refers to nothing of ours, so it loads even where duckconc is missing, and says so."""
    pickled, wanted = pickle.dumps(stage), __version__

    def run(rows):  # type: ignore[no-untyped-def]  # Spark would take annotations for the kind of function.
        import pickle
        import sys

        try:
            from duckconc._version import __version__ as found
        except ImportError as error:
            found = f"none ({error})"
        if found != wanted:
            raise ImportError(
                f"duckconc: the Spark executors need duckconc {wanted}, but {sys.executable} has {found}."
                f" Run `pip install duckconc=={wanted}` on each, or set PYSPARK_PYTHON to a Python that has it"
            )
        return pickle.loads(pickled)(rows)

    return run


def _rebatched(rows: int, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.Table]:
    buffered, size = [], 0
    for batch in batches:
        buffered.append(batch)
        if (size := size + len(batch)) >= rows:
            yield pa.Table.from_batches(buffered)
            buffered, size = [], 0
    if size:
        yield pa.Table.from_batches(buffered)


def _read(table: pa.Table, nu: float) -> columns.Columns:
    return columns.from_arrow({name: table[name].combine_chunks() for name in table.column_names}, nu)


def _as_table(blocks: KeyedBlocks) -> pa.Table:
    destinations, contents = zip(*blocks, strict=True)
    return pa.table({"destination": pa.array(destinations, pa.int32()), "block": pa.array(contents, pa.binary())})
