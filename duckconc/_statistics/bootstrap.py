"""The bootstrap of C(nu). The rows are sorted once; a resample is a new set of weights for the same sweep."""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import arrange, canonical_rows
from duckconc._kernels.parallel import MORSEL_ROWS, Columns, Groups, parallel_map, per_group
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.pairs import named_counts, rank_column
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.results import c_of
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows, options = arguments.outcome_rows(batch)
    del rows["event"], options["reverse"]
    return rows, options | arguments.options(batch, "reps", "seed", "confidence")


@statistic(read, long_running=True)
@per_group
def bootstrap(
    group: Groups, y: Array, p: Array, weight: Array | None,
    nu: Array, decimal: bool, reps: Array, seed: Array, confidence: Array,
) -> Columns:  # fmt: skip
    rows = canonical_rows(group, y, p, weight)
    timeline = build_timeline(group, y[rows], None)
    outlived = timeline.outlived(nu, decimal)
    rank, n_ranks = rank_column(group, p[rows])
    rank = arrange(group, timeline.order, rank)
    weight = None if weight is None else arrange(group, timeline.order, weight[rows])
    # The estimate uses one thread, because a sum of weights would round differently for each number of threads.
    counts = named_counts(count_comparable(Groups(group.offsets), rank, n_ranks, outlived, weight, weight), False)

    # Resamples of a small group are swept many at a time, as if they were groups.
    n, total = group.rows, int(reps[0])
    per_sweep = min(total, max(1, MORSEL_ROWS // 4 // n))
    resamples = Groups(np.arange(per_sweep + 1) * n)
    ranks, starts = np.tile(rank, per_sweep), resamples.offsets[:-1, None]
    all_outlived = (outlived + starts).ravel().astype(np.int32)

    def resample(number: int) -> Array:
        draws = np.random.default_rng([int(seed[0]), number]).integers(n, size=(per_sweep, n)) + starts
        multiplicity = np.bincount(draws.ravel(), minlength=resamples.rows)
        weights = multiplicity.astype(np.int32) if weight is None else multiplicity * np.tile(weight, per_sweep)
        sums = count_comparable(resamples, ranks, np.repeat(n_ranks, per_sweep), all_outlived, weights, weights)
        return c_of(named_counts(sums, False))

    values = np.concatenate(parallel_map(resample, range(-(-total // per_sweep)), min(group.threads, 4)))[:total]
    values = values[~np.isnan(values)]
    tail = (1 - confidence[0]) / 2
    low, high = np.quantile(values, [tail, 1 - tail]) if len(values) else (np.nan, np.nan)
    se = (values - values[0]).std(ddof=1) if len(values) > 1 else np.nan
    return counts | {"se": np.array([se]), "ci_low": np.array([low]), "ci_high": np.array([high])}
