"""The grouped AUC (GAUC): a weighted mean of the AUCs within each key, such as a user, with a variance over the keys."""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.grouping import ByKey
from duckconc._kernels.ordering import order_by, ranks
from duckconc._kernels.parallel import Columns, Groups, by_morsel
from duckconc._statistics import binary
from duckconc._statistics.inference import interval_fields
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch, Refusal
from duckconc._udfs.identities import codes
from duckconc._udfs.results import c_of, ratio
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows, _ = binary.read(batch)
    rows["key"] = codes(batch, "stratum", nulls_apart=False)
    return rows, {"average": arguments.text_option(batch, "key_average")} | arguments.options(batch, "confidence")


@statistic(read)
def grouped(groups: Groups, key: Array | None, average: Array, confidence: Array, **rows: Array | None) -> Columns:
    key = np.zeros(groups.rows, np.int64) if key is None else key
    if len(groups) > 1:  # ByKey would take the groups one by one, so their keys are made distinct for a single pass.
        key = groups.repeat(groups.offsets[:-1]) + ranks(groups, order_by(groups, key))
    split = ByKey(Groups.one(groups.rows, groups.threads), key, None)
    rows = {name: None if values is None else split.arrange(values) for name, values in rows.items()}
    found = by_morsel(binary.count_binary, split.offsets, groups.threads, rows, {})
    keys = Groups(split.offsets.searchsorted(groups.offsets))  # From here on a row is a key.
    positives, negatives = found["positives"].astype(np.float64), found["negatives"].astype(np.float64)
    has_both = (positives > 0) & (negatives > 0)
    if (has_both & (positives * negatives < 1e-280)).any():
        raise Refusal(
            "the weights of a value of within are too small to multiply, at 1e-140 or so. Rescale the weights"
        )
    # In the order of CHOICES["key_average"].
    sizes = np.choose(keys.repeat(average), [positives + negatives, positives, 1.0, positives * negatives]) * has_both
    n_groups = keys.sum(has_both.astype(np.int64))
    auc, squares = _mean_and_squares(keys, np.where(has_both, c_of(found), np.nan), sizes)
    se = np.sqrt(squares * n_groups / np.where(n_groups > 1, n_groups - 1, np.nan))
    return {"auc": auc, "n_groups": n_groups, "n_skipped": keys.sizes - n_groups} | interval_fields(se, confidence)


def _mean_and_squares(keys: Groups, aucs: Array, sizes: Array) -> tuple[Array, Array]:
    """The weighted mean of the AUCs that are not NaN, and the sum of the keys' squared influences on it."""
    starts, total = keys.offsets[:-1], keys.sum(sizes)
    mean = ratio(keys.sum(sizes * np.nan_to_num(aucs)), total)
    mean = np.clip(mean, np.fmin.reduceat(aucs, starts), np.fmax.reduceat(aucs, starts))
    shares, distances = ratio(sizes, keys.repeat(total)), np.nan_to_num(aucs - keys.repeat(mean))
    # A key with nearly all the weight lies closer to the mean than the mean's rounding, which this takes out.
    distances -= keys.repeat(keys.sum(shares * distances))
    return mean, keys.sum((shares * distances) ** 2)
