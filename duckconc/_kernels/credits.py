"""Each row's share of the pair counts, from which the jackknife takes its influence.

A row's *credit* is the weight of the concordant pairs that it is in, as the earlier row or as the later, and its *debit*
that of the discordant ones. A pair that ties in p adds half of its weight to each.

Both functions return (concordant, discordant, tied_p) for each group, and (credit, debit) for each position on the
timeline. `order` has the positions in order of p, and the other arrays are as for `count_comparable`.
"""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.delayed_entry import PartnerRanges
from duckconc._kernels.ordering import distinct, ranks
from duckconc._kernels.parallel import Groups
from duckconc._kernels.sweep import add_later_partners, count_comparable


def without_entries(
    groups: Groups, order: Array, outlived: Array, earlier: Array | None, later: Array | None
) -> tuple[Array, Array]:
    rows = (groups, ranks(groups, order), distinct(groups, order), outlived, earlier, later)
    each_row = np.empty((groups.rows, 2))
    sums = count_comparable(*rows, each_row)
    add_later_partners(*rows, each_row)
    return sums, each_row


def with_entries(
    ranges: PartnerRanges, order: Array, earlier: Array | None, later: Array | None
) -> tuple[Array, Array]:
    as_later = ranges.as_later(order, earlier) * (1 if later is None else later)
    as_earlier = ranges.as_earlier(order, later) * (1 if earlier is None else earlier)
    half_tied = (as_later[2] + as_earlier[2]) / 2
    each_row = np.column_stack([as_later[0] + as_earlier[1] + half_tied, as_later[1] + as_earlier[0] + half_tied])
    return ranges.groups.sum(as_later.T), each_row
