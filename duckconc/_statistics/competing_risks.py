"""Uno's C, and its form for competing risks by Wolbers, Blanche, Koller, Witteman and Gerds (2014).

A case is an event of the cause up to tau. It should have a larger risk than each row that outlives it, and than each
event of another cause up to its own time, which can never become a case. G is the Kaplan-Meier curve of censoring.
"""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import arrange
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.pairs import named_counts, product, rank_column
from duckconc._statistics.time_weights import SURVIVAL, time_weights
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.limits import align_with_times
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    times = arguments.ordered(batch, "y")
    event, is_cause = arguments.causes(batch)
    rows = {"event": event, "risk": arguments.keys(batch, "p"), "weight": arguments.weights(batch)}
    if np.isnan(tau := arguments.option(batch, "ymax")).all():
        t = times.keys()
    else:
        t, tau = align_with_times(batch, arguments.as_measurements(times, "tau"), "ymax", tau)
    return rows | {"t": t, "is_cause": is_cause}, {"tau": tau}


@statistic(read)
def count_cases(
    groups: Groups, t: Array, event: Array, is_cause: Array, risk: Array, weight: Array | None, tau: Array
) -> Columns:
    """The concordant, discordant and tied_p weight of the cases' pairs. `event` is 1 for an event of any cause."""
    rank, n_ranks = rank_column(groups, risk)
    timeline = build_timeline(groups, t, event)
    rank = arrange(groups, timeline.order, rank)
    weight = None if weight is None else arrange(groups, timeline.order, weight)
    is_case = arrange(groups, timeline.order, (is_cause & ~(t > groups.repeat(tau))).view(np.uint8))
    # For an event, the weight named S is 1 / G(t-).
    per_uncensored = time_weights(timeline, weight, None, np.full(len(groups), SURVIVAL), None)
    events = product(weight, per_uncensored)
    assert events is not None
    cases, outlived = events * is_case, timeline.outlived(np.zeros(len(groups)), False)
    sums = count_comparable(groups, rank, n_ranks, outlived, product(cases, per_uncensored), weight)
    if (is_competing := event > is_cause).any():
        competing = events * arrange(groups, timeline.order, is_competing.view(np.uint8))
        # Here the case is the later row of its pairs, so concordant and discordant change places.
        sums += count_comparable(groups, rank, n_ranks, timeline.ends_of_ties(), competing, cases)[:, [1, 0, 2]]
    return named_counts(sums, True)
