"""DeLong's variance of the AUC, and of the difference between two."""

import numpy as np

from duckconc._kernels import placements
from duckconc._kernels.compiler import Array
from duckconc._kernels.parallel import Columns, Groups
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    label = arguments.labels(batch)
    rows = {"label": label, "p": arguments.keys(batch, "p")} | arguments.second_model(batch)
    # Stored and transpiled SQL square a class's weights before scaling them, so all ways refuse a class of tiny weights.
    weight, freq = arguments.weights(batch, label), arguments.frequencies(batch)
    rows |= {"weight": arguments.weights_of_copies(batch, weight, freq), "freq": freq}
    return rows, arguments.options(batch, "confidence")


@statistic(read)
def interval(
    groups: Groups, label: Array, p: Array, weight: Array | None, freq: Array | None, confidence: Array
) -> Columns:
    auc, placed = placements.place(groups, label, weight, p, freq, in_row_order=False)
    return {"auc": auc} | interval_fields(_standard_error(placed), confidence)


@statistic(read)
def compare(
    groups: Groups, label: Array, p: Array, p2: Array, weight: Array | None, freq: Array | None, confidence: Array
) -> Columns:
    c1, c2, placed = placements.compare(groups, label, weight, p, p2, freq)
    return test_fields(c1, c2, _standard_error(placed), confidence)


def _standard_error(placed: placements.Placements) -> Array:
    _, rows, squares = placed.influence()
    return np.sqrt((squares * rows / np.where(rows > 1, rows - 1, np.nan)).sum(axis=1))
