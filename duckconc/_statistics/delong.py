"""DeLong's variance of the AUC, and of the difference between two."""

import numpy as np

from duckconc._kernels import placements
from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics import binary
from duckconc._statistics.inference import INTERVAL, TEST, interval_fields, test_fields
from duckconc._udfs import columns
from duckconc._udfs.batch import Batch
from duckconc._udfs.columns import Inputs
from duckconc._udfs.udf import Udf, doubles


def read(batch: Batch) -> Inputs:
    return binary.read(batch)[0] | columns.second_model(batch), columns.options(batch, "confidence")


def delong(groups: Groups, label: Array, p: Array, weight: Array | None, confidence: Array) -> Columns:
    auc, placed = placements.place(groups, label, weight, p, in_place=False)
    return {"auc": auc} | interval_fields(_error(placed), confidence) | _lighter_class(groups, label, weight)


def compare(groups: Groups, label: Array, p: Array, p2: Array, weight: Array | None, confidence: Array) -> Columns:
    c1, c2, placed = placements.compare(groups, label, weight, p, p2)
    return test_fields(c1, c2, _error(placed), confidence) | _lighter_class(groups, label, weight)


def _error(placed: placements.Placed) -> Array:
    _, rows, squares = placed.influence()
    return np.sqrt((squares * rows / np.where(rows > 1, rows - 1, np.nan)).sum(axis=1))


def _lighter_class(groups: Groups, label: Array, weight: Array | None) -> Columns:
    """Its heaviest weight, for SQL to check: the other ways square the weights before they scale them."""
    if weight is None:
        return {}
    heaviest = [np.fmax.reduceat(np.where(label == kind, weight, np.nan), groups.offsets[:-1]) for kind in (0, 1)]
    return {"heaviest": np.fmin(*heaviest)}


UDFS = [Udf("delong", read, delong, doubles("auc") | INTERVAL), Udf("delong_test", read, compare, TEST)]
