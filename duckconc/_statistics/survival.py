"""Concordance as R's survival package defines it: strata, time weights and the infinitesimal jackknife."""

from typing import Any

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.ordering import arrange, order_by, rank_of, restore, rows_of, run_starts
from duckconc._kernels.parallel import Columns, Groups, by_slab
from duckconc._kernels.sweep import count_close, count_comparable
from duckconc._kernels.timeline import Timeline, lay_out
from duckconc._statistics.inference import INTERVAL, TEST, credit, interval_fields, test_fields
from duckconc._statistics.pairs import named_counts, product, rank_column
from duckconc._udfs import columns
from duckconc._udfs.batch import Batch
from duckconc._udfs.columns import Inputs
from duckconc._udfs.udf import COUNTS, Udf

# In the order of _timewt_code in sql/. S/G and n/G2 are the same weight.
_TIME_WEIGHTS = ("n", "S", "S/G", "n/G2", "I")
_HARRELL, _SURVIVAL, _INVERSE = map(_TIME_WEIGHTS.index, ["n", "S", "I"])
_TIMEFIX_TOLERANCE = 2.0**-26


def read(batch: Batch) -> Inputs:
    rows, options = columns.outcome_rows(batch)
    options |= columns.options(batch, "ymin", "confidence") | {
        "ymax": batch.option("tau" if "tau" in batch.fields else "ymax"),
        "timewt": batch.option("timewt", lambda code: _TIME_WEIGHTS[int(code)]),
        "timefix": batch.switch("timefix", columns.SWITCH),
    }
    if options["timefix"].any() or not np.isnan([options["ymin"], options["ymax"]]).all():
        rows["y"] = batch.doubles("y")
    rows["stratum"] = batch.codes("stratum", nulls_apart=False)
    rows["cluster"] = batch.codes("cluster", nulls_apart=True)
    return rows | columns.second_model(batch), options


def concordance(groups: Groups, p: Array, cluster: Array | None, confidence: Array, **data: Any) -> Columns:
    counts, influence = _fit(groups, p, **data)
    return counts | interval_fields(_spread(groups, influence, cluster), confidence)


def compare(groups: Groups, p: Array, p2: Array, cluster: Array | None, confidence: Array, **data: Any) -> Columns:
    (first, influence), (second, other) = (_fit(groups, scores, **data) for scores in (p, p2))
    return test_fields(credit(first), credit(second), _spread(groups, influence - other, cluster), confidence)


def _fit(
    groups: Groups, p: Array, y: Array, weight: Array | None, event: Array | None, stratum: Array | None,
    nu: Array, decimal: bool, reverse: Array, timewt: Array, ymin: Array, ymax: Array, timefix: Array,
    with_influence: bool,
) -> tuple[Columns, Array]:  # fmt: skip
    """Each group's counts, and each row's influence: its weight times the derivative of c by that weight."""
    if timefix.any():
        y = np.where(groups.repeat(timefix), _merge_near_times(groups, y), y)
    if not np.isnan(ymin).all():
        y = np.fmax(y, groups.repeat(ymin))
    rows = {"y": y, "p": p, "weight": weight, "event": event}
    options = {"nu": nu, "timewt": timewt, "ymax": ymax}
    shared = {"decimal": decimal, "with_influence": with_influence}
    if stratum is None:
        found = _count_strata(groups, **rows, **options, **shared)  # type: ignore[arg-type]
    else:
        order = order_by(groups, stratum)
        starts = run_starts(groups, order)
        firsts = np.searchsorted(starts, groups.offsets)
        rows = {name: None if values is None else arrange(groups, order, values) for name, values in rows.items()}
        options = {name: np.repeat(values, np.diff(firsts)) for name, values in options.items()}
        found = by_slab(_count_strata, np.append(starts, groups.rows), groups.threads, rows, options | shared)
        for name, values in found.items():
            per_row = name in ("won", "played")
            found[name] = restore(groups, order, values) if per_row else np.add.reduceat(values, firsts[:-1])

    counts = named_counts(found["sums"][:, :3], reverse)
    counts["tied_y"], counts["tied_both"] = found["sums"][:, 3:].T
    if not with_influence:
        return counts, np.zeros(groups.rows)
    c, pairs = credit(named_counts(found["sums"][:, :3], False)), found["sums"][:, :3].sum(axis=1)
    with np.errstate(all="ignore"):
        influence = (found["won"] - groups.repeat(c) * found["played"]) / groups.repeat(pairs)
    return counts, influence if weight is None else influence * weight


def _count_strata(
    groups: Groups, y: Array, p: Array, weight: Array | None, event: Array | None,
    nu: Array, timewt: Array, ymax: Array, decimal: bool, with_influence: bool,
) -> Columns:  # fmt: skip
    """The five sums of each stratum; and for each row, the weight of its pairs (played) and their credit (won)."""
    rank, levels = rank_column(groups, p)
    timeline = lay_out(groups, y, event)
    outlived = timeline.outlived(nu, decimal)
    rank = arrange(groups, timeline.order, rank)
    later = None if weight is None else arrange(groups, timeline.order, weight)
    opens = _time_weights(groups, timeline, later, timewt)
    if not np.isnan(ymax).all():
        opens = product(opens, (~(arrange(groups, timeline.order, y) > groups.repeat(ymax))).view(np.uint8))
    earlier = product(later, opens)

    as_later = np.empty((groups.rows, 2)) if with_influence else None
    comparable = count_comparable(groups, rank, levels, outlived, earlier, later, as_later)
    close = count_close(groups, rank, levels, outlived, earlier, product(later, timeline.event))
    found = {"sums": np.hstack([comparable, close])}
    if as_later is not None:
        # The same sweep from the far end finds each row's partners where it is the earlier one.
        mirror = Groups(groups.rows - groups.offsets[::-1], groups.threads)
        outliving = groups.rows - np.cumsum(np.bincount(outlived, minlength=groups.rows))
        as_earlier = np.empty_like(as_later)
        partners = None if later is None else later[::-1].copy()
        count_comparable(
            mirror, rank[::-1].copy(), levels[::-1].copy(), outliving[::-1].astype(np.int32), partners, None, as_earlier
        )
        lost, played = as_earlier[::-1].T
        share = 1 if opens is None else opens
        found["won"] = restore(groups, timeline.order, as_later[:, 0] + share * (played - lost))
        found["played"] = restore(groups, timeline.order, as_later[:, 1] + share * played)
    return found


def _spread(groups: Groups, influence: Array, cluster: Array | None) -> Array:
    """The standard error: influences add up within a cluster, and then in squares."""
    if cluster is None:
        return np.sqrt(groups.sum(influence**2))
    order = order_by(groups, cluster)
    starts = run_starts(groups, order)
    totals = np.add.reduceat(arrange(groups, order, influence), starts)
    firsts = np.searchsorted(starts, groups.offsets)
    # Influences sum to zero, so a single cluster has no spread, whatever rounding leaves.
    return np.sqrt(np.add.reduceat(totals**2, firsts[:-1])) * (np.diff(firsts) > 1)


def _merge_near_times(groups: Groups, y: Array) -> Array:
    order = order_by(groups, y)
    starts = run_starts(groups, order)
    times = y[rows_of(order[starts])]
    distinct = Groups(np.searchsorted(starts, groups.offsets))
    finite = np.isfinite(times)
    with np.errstate(all="ignore"):
        scale = distinct.repeat(distinct.sum(np.where(finite, np.abs(times), 0)) / distinct.sum(finite.astype(int)))
        gaps = np.diff(times, prepend=np.nan)
        merges = (gaps <= _TIMEFIX_TOLERANCE) | (gaps / scale <= _TIMEFIX_TOLERANCE)
    merges[distinct.offsets[:-1]] = False
    merged = times[~merges][np.cumsum(~merges) - 1]
    return restore(groups, order, np.repeat(merged, np.diff(starts, append=groups.rows)))


def _time_weights(groups: Groups, timeline: Timeline, weight: Array | None, timewt: Array) -> Array | None:
    """v(y) for an event and 0 for a censoring, by position."""
    if (timewt == _HARRELL).all():
        return timeline.event
    event = np.ones(groups.rows, np.uint8) if timeline.event is None else timeline.event
    codes = np.where(groups.sum(event.astype(np.int64)) < 2, _HARRELL, timewt).astype(np.int64)
    out = np.empty(groups.rows)
    _kaplan_meier(groups.offsets, timeline.order, event, np.ones(groups.rows) if weight is None else weight, codes, out)
    return out * event


@kernel("out")
def _kaplan_meier(offsets: Array, order: Array, event: Array, weight: Array, codes: Array, out: Array) -> None:
    for group in range(len(offsets) - 1):
        start, end = offsets[group], offsets[group + 1]
        total = 0.0
        for at in range(end - 1, start - 1, -1):  # `out` first holds the weight from each position on.
            total += weight[at]
            out[at] = total
        uncensored = 1.0  # G(t-). Since r(t) = W S(t-) G(t-), the weight named S is 1 / G(t-).
        while start < end:
            stop = first_censored = start
            while stop < end and rank_of(order[stop]) == rank_of(order[start]):
                first_censored += event[stop]
                stop += 1
            if codes[group] == _HARRELL:
                value = 1.0
            elif codes[group] == _INVERSE:
                value = 1 / out[start]
            else:
                value = 1 / uncensored if codes[group] == _SURVIVAL else 1 / uncensored**2
            if first_censored < stop < end:
                uncensored *= out[stop] / out[first_censored]
            out[start:stop] = value
            start = stop


UDFS = [Udf("concordance", read, concordance, COUNTS | INTERVAL), Udf("concordance_test", read, compare, TEST)]
