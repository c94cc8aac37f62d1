"""The five pair counts. The predictions are cut into strips, and the timeline of outcomes into spans.

On the timeline each row is asked about at y, and each event is offered at y + nu. A pair is comparable when the offer
comes before the ask. At one point the asks about events come first, then the offers, then the asks about censored rows.
A cut lies at the offers of its point, so however many those are, no span has to hold them.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels import tree as trees
from duckconc._kernels.compiler import Array
from duckconc._kernels.ordering import arrange, order_by, rows_of
from duckconc._kernels.parallel import Groups, by_slab
from duckconc._kernels.timeline import lay_out, reaches
from duckconc._statistics.pairs import count_pairs
from duckconc._strips.columns import Columns, narrowed, size, unless_ones
from duckconc._strips.kernels import close_in_span, offers_before, sweep_span

_FIELDS = ("concordant", "discordant", "tied_p", "tied_y", "tied_both")


@dataclass(frozen=True)
class Pairs:
    decimal: bool
    """Whether y + nu is a decimal sum."""
    with_tied_y: bool
    axis = "p"
    fields = _FIELDS

    def second_axis(self, rows: Columns) -> list[Array]:
        nu = rows["nu"][0]
        return [rows["y"], reaches(rows["y"][rows["e"] == 1], nu, self.decimal)] if nu else [rows["y"]]

    def count_groups(self, rows: Columns, offsets: Array, threads: int) -> Columns:
        return by_slab(count_pairs, offsets, threads, _arguments(rows), self._options(rows["nu"][offsets[:-1]]))

    def count_strip(self, rows: Columns, level: int, cuts: Array) -> tuple[Columns, list[Columns]]:
        strip, arguments, nu = Groups.one(size(rows)), _arguments(rows), rows["nu"][0]
        timeline = lay_out(strip, arguments["y"], arguments["event"])
        cells = _cells(rows["y"], arguments["weight"], rows_of(timeline.order), timeline.event)
        found = count_pairs(strip, **arguments, **self._options(np.array([nu])), timeline=timeline)
        del timeline, arguments
        return found, _share_out(cells, level, cuts, nu, self.decimal)

    def count_span(self, parts: list[Columns], is_first: bool) -> Columns:
        asks = _in_order(parts, "asked", "ask_weight", "is_event")
        if not len(asks["at"]):
            return {}
        if "offered" in parts[0]:
            offers = _in_order(parts, "offered", "offer_weight")
        else:
            offers = asks if asks["is_event"].all() else {name: x[asks["is_event"] == 1] for name, x in asks.items()}
        asks["passed"] = np.empty(len(asks["at"]), np.int32)
        offers_before(asks["at"], asks["is_event"], offers["at"], asks["passed"])
        before = np.array([part["before"] for part in parts])

        def count(kind: type[np.number]) -> Array:
            return _count_between(asks, offers, before, kind, self.with_tied_y)

        if np.result_type(before, asks["weight"]).kind == "f":
            sums = count(np.float64)
        else:
            sums = _whole(count, int(asks["weight"].sum()), int(before[:, 1:3].sum()))
        return dict(zip(_FIELDS, sums[:, None], strict=True))

    def _options(self, nu: Array) -> dict:
        return {"nu": nu, "decimal": self.decimal, "reverse": False, "with_tied_y": self.with_tied_y}


def _arguments(rows: Columns) -> dict:
    (y,), (p,) = narrowed(rows["y"]), narrowed(rows["p"])
    return {"y": y, "p": p, "weight": unless_ones(rows["w"]), "event": unless_ones(rows["e"])}


def _cells(y: Array, weight: Array | None, order: Array, is_event: Array | None) -> tuple[Array, Array, Array]:
    """The distinct (y, is_event) in order, with their weights: a heavily tied outcome takes no more room than another."""
    y = y.take(order)
    opens = y[1:] != y[:-1]
    if is_event is not None:
        opens |= is_event[1:] != is_event[:-1]
    starts = np.flatnonzero(np.append(True, opens))
    is_event = np.broadcast_to(np.uint8(1), len(starts)) if is_event is None else is_event[starts]
    if weight is not None:
        return y[starts], is_event, np.add.reduceat(weight.take(order), starts)
    counts = np.diff(starts, append=len(y))
    return y[starts], is_event, counts.astype(np.min_scalar_type(counts.max()))


def _share_out(cells: tuple[Array, Array, Array], level: int, cuts: Array, nu: float, decimal: bool) -> list[Columns]:
    """A strip's asks and offers in each span. Without nu the offers are the asks about events, and are not repeated.

    `before` is the strip's line of the grid: its level, the weight of its events that the span's start outlives, and
    the weight and number of those that it has passed but does not outlive.
    """
    y, is_event, weight = cells
    events, offer_weight = (y, weight) if is_event.all() else (y[is_event == 1], weight[is_event == 1])
    offered = reaches(events, nu, decimal) if nu else events
    below = y.searchsorted(cuts)
    at = np.minimum(below, len(y) - 1)
    asks = [0, *below + (y[at] == cuts) * is_event[at], len(y)]
    starts, stops = np.append(0, offered.searchsorted(cuts, "right")), [*offered.searchsorted(cuts), len(offered)]
    passed = np.append(0, events.searchsorted(cuts, "right"))
    sums = np.zeros(len(events) + 1, np.result_type(weight, np.int64))
    np.cumsum(offer_weight, out=sums[1:], dtype=sums.dtype)
    grid = np.column_stack([np.full(len(starts), level), sums[starts], sums[passed] - sums[starts], passed - starts])
    parts = []
    for span, before in enumerate(grid):
        ask, offer = slice(asks[span], asks[span + 1]), slice(starts[span], stops[span])
        part = {"before": before, "asked": y[ask], "ask_weight": weight[ask], "is_event": is_event[ask]}
        parts.append(part | {"offered": offered[offer], "offer_weight": offer_weight[offer]} if nu else part)
    return parts


def _in_order(parts: list[Columns], key: str, weight: str, is_event: str | None = None) -> Columns:
    """The asks, or the offers, of all strips on one timeline, each with the number of its strip."""
    (at,) = narrowed(np.concatenate([part[key] for part in parts]))
    entries = {
        "at": at,
        "weight": np.concatenate([part[weight] for part in parts]),
        "strip": np.arange(len(parts), dtype=np.uint16).repeat([len(part[key]) for part in parts]),
    }
    if is_event:
        entries["is_event"] = np.concatenate([part[is_event] for part in parts])
    if not len(at):
        return entries
    span = Groups.one(len(at))
    order = lay_out(span, at, unless_ones(entries["is_event"])).order if is_event else order_by(span, at)
    return {name: arrange(span, order, values) for name, values in entries.items()}


def _count_between(asks: Columns, offers: Columns, before: Array, kind: type[np.number], with_tied_y: bool) -> Array:
    level, members = before[:, 0].astype(np.int64), before[:, 3].astype(np.int64)
    outlived, mass = before[:, 1].astype(kind), before[:, 2].astype(kind)
    asked = asks["strip"], asks["weight"].astype(kind, copy=False)
    offered = asks["passed"], offers["strip"], offers["weight"].astype(kind, copy=False)
    sums: Array = np.zeros(len(_FIELDS), kind)
    levels = int(level.max()) + 1
    tree, layout = trees.allocate(levels, kind), np.empty(trees.MAX_DEPTH + 1, np.int64)
    sweep_span(*asked, *offered, level, levels, outlived, tree, layout, sums)
    if with_tied_y:
        members, mass = (np.concatenate([x, np.bincount(level, x), [x.sum()]]).astype(x.dtype) for x in (members, mass))
        close_in_span(*asked, asks["is_event"], *offered, level, members, mass, sums[3:])
    return sums


def _whole(count: Callable[[type[np.number]], Array], rows: int, earlier_rows: int) -> Array:
    """Whole counts of any size. Past 2^63 they wrap round, and the same sums in doubles tell how many times."""
    sums = count(np.int64)
    if rows * (rows + earlier_rows) < 1 << 63:
        return sums
    turns = np.rint((count(np.float64) - sums) / 2.0**64).astype(np.int64)
    return sums.astype(object) + (turns.astype(object) << 64)
