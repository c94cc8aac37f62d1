"""The five pair counts by strips. The predictions are cut into strips, and the timeline of outcomes into time ranges.

Pairs are counted in a sweep along the timeline. Each event is an insert at y + nu, and each row is a query at y. A pair
is comparable when the insert of one row comes before the query of the other. At one point of the timeline, the queries of
events come first, then the inserts, and then the queries of censored rows.

An event is pending from its query until its insert. Two events are tied on y if one is queried while the other is pending.

Take a cut at 5. The queries of events at 5 are in the range before it, and those of censored rows at 5 in the range after.
The inserts at 5 come between the two, so they reach the later ranges only as a sum of weights. No range has to hold them,
however many they are.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels import tree as trees
from duckconc._kernels.close_pairs import count_close, first_rank_of_buckets
from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import arrange, order_by, rows_of
from duckconc._kernels.parallel import Groups, by_morsel
from duckconc._kernels.timeline import add_nu, build_timeline
from duckconc._statistics.pairs import count_pairs
from duckconc._strips.columns import Columns, none_if_all_ones, row_count, sort_keys
from duckconc._strips.kernels import count_inserts_before, sweep_time_range

_FIELDS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both")
# The items of a cell's summary, which `_grid_cells` describes.
_BUCKET, _INSERTED_EARLIER, _PENDING_THROUGHOUT = range(3)


@dataclass(frozen=True)
class Pairs:
    decimal: bool
    """Whether y + nu is a decimal sum."""
    with_tied_y: bool
    """Whether tied_y and tied_both are wanted, which take a further pass."""
    strip_column = "p"
    fields = _FIELDS

    def time_keys(self, rows: Columns) -> list[Array]:
        nu = rows["nu"][0]
        return [rows["y"], add_nu(rows["y"][rows["e"] == 1], nu, self.decimal)] if nu else [rows["y"]]

    def count_groups(self, rows: Columns, offsets: Array, threads: int) -> Columns:
        return by_morsel(count_pairs, offsets, threads, _arguments(rows), self._options(rows["nu"][offsets[:-1]]))

    def count_strip(self, rows: Columns, bucket: int, time_cuts: Array) -> tuple[Columns, list[Columns]]:
        strip, arguments, nu = Groups.one(row_count(rows)), _arguments(rows), rows["nu"][0]
        timeline = build_timeline(strip, arguments["y"], arguments["event"])
        outcomes = _distinct_outcomes(rows["y"], arguments["weight"], rows_of(timeline.order), timeline.event)
        sums = count_pairs(strip, **arguments, **self._options(np.array([nu])), timeline=timeline)
        del timeline, arguments  # Their memory is freed before the cells take more.
        return sums, _grid_cells(outcomes, bucket, time_cuts, nu, self.decimal)

    def count_time_range(self, cells: list[Columns], is_first: bool) -> Columns:
        queries = _merge_by_time(cells, "query_time", "query_weight", "is_event")
        if not len(queries["time"]):
            return {}
        if "insert_time" in cells[0]:
            inserts = _merge_by_time(cells, "insert_time", "insert_weight", "was_pending")
        elif queries["is_event"].all():
            inserts = queries
        else:
            inserts = {name: column[queries["is_event"] == 1] for name, column in queries.items()}
        queries["inserts_before"] = np.empty(len(queries["time"]), np.int32)
        count_inserts_before(queries["time"], queries["is_event"], inserts["time"], queries["inserts_before"])
        summaries = np.array([cell["summary"] for cell in cells])

        def count(dtype: type[np.number]) -> Array:
            tied = _tied_on_y(queries, inserts, summaries, dtype) if self.with_tied_y else np.zeros(2, dtype)
            return np.append(_comparable(queries, inserts, summaries, dtype), tied)

        if np.result_type(summaries, queries["weight"]).kind == "f":
            sums = count(np.float64)
        else:
            partners = int(summaries[:, _INSERTED_EARLIER:].sum()) + int(inserts["weight"].sum())
            sums = _without_overflow(count, int(queries["weight"].sum()), partners)
        return dict(zip(_FIELDS, sums[:, None], strict=True))

    def _options(self, nu: Array) -> dict:
        """SQL applies `reverse` to the finished sums, so the strips never need it."""
        return {"nu": nu, "decimal": self.decimal, "reverse": False, "with_tied_y": self.with_tied_y}


def _arguments(rows: Columns) -> dict:
    (y,), (p,) = sort_keys(rows["y"]), sort_keys(rows["p"])
    return {"y": y, "p": p, "weight": none_if_all_ones(rows["w"]), "event": none_if_all_ones(rows["e"])}


def _distinct_outcomes(
    y: Array, weight: Array | None, order: Array, is_event: Array | None
) -> tuple[Array, Array, Array]:
    """The distinct (y, is_event) in order, with their total weights, so that a heavily tied y cannot flood a time range."""
    y = y.take(order)
    is_new = y[1:] != y[:-1]
    if is_event is not None:
        is_new |= is_event[1:] != is_event[:-1]
    starts = np.flatnonzero(np.append(True, is_new))
    is_event = np.broadcast_to(np.uint8(1), len(starts)) if is_event is None else is_event[starts]
    if weight is not None:
        return y[starts], is_event, np.add.reduceat(weight.take(order), starts)
    counts = np.diff(starts, append=len(y))
    return y[starts], is_event, counts.astype(np.min_scalar_type(counts.max()))


def _grid_cells(
    outcomes: tuple[Array, Array, Array], bucket: int, time_cuts: Array, nu: float, decimal: bool
) -> list[Columns]:
    """One strip's queries and inserts in each time range. With nu = 0 the inserts repeat the events, and are left out.

    A cell's `summary` stands for the strip's rows outside the range. It has the strip's bucket, the weight inserted
    before the range, and the weight that is pending throughout the range. An insert `was_pending` at the start of the
    range if its event was queried in an earlier one.
    """
    y, is_event, weight = outcomes
    event_time, event_weight = (y, weight) if is_event.all() else (y[is_event == 1], weight[is_event == 1])
    insert_time = add_nu(event_time, nu, decimal) if nu else event_time
    below = y.searchsorted(time_cuts)
    at = np.minimum(below, len(y) - 1)
    # The query of an event that lies on a cut comes before the inserts there, so it belongs to the earlier range.
    query_offsets = [0, *below + (y[at] == time_cuts) * is_event[at], len(y)]
    insert_starts = np.append(0, insert_time.searchsorted(time_cuts, "right"))
    insert_stops = np.append(insert_time.searchsorted(time_cuts), len(insert_time))
    queried_earlier = np.append(0, event_time.searchsorted(time_cuts, "right"))
    inserted_earlier = _slice_sums(event_weight, 0 * insert_starts, insert_starts)
    pending_throughout = _slice_sums(event_weight, insert_stops, queried_earlier)
    summaries = np.column_stack([np.full(len(insert_starts), bucket), inserted_earlier, pending_throughout])
    cells = []
    for time_range, summary in enumerate(summaries):
        queries = slice(query_offsets[time_range], query_offsets[time_range + 1])
        cell = {
            "summary": summary,
            "query_time": y[queries],
            "query_weight": weight[queries],
            "is_event": is_event[queries],
        }
        if nu:
            inserts = slice(insert_starts[time_range], insert_stops[time_range])
            cell |= {
                "insert_time": insert_time[inserts],
                "insert_weight": event_weight[inserts],
                "was_pending": (np.arange(inserts.start, inserts.stop) < queried_earlier[time_range]).view(np.uint8),
            }
        cells.append(cell)
    return cells


def _slice_sums(weight: Array, starts: Array, stops: Array) -> Array:
    """The sum of each weight[start:stop]. A difference of running sums would lose the digits of a light slice."""
    ends = np.unique(np.append(starts, stops))
    ends = ends[ends < len(weight)]
    pieces = np.add.reduceat(weight, ends, dtype=np.result_type(weight, np.int64))
    return np.array(
        [pieces[a:b].sum() for a, b in zip(ends.searchsorted(starts), ends.searchsorted(stops), strict=True)]
    )


def _merge_by_time(cells: list[Columns], time: str, weight: str, flag: str) -> Columns:
    """The queries, or the inserts, of all cells in the order of the sweep. `strip` is the index of each one's cell."""
    (times,) = sort_keys(np.concatenate([cell[time] for cell in cells]))
    merged = {
        "time": times,
        "weight": np.concatenate([cell[weight] for cell in cells]),
        "strip": np.arange(len(cells), dtype=np.uint16).repeat([len(cell[time]) for cell in cells]),
        flag: np.concatenate([cell[flag] for cell in cells]),
    }
    if not len(times):
        return merged
    group = Groups.one(len(times))
    # Among the queries at one time, those of events must come first.
    order = (
        build_timeline(group, times, none_if_all_ones(merged[flag])).order
        if flag == "is_event"
        else order_by(group, times)
    )
    return {name: arrange(group, order, values) for name, values in merged.items()}


def _comparable(queries: Columns, inserts: Columns, summaries: Array, dtype: type[np.number]) -> Array:
    """(concordant, discordant, tied_p) of the pairs between strips."""
    bucket = summaries[:, _BUCKET].astype(np.int64)
    heaviest = first_rank_of_buckets(bucket)
    buckets = len(heaviest)
    sums: Array = np.zeros(3, dtype)
    sweep_time_range(
        queries["strip"], queries["weight"].astype(dtype, copy=False), queries["inserts_before"],
        inserts["strip"], inserts["weight"].astype(dtype, copy=False),
        bucket, summaries[:, _INSERTED_EARLIER].astype(dtype), np.zeros(len(bucket), dtype),
        heaviest, np.zeros(buckets, dtype), trees.allocate(buckets, dtype), np.empty(trees.MAX_DEPTH + 1, np.int64),
        sums,
    )  # fmt: skip
    return sums


def _tied_on_y(queries: Columns, inserts: Columns, summaries: Array, dtype: type[np.number]) -> Array:
    """(tied_y, tied_both) of the pairs between strips.

    The events that are pending at the start of the time range are put before the range's own, which is the order of
    their inserts. They count only as the earlier row of a pair, since another range has their queries.
    """
    bucket = summaries[:, _BUCKET].astype(np.int64)
    was_pending = np.flatnonzero(inserts.get("was_pending", ()))
    pending_strips = np.flatnonzero(summaries[:, _PENDING_THROUGHOUT])
    events = slice(None) if queries["is_event"].all() else np.flatnonzero(queries["is_event"])
    strip = np.concatenate([inserts["strip"][was_pending], pending_strips, queries["strip"][events]], dtype=np.int32)
    as_earlier = np.concatenate(
        [inserts["weight"][was_pending], summaries[pending_strips, _PENDING_THROUGHOUT], queries["weight"][events]],
        dtype=dtype,
    )
    pending = len(was_pending) + len(pending_strips)
    as_later = np.append(np.zeros(pending, dtype), as_earlier[pending:]) if pending else as_earlier
    rows = np.append(np.zeros(pending, np.int32), queries["inserts_before"][events]), as_earlier, as_later
    group, distinct = Groups.one(len(strip)), np.array([max(len(bucket), bucket.max() + 1)])
    # Rows of different buckets differ in p. Rows of different strips in one bucket are tied on p as well.
    tied_y = count_close(group, bucket.astype(np.int32)[strip], distinct, *rows)[0, 0]
    is_salted = len(np.unique(bucket)) < len(bucket)
    return np.array([tied_y, count_close(group, strip, distinct, *rows, bucket)[0, 0] if is_salted else 0], dtype)


def _without_overflow(count: Callable[[type[np.number]], Array], rows: int, partners: int) -> Array:
    """Exact integer counts of any size, for `rows` that are paired with each other and with `partners` more.

    Past 2^63 an int64 wraps round, and the same sums in doubles tell how many times it did.
    """
    sums = count(np.int64)
    if rows * (rows + partners) < 1 << 63:
        return sums
    wraps = np.rint((count(np.float64) - sums) / 2.0**64).astype(np.int64)
    return sums.astype(object) + (wraps.astype(object) << 64)
