"""The fields that many statistics read, as sql/ways/registered/fields.sql packs them."""

from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._kernels.compiler import Array
from duckconc._udfs.arrow import to_numpy
from duckconc._udfs.batch import Batch, Refusal

Inputs = tuple[dict[str, Array | None], dict[str, Any]]
"""A count's arguments: those with a value for each row, and those for each group or for all."""

CENSORED, REVERSE, DROP_TIES, SWITCH = 1, 2, 4, 8
"""The bits of the field `bits`."""


def weights(batch: Batch) -> Array | None:
    """None if every weight is 1: the counts are then exact integers."""
    if "weight" not in batch.fields:
        return None
    values = to_numpy(batch.fields["weight"])
    return None if values.min() == values.max() == 1 else batch.doubles("weight")


def labels(batch: Batch) -> Array:
    """1 for the positive class, 0 for the other."""
    label = to_numpy(batch.fields["label"])
    if label.min() >= 0:
        return label.view(np.uint8)
    starts = batch.offsets[:-1]
    if (np.logical_or.reduceat(label < 0, starts) & np.logical_or.reduceat(label == 0, starts)).any():
        raise Refusal(mixed=True)
    return (label > 0).view(np.uint8)


def outcome_rows(batch: Batch) -> Inputs:
    nu = batch.option("nu")
    is_float = pa.types.is_float64(batch.fields["nu"].type)
    event = ~to_numpy(batch.fields["bits"]) & CENSORED if "bits" in batch.fields else None
    rows = {
        "y": batch.doubles("y") if is_float or nu.any() else batch.keys("y"),
        "p": batch.keys("p"),
        "weight": weights(batch),
        "event": None if event is None or event.all() else event,
    }
    decimal = pa.types.is_decimal(batch.fields["y"].type) and not is_float
    return rows, {"nu": nu, "decimal": decimal, "reverse": batch.switch("reverse", REVERSE)}


def options(batch: Batch, *names: str) -> dict[str, Any]:
    return {name: batch.option(name) for name in names}


def second_model(batch: Batch) -> dict[str, Array | None]:
    return {"p2": batch.keys("p2")} if "p2" in batch.fields else {}
