"""Concordance as R's survival package defines it: strata, time weights and the infinitesimal jackknife."""

from typing import Any

import numpy as np

from duckconc._kernels import credits
from duckconc._kernels.close_pairs import count_close
from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.delayed_entry import PartnerRanges
from duckconc._kernels.ordering import arrange, distinct, order_by, ranks, run_starts
from duckconc._kernels.parallel import Columns, Groups, by_morsel
from duckconc._kernels.timeline import build_timeline
from duckconc._statistics.inference import interval_fields, test_fields
from duckconc._statistics.pairs import named_counts, product
from duckconc._statistics.time_weights import UNO, time_weights, weighs_censoring
from duckconc._statistics.timefix import with_timefix
from duckconc._udfs import arguments
from duckconc._udfs.arguments import Inputs
from duckconc._udfs.batch import Batch
from duckconc._udfs.entries import with_entries
from duckconc._udfs.identities import codes, is_null
from duckconc._udfs.limits import align_with_times, time_limits
from duckconc._udfs.results import c_of
from duckconc._udfs.statistic import statistic


def read(batch: Batch) -> Inputs:
    rows, options = arguments.outcome_rows(batch)
    limits, timewt = time_limits(batch), arguments.text_option(batch, "timewt")
    options |= {"timewt": timewt, "timefix": arguments.boolean_option(batch, "timefix")}
    options |= arguments.options(batch, "confidence") | {"with_tied_y": "tied_y" in batch.call.wanted}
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
def concordance(groups: Groups, p: Array, confidence: Array, **data: Any) -> Columns:
    (counts,), se = _fit(groups, {"p": p}, **data)
    return counts | interval_fields(se, confidence)


@statistic(read)
def uno(groups: Groups, timewt: Array, **data: Any) -> Columns:
    return concordance(groups, timewt=np.full_like(timewt, UNO), **data)


@statistic(read)
def compare(groups: Groups, p: Array, p2: Array, confidence: Array, **data: Any) -> Columns:
    (first, second), se = _fit(groups, {"p": p, "p2": p2}, **data)
    return test_fields(c_of(first), c_of(second), se, confidence)


@statistic(read)
def compare_uno(groups: Groups, timewt: Array, **data: Any) -> Columns:
    return compare(groups, timewt=np.full_like(timewt, UNO), **data)


def _fit(
    groups: Groups, models: Columns, y: Array, stratum: Array | None, freq: Array | None, nu: Array, decimal: bool,
    reverse: Array, timewt: Array, ymin: Array, ymax: Array, timefix: Array, with_tied_y: bool,
    entry: Array | None = None, **columns: Array | None,
) -> tuple[list[Columns], Array]:  # fmt: skip
    """Each model's counts; and the standard error of the one model's c, or of the difference between the two."""
    y, entry = with_timefix(groups, y, entry, timefix)
    if not np.isnan(ymin).all():  # A group with ymin has no entry, so its rows hold their own y there.
        raised = np.fmax(y, groups.repeat(ymin))
        y, entry = raised, None if entry is None else np.where(entry < y, entry, raised)
    rows = {"y": y, "entry": entry, "freq": freq, **columns, **models}
    options = {"nu": nu, "timewt": timewt, "ymax": ymax}
    shared = {"decimal": decimal, "with_tied_y": with_tied_y}
    if stratum is None:
        firsts = np.arange(len(groups))
        found = _count_strata(groups, **rows, **options, **shared)  # type: ignore[arg-type]
    else:
        order = order_by(groups, stratum)
        starts = run_starts(groups, order)
        firsts = np.searchsorted(starts, groups.offsets[:-1])
        rows = {name: _arranged(groups, order, values) for name, values in rows.items()}
        options = {name: np.repeat(values, np.diff(firsts, append=len(starts))) for name, values in options.items()}
        found = by_morsel(_count_strata, np.append(starts, groups.rows), groups.threads, rows, options | shared)

    n = groups.sizes if freq is None else groups.sum(freq)
    counts, influence = [], np.zeros(groups.rows)
    for model, sign in zip(models, (1.0, -1.0), strict=False):
        sums = np.add.reduceat(found[f"sums of {model}"], firsts)
        ties = dict(zip(("tied_y", "tied_both"), sums[:, 3:].T, strict=False))
        counts.append(named_counts(sums[:, :3], reverse) | ties | {"n": n})
        _add_influence(groups.offsets, sums.astype(np.float64), found.pop(f"credits of {model}"), sign, influence)
    return counts, _standard_error(groups, influence, found.get("cluster"), found.get("independent_copies"))


def _count_strata(
    groups: Groups, y: Array, weight: Array | None, event: Array | None, entry: Array | None, freq: Array | None,
    cluster: Array | None, independent_copies: Array | None, nu: Array, timewt: Array, ymax: Array, decimal: bool,
    with_tied_y: bool, **models: Array,
) -> Columns:  # fmt: skip
    """For each model, the counts of each stratum, and the credit and debit of each row (see credits.py).

    The rows stay in the order of the timeline, so `cluster` and `independent_copies` are returned in that order too.
    """
    timeline = build_timeline(groups, y, event)
    outlived = timeline.outlived(nu, decimal)
    ranges = None if entry is None else PartnerRanges(groups, timeline.entered(entry), outlived)
    later, freq = _arranged(groups, timeline.order, weight), _arranged(groups, timeline.order, freq)
    time_weight = time_weights(timeline, later, freq, timewt, None if ranges is None else ranges.entered)
    if not np.isnan(ymax).all():
        time_weight = product(time_weight, arrange(groups, timeline.order, (~(y > groups.repeat(ymax))).view(np.uint8)))
    earlier = product(later, time_weight)

    carried = {"cluster": cluster, "independent_copies": independent_copies}
    found = {name: arrange(groups, timeline.order, values) for name, values in carried.items() if values is not None}
    for model, p in models.items():
        order = order_by(groups, arrange(groups, timeline.order, p))
        if ranges is None:
            sums, found[f"credits of {model}"] = credits.without_entries(groups, order, outlived, earlier, later)
        else:
            sums, found[f"credits of {model}"] = credits.with_entries(ranges, order, earlier, later)
        if with_tied_y:
            rank, n_ranks = ranks(groups, order), distinct(groups, order)
            close = count_close(groups, rank, n_ranks, outlived, earlier, product(later, timeline.event))
            if freq is not None and earlier is not None and later is not None:  # The copies of an event tie.
                close[:, 1] += groups.sum(earlier * (later / freq) * (freq - 1) / 2)
            sums = np.hstack([sums, close])
        found[f"sums of {model}"] = sums
    return found


def _arranged(groups: Groups, order: Array, values: Array | None) -> Array | None:
    return None if values is None else arrange(groups, order, values)


@kernel("influence")
def _add_influence(offsets: Array, sums: Array, credit: Array, sign: float, influence: Array) -> None:
    """A row's influence is its weight times the derivative of c by that weight, for its `freq` copies together.

    1 - c is summed and not subtracted, since it may be far smaller than the rounding of c.
    """
    for group in range(len(offsets) - 1):
        concordant, discordant, tied = sums[group, 0], sums[group, 1], sums[group, 2]
        pairs = concordant + discordant + tied
        c, rest = (concordant + tied / 2) / pairs, (discordant + tied / 2) / pairs
        for at in range(offsets[group], offsets[group + 1]):
            influence[at] += sign * (rest * credit[at, 0] - c * credit[at, 1]) / pairs


def _standard_error(groups: Groups, influence: Array, cluster: Array | None, independent_copies: Array | None) -> Array:
    """The root of the sum of squared influences, after those of each cluster have been added up. Overwrites them."""
    if independent_copies is not None:
        influence = influence / np.sqrt(independent_copies)
    if cluster is None:
        return np.sqrt(groups.sum(np.square(influence, out=influence)))
    order = order_by(groups, cluster)
    starts = run_starts(groups, order)
    totals = np.add.reduceat(arrange(groups, order, influence), starts)
    firsts = np.searchsorted(starts, groups.offsets)
    # Influences sum to zero, so with a single cluster the standard error is 0, whatever rounding leaves.
    return np.sqrt(np.add.reduceat(totals**2, firsts[:-1])) * (np.diff(firsts) > 1)
