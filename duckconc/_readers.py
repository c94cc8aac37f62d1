"""Turn the fields that sql/registered/ packs into each kernel's arguments."""

from typing import Any

import numpy as np
import pyarrow as pa

from duckconc._arrow import Array, Batch, Refusal, to_numpy

Inputs = tuple[dict[str, Array | None], dict[str, Any]]
"""A kernel's arguments: those with a value for each row, and those for each group or for all."""

_CENSORED, _REVERSE, _DROP_TIES, _SWITCH = 1, 2, 4, 8
_TIME_WEIGHTS = ("n", "S", "S/G", "n/G2", "I")


def _weight(batch: Batch) -> Array | None:
    """None if every weight is 1: the counts are then exact integers."""
    if "weight" not in batch.fields:
        return None
    values = to_numpy(batch.fields["weight"])
    return None if values.min() == values.max() == 1 else batch.doubles("weight")


def _label(batch: Batch) -> Array:
    """1 for the positive class, 0 for the other."""
    label = to_numpy(batch.fields["label"])
    if label.min() >= 0:
        return label.view(np.uint8)
    starts = batch.offsets[:-1]
    if (np.logical_or.reduceat(label < 0, starts) & np.logical_or.reduceat(label == 0, starts)).any():
        raise Refusal(mixed=True)
    return (label > 0).view(np.uint8)


def _censored(batch: Batch) -> Inputs:
    nu = batch.option("nu")
    is_float = pa.types.is_float64(batch.fields["nu"].type)
    event = ~to_numpy(batch.fields["bits"]) & _CENSORED if "bits" in batch.fields else None
    rows = {
        "y": batch.doubles("y") if is_float or nu.any() else batch.keys("y"),
        "p": batch.keys("p"),
        "weight": _weight(batch),
        "event": None if event is None or event.all() else event,
    }
    decimal = pa.types.is_decimal(batch.fields["y"].type) and not is_float
    return rows, {"nu": nu, "decimal": decimal, "reverse": batch.switch("reverse", _REVERSE)}


def pairs(batch: Batch) -> Inputs:
    rows, options = _censored(batch)
    return rows, options | {"drop_ties": batch.switch("ties", _DROP_TIES, ("half", "drop"))}


def binary(batch: Batch) -> Inputs:
    return {"label": _label(batch), "p": batch.keys("p"), "weight": _weight(batch)}, {}


def classes(batch: Batch) -> Inputs:
    return {"y": batch.keys("y"), "p": batch.keys("p"), "weight": _weight(batch)}, {}


def concordance(batch: Batch) -> Inputs:
    rows, options = _censored(batch)
    options |= _options(batch, "ymin", "confidence") | {
        "ymax": batch.option("tau" if "tau" in batch.fields else "ymax"),
        "timewt": batch.option("timewt", lambda code: _TIME_WEIGHTS[int(code)]),
        "timefix": batch.switch("timefix", _SWITCH),
    }
    if options["timefix"].any() or not np.isnan([options["ymin"], options["ymax"]]).all():
        rows["y"] = batch.doubles("y")
    rows["stratum"] = batch.codes("stratum", nulls_apart=False)
    rows["cluster"] = batch.codes("cluster", nulls_apart=True)
    return rows | _second_model(batch), options


def delong(batch: Batch) -> Inputs:
    return {"label": _label(batch), "p": batch.keys("p")} | _second_model(batch), _options(batch, "confidence")


def partial_area(batch: Batch) -> Inputs:
    return binary(batch)[0], {"limit": batch.option("max_fpr"), "standardize": batch.switch("standardize", _SWITCH)}


def bootstrap(batch: Batch) -> Inputs:
    rows, options = _censored(batch)
    del rows["event"], options["reverse"]
    return rows, options | _options(batch, "reps", "seed", "confidence")


def kmeans(batch: Batch) -> Inputs:
    return {"y": batch.doubles("y"), "p": batch.doubles("p")}, _options(batch, "nu", "clusters", "seed")


def binary_kmeans(batch: Batch) -> Inputs:
    return {"label": _label(batch), "p": batch.doubles("p")}, _options(batch, "clusters", "seed")


def gaps(batch: Batch) -> Inputs:
    return {"y": batch.doubles("y")}, _options(batch, "prob") | {
        "places": getattr(batch.fields["y"].type, "scale", None)
    }


def uroc(batch: Batch) -> Inputs:
    return {"y": batch.keys("y"), "p": batch.keys("p")}, {}


def movie(batch: Batch) -> Inputs:
    return uroc(batch)[0] | {"score": batch.doubles("y")}, _options(batch, "a", "b")


def _options(batch: Batch, *names: str) -> dict[str, Any]:
    return {name: batch.option(name) for name in names}


def _second_model(batch: Batch) -> dict[str, Array | None]:
    return {"p2": batch.keys("p2")} if "p2" in batch.fields else {}
