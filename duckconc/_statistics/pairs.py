"""The five pair counts (concordant, discordant, tied_p, tied_y, tied_both), of which most statistics are ratios."""

import numpy as np

from duckconc._kernels.close_pairs import count_close
from duckconc._kernels.compiler import Array
from duckconc._kernels.delayed_entry import PartnerRanges
from duckconc._kernels.ordering import arrange, distinct, order_by, ranks
from duckconc._kernels.parallel import Columns, Groups
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import Timeline, build_timeline
from duckconc._kernels.unweighted import count_unweighted
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.entries import with_entries
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows, options = arguments.outcome_rows(batch)
    rows = with_entries(batch, rows, {"nu": options["nu"] > 0}, in_doubles=options["nu"].any())
    if "drop_ties" in batch.call.wanted:
        options["drop_ties"] = arguments.text_option(batch, "ties") == arguments.CHOICES["ties"][0].index("drop")
    return rows, options | {"with_tied_y": "tied_y" in batch.call.wanted}


@statistic(read)
def count_pairs(
    groups: Groups, y: Array, p: Array, weight: Array | None, event: Array | None,
    nu: Array, decimal: bool, reverse: Array, with_tied_y: bool, timeline: Timeline | None = None,
    entry: Array | None = None,
) -> Columns:  # fmt: skip
    """A caller that has the `timeline` of these rows can pass it to save a sort. Its order is overwritten."""
    # Each array is freed as soon as possible, because this function sets the peak memory.
    if weight is None:
        timeline = timeline or build_timeline(groups, y, event)
        entered = None if entry is None else timeline.entered(entry)
        p, event = arrange(groups, timeline.order, p), timeline.event
        outlived = timeline.outlived(nu, decimal, overwrite_order=True)
        del timeline
        order = order_by(groups, p)
        del p
        sums = count_unweighted(groups, order, outlived, event, entered)
        return named_counts(sums[:, :3], reverse) | {"tied_y": sums[:, 3], "tied_both": sums[:, 4]}
    rank, n_ranks = rank_column(groups, p)
    timeline = timeline or build_timeline(groups, y, event)
    rank, later = arrange(groups, timeline.order, rank), arrange(groups, timeline.order, weight)
    entered = None if entry is None else timeline.entered(entry)
    earlier, outlived = product(later, timeline.event), timeline.outlived(nu, decimal, overwrite_order=True)
    del timeline
    if entered is None:
        sums = count_comparable(groups, rank, n_ranks, outlived, earlier, later)
    else:
        partners = PartnerRanges(groups, entered, outlived).as_later(order_by(groups, rank.astype(np.int64)), earlier)
        sums = groups.sum((partners * later).T)
    counts = named_counts(sums, reverse)
    if with_tied_y:
        counts["tied_y"], counts["tied_both"] = count_close(groups, rank, n_ranks, outlived, earlier, earlier).T
    return counts


def rank_column(groups: Groups, values: Array) -> tuple[Array, Array]:
    """Each row's dense rank, and each group's number of ranks."""
    order = order_by(groups, values)
    return ranks(groups, order), distinct(groups, order)


def product(a: Array | None, b: Array | None) -> Array | None:
    """Multiply weights, where None stands for all ones."""
    return b if a is None else a if b is None else a * b


def named_counts(sums: Array, reverse: Array | bool) -> Columns:
    rising, falling, tied = sums.T
    return {
        "concordant": np.where(reverse, falling, rising),
        "discordant": np.where(reverse, rising, falling),
        "tied_p": tied,
    }
