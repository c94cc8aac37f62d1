"""Delayed entry: check a row's entry, and read it on one scale with the row's end."""

from functools import partial

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs import arguments
from duckconc._udfs.arrow import as_keys, flattened, is_list, rearranged, valid
from duckconc._udfs.batch import BadValue, Batch, Refusal
from duckconc._udfs.column import BOOLEAN, DATE, NUMBER, Column


def with_entries(
    batch: Batch, rows: dict[str, Array | None], forbidden: dict[str, Array], *, in_doubles: bool
) -> dict[str, Array | None]:
    """`rows` with `entry`, if any row has one. A row that is at risk from the start has its own y there.

    `forbidden` maps an option's name to a mask of the groups in which its value cannot be combined with an entry.
    """
    if not (entry := batch.columns.get("entry")) or entry.array.null_count == len(entry):
        return rows
    end = batch.columns["y"]
    if is_list(entry.array.type) and (both := Column("entry", flattened(entry.array)[0])).kind == DATE:
        entry = both.select_rows(partial(rearranged, lambda values: values[0::2].copy()))
        end = Column(end.name, rearranged(lambda values: values[1::2].copy(), both.array)) if end.kind == DATE else end
    if not (is_late := valid(entry.array)).any():
        return rows
    if not is_late.all():
        entry = entry.select_rows(partial(rearranged, lambda x: np.where(is_late, x, x[np.argmax(is_late)])))
    arguments.check_ordered(entry)
    if entry.kind != end.kind and {entry.kind, end.kind} != {NUMBER, BOOLEAN}:
        raise BadValue(
            f"entry has the type {entry.type_name}, but the time that it starts has the type {end.type_name}."
            " Make both numbers, both dates or timestamps, or both intervals"
        )
    start, y = _on_one_scale(entry, end, False)
    if (is_empty := is_late & (start >= y)).any():
        row = int(np.argmax(is_empty))
        raise BadValue(
            f"entry must lie before the end of its row, but has the value {entry.text(row)} in a row that ends at"
            f" {end.text(row)}. Filter such rows out: they are never at risk"
        )
    for name, is_set in forbidden.items():
        if (clashes := is_set & np.logical_or.reduceat(is_late, batch.offsets[:-1])).any():
            raise BadValue(
                f"entry cannot go with {name} := {batch.columns[name].text(batch.offsets[np.argmax(clashes)])}, which"
                f" has no meaning for a row that enters late. Leave {name} out"
            )
    if in_doubles:
        start, y = _on_one_scale(entry, end, True)
        if (is_late & (start >= y)).any():
            raise Refusal("entry and the end of its row are the same as doubles. Give the two one type")
    return rows | {"y": y, "entry": np.where(is_late, start, y)}


def _on_one_scale(entry: Column, end: Column, in_doubles: bool) -> tuple[Array, Array]:
    """The entries and the ends as arrays of one type, which compare with each other as they do in DuckDB."""
    if in_doubles or any(x.kind == BOOLEAN or pa.types.is_floating(x.array.type) for x in (entry, end)):
        if any(x.is_long_integer and np.abs(x.doubles()).max() >= 2**53 for x in (entry, end)):
            raise Refusal(
                "entry and the end of its row must be within 2^53 of zero to be compared as doubles."
                " Make both BIGINT, or subtract an offset"
            )
        return _as_compared(entry, end), end.doubles()
    both = [entry.array, end.array]
    if not any(x.is_decimal or x.array.type == pa.uint64() for x in (entry, end)):
        return entry.keys(), end.keys()
    common = pa.decimal128(38, max(getattr(x.type, "scale", 0) for x in both))
    try:
        both = [(x.cast(pa.decimal128(38, 0)) if pa.types.is_integer(x.type) else x).cast(common) for x in both]
    except pa.ArrowInvalid:
        raise Refusal("entry and the end of its row fit no one DECIMAL type. Give the two one type") from None
    keys = as_keys(pa.concat_arrays(both))
    return keys[: len(end)], keys[len(end) :]


def _as_compared(entry: Column, end: Column) -> Array:
    """The entries as doubles. Between a FLOAT and an exact number, DuckDB compares as FLOATs."""
    if entry.is_exact and end.array.type == pa.float32():
        return entry.doubles().astype(np.float32).astype(np.float64)
    if end.is_exact and entry.array.type == pa.float32():
        times = np.append(-np.inf, np.sort(end.doubles()))
        last_within = times[times.astype(np.float32).searchsorted(entry.numbers, "right") - 1]
        return np.maximum(entry.doubles(), last_within)
    return entry.doubles()
