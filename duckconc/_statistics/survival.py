"""Concordance as R's survival package defines it: strata, time weights and the infinitesimal jackknife."""

from typing import Any

import numpy as np

from duckconc._kernels.close_pairs import count_close
from duckconc._kernels.compiler import Array
from duckconc._kernels.delayed_entry import PartnerRanges
from duckconc._kernels.ordering import arrange, order_by, restore, rows_of, run_starts
from duckconc._kernels.parallel import Columns, Groups, by_morsel
from duckconc._kernels.sweep import count_comparable
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._statistics.pairs import named_counts, product, rank_column
from duckconc._statistics.time_weights import UNO, time_weights, weighs_censoring
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch, Refusal
from duckconc._udfs.entries import with_entries
from duckconc._udfs.identities import codes, is_null
from duckconc._udfs.limits import align_with_times, time_limits
from duckconc._udfs.results import c_of
from duckconc._udfs.statistic import statistic

_TIMEFIX_TOLERANCE = 2.0**-26

Partners = list[tuple[Array, Array]]
"""Each position's credit and then its pair weight, each as two arrays: as the later row of its pairs, and as the earlier."""


def read(batch: Batch) -> Inputs:
    rows, options = arguments.outcome_rows(batch)
    limits, timewt = time_limits(batch), arguments.text_option(batch, "timewt")
    options |= {"timewt": timewt, "timefix": arguments.boolean_option(batch, "timefix")}
    options |= arguments.options(batch, "confidence") | {"with_influence": "se" in batch.call.wanted}
    given = [field for field, limit in limits.items() if not np.isnan(limit).all()]
    if in_doubles := bool(given) or options["timefix"].any():
        y = (
            arguments.as_measurements(batch.columns["y"], batch.name_of(given[0]))
            if given
            else batch.columns["y"].doubles()
        )
        for field in given:
            y, limits[field] = align_with_times(batch, y, field, limits[field])
        rows["y"] = y
    forbidden = {"nu": options["nu"] > 0, "ymin": ~np.isnan(limits["ymin"]), "timewt": weighs_censoring(timewt)}
    rows = with_entries(batch, rows, forbidden, in_doubles=in_doubles or options["nu"].any())
    rows["stratum"] = codes(batch, "stratum", nulls_apart=False)
    rows["cluster"] = codes(batch, "cluster", nulls_apart=True)
    rows["freq"] = freq = arguments.countable_frequencies(batch)
    rows["weight"] = arguments.weights_of_copies(batch, rows["weight"], freq)
    # Copies share their row's cluster. Where it has none, each of them is a cluster of its own.
    rows["independent_copies"] = freq
    if freq is not None and rows["cluster"] is not None:
        rows["independent_copies"] = np.where(is_null(batch, "cluster"), freq, 1)
    return rows | arguments.second_model(batch), options | limits


@statistic(read)
def concordance(
    groups: Groups, p: Array, cluster: Array | None, independent_copies: Array | None, confidence: Array, **data: Any
) -> Columns:
    counts, influence = _fit(groups, p, **data)
    return counts | interval_fields(_standard_error(groups, influence, cluster, independent_copies), confidence)


@statistic(read)
def uno(groups: Groups, timewt: Array, **data: Any) -> Columns:
    return concordance(groups, timewt=np.full_like(timewt, UNO), **data)


@statistic(read)
def compare(
    groups: Groups, p: Array, p2: Array, cluster: Array | None, independent_copies: Array | None, confidence: Array,
    **data: Any,
) -> Columns:  # fmt: skip
    (first, influence), (second, other) = (_fit(groups, scores, **data) for scores in (p, p2))
    se = _standard_error(groups, influence - other, cluster, independent_copies)
    return test_fields(c_of(first), c_of(second), se, confidence)


@statistic(read)
def compare_uno(groups: Groups, timewt: Array, **data: Any) -> Columns:
    return compare(groups, timewt=np.full_like(timewt, UNO), **data)


def _fit(
    groups: Groups, p: Array, y: Array, weight: Array | None, event: Array | None, stratum: Array | None,
    nu: Array, decimal: bool, reverse: Array, timewt: Array, ymin: Array, ymax: Array, timefix: Array,
    with_influence: bool, freq: Array | None, entry: Array | None = None,
) -> tuple[Columns, Array]:  # fmt: skip
    """Each group's counts, and each row's influence: its weight times the derivative of c by that weight.

    A row's weight and influence are those of its `freq` copies together.
    """
    if timefix.any() and entry is not None:
        y, entry = _merge_near_times_and_entries(groups, y, entry, timefix)
    elif timefix.any():
        y = np.where(groups.repeat(timefix), _merge_near_times(groups, y), y)
    if not np.isnan(ymin).all():  # A group with ymin has no entry, so its rows hold their own y there.
        raised = np.fmax(y, groups.repeat(ymin))
        y, entry = raised, None if entry is None else np.where(entry < y, entry, raised)
    rows = {"y": y, "p": p, "weight": weight, "event": event, "entry": entry, "freq": freq}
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
        found = by_morsel(_count_strata, np.append(starts, groups.rows), groups.threads, rows, options | shared)
        for name, values in found.items():
            per_row = name in ("credit", "pair_weight")
            found[name] = restore(groups, order, values) if per_row else np.add.reduceat(values, firsts[:-1])

    counts = named_counts(found["sums"][:, :3], reverse)
    counts["tied_y"], counts["tied_both"] = found["sums"][:, 3:].T
    counts["n"] = groups.sizes if freq is None else groups.sum(freq)
    if not with_influence:
        return counts, np.zeros(groups.rows)
    c, pairs = c_of(named_counts(found["sums"][:, :3], False)), found["sums"][:, :3].sum(axis=1)
    with np.errstate(all="ignore"):
        influence = (found["credit"] - groups.repeat(c) * found["pair_weight"]) / groups.repeat(pairs)
    return counts, influence if weight is None else influence * weight


def _count_strata(
    groups: Groups, y: Array, p: Array, weight: Array | None, event: Array | None, entry: Array | None,
    freq: Array | None, nu: Array, timewt: Array, ymax: Array, decimal: bool, with_influence: bool,
) -> Columns:  # fmt: skip
    """The five counts of each stratum; and for each row, the weight of its comparable pairs and their credit.

    A pair's credit is its weight if it is concordant, and half of that if it ties in p.
    """
    rank, n_ranks = rank_column(groups, p)
    timeline = build_timeline(groups, y, event)
    outlived = timeline.outlived(nu, decimal)
    ranges = None if entry is None else PartnerRanges(groups, timeline.entered(entry), outlived)
    rank = arrange(groups, timeline.order, rank)
    later = None if weight is None else arrange(groups, timeline.order, weight)
    freq = None if freq is None else arrange(groups, timeline.order, freq)
    time_weight = time_weights(timeline, later, freq, timewt, None if ranges is None else ranges.entered)
    if not np.isnan(ymax).all():
        time_weight = product(time_weight, (~(arrange(groups, timeline.order, y) > groups.repeat(ymax))).view(np.uint8))
    earlier = product(later, time_weight)

    if ranges is None:
        comparable, partners = _count_without_entries(groups, rank, n_ranks, outlived, earlier, later, with_influence)
    else:
        comparable, partners = _count_with_entries(ranges, rank, earlier, later)
    close = count_close(groups, rank, n_ranks, outlived, earlier, product(later, timeline.event))
    if freq is not None and earlier is not None and later is not None:  # The copies of an event tie with each other.
        close[:, 1] += groups.sum(earlier * (later / freq) * (freq - 1) / 2)
    found = {"sums": np.hstack([comparable, close])}
    if partners is not None:
        share = 1 if time_weight is None else time_weight
        for name, (as_later, as_earlier) in zip(("credit", "pair_weight"), partners, strict=True):
            found[name] = restore(groups, timeline.order, as_later + share * as_earlier)
    return found


def _count_without_entries(
    groups: Groups, rank: Array, n_ranks: Array, outlived: Array, earlier: Array | None, later: Array | None,
    with_partners: bool,
) -> tuple[Array, Partners | None]:  # fmt: skip
    as_later = np.empty((groups.rows, 2)) if with_partners else None
    comparable = count_comparable(groups, rank, n_ranks, outlived, earlier, later, as_later)
    if as_later is None:
        return comparable, None
    # The same sweep from the far end finds each row's partners where it is the earlier one.
    mirror = Groups(groups.rows - groups.offsets[::-1], groups.threads)
    outliving = groups.rows - np.cumsum(np.bincount(outlived, minlength=groups.rows))
    as_earlier = np.empty_like(as_later)
    weight = None if later is None else later[::-1].copy()
    count_comparable(
        mirror, rank[::-1].copy(), n_ranks[::-1].copy(), outliving[::-1].astype(np.int32), weight, None, as_earlier
    )
    discordant, pair_weight = as_earlier[::-1].T  # Half of the ties are in `discordant`.
    return comparable, [(as_later[:, 0], pair_weight - discordant), (as_later[:, 1], pair_weight)]


def _count_with_entries(
    ranges: PartnerRanges, rank: Array, earlier: Array | None, later: Array | None
) -> tuple[Array, Partners]:
    order = order_by(ranges.groups, rank.astype(np.int64))
    as_later, as_earlier = ranges.as_later(order, earlier), ranges.as_earlier(order, later)
    credit = as_later[0] + as_later[2] / 2, as_earlier[1] + as_earlier[2] / 2
    comparable = ranges.groups.sum((as_later if later is None else as_later * later).T)
    return comparable, [credit, (as_later.sum(axis=0), as_earlier.sum(axis=0))]


def _standard_error(groups: Groups, influence: Array, cluster: Array | None, independent_copies: Array | None) -> Array:
    """The root of the sum of squared influences, after those of each cluster have been added up."""
    if independent_copies is not None:
        influence = influence / np.sqrt(independent_copies)
    if cluster is None:
        return np.sqrt(groups.sum(influence**2))
    order = order_by(groups, cluster)
    starts = run_starts(groups, order)
    totals = np.add.reduceat(arrange(groups, order, influence), starts)
    firsts = np.searchsorted(starts, groups.offsets)
    # Influences sum to zero, so with a single cluster the standard error is 0, whatever rounding leaves.
    return np.sqrt(np.add.reduceat(totals**2, firsts[:-1])) * (np.diff(firsts) > 1)


def _merge_near_times_and_entries(groups: Groups, y: Array, entry: Array, timefix: Array) -> tuple[Array, Array]:
    """Apply timefix to the entries and the outcomes as one set of times."""
    both, twice = np.column_stack([y, entry]).ravel(), Groups(2 * groups.offsets, groups.threads)
    merged = np.where(twice.repeat(timefix), _merge_near_times(twice, both), both)
    if (shrunk := np.flatnonzero((entry < y) & (merged[0::2] == merged[1::2]))).size:
        raise Refusal(
            f"timefix merges the entry {float(entry[shrunk[0]])!r} with the end of its row, {float(y[shrunk[0]])!r}."
            " Filter such rows out, or leave timefix out"
        )
    return merged[0::2].copy(), merged[1::2].copy()


def _merge_near_times(groups: Groups, y: Array) -> Array:
    """R's timefix: replace each run of times that differ only by rounding with the first of them."""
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
