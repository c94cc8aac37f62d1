"""The AUC and DeLong's variance over a moving window of periods.

sql/functions/tables/rolling_auc.sql numbers the periods of all groups in one sequence, so the rows arrive as one group.
"""

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._kernels.moving_window import summarise_windows
from duckconc._kernels.ordering import arrange, distinct, order_by, rows_of, run_starts
from duckconc._kernels.parallel import Columns, Groups, per_group, ragged
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.results import ratio
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows = {"label": arguments.labels(batch), "p": arguments.keys(batch, "p")}
    windows = {field: batch.columns[field].numbers for field in ("period", "first")}
    return {**rows, **windows, "freq": arguments.countable_frequencies(batch)}, {}


@statistic(read)
@per_group
def rolling(group: Groups, label: Array, p: Array, period: Array, first: Array, freq: Array | None) -> Columns:
    """`period` is the number of a row's period, and `first` that of the first period in the window that ends with it."""
    by_score = order_by(group, p)
    by_period = order_by(group, arrange(group, by_score, period).astype(np.int64))
    starts, n_scores = run_starts(group, by_period), int(distinct(group, by_score)[0])
    order = arrange(group, by_period, by_score, overwrite_order=True)
    del by_score
    freq = None if freq is None else arrange(group, order, freq)
    periods = Groups(np.append(starts, group.rows), group.threads)
    found = summarise_windows(
        periods, first[rows_of(order[starts])], order, arrange(group, order, label), freq, n_scores
    )
    positives, negatives, concordant, discordant, positive_squares, negative_squares = found.T
    variance = ratio(positive_squares, negatives**2 * positives * (positives - 1))
    variance += ratio(negative_squares, positives**2 * negatives * (negatives - 1))
    auc = ratio(concordant, concordant + discordant)
    fields = [np.arange(len(periods)), positives + negatives, positives, auc, np.sqrt(variance)]
    return {"rows": ragged(np.column_stack(fields))}
