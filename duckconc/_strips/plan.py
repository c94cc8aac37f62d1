"""Where to cut, from a random sample of the rows. The cuts set only the balance of the work, never the answer."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from duckconc._kernels.compiler import Array
from duckconc._strips.columns import Columns, is_constant, moved, narrowed, size, sliced, taken
from duckconc._strips.kernels import locate, sort_into_strips

SAMPLE_ROWS = 1 << 18
MOST_STRIPS = 4096
"""Each strip sends a block to each span, so past this number the strips grow instead. Each has 64 sampled rows."""


@dataclass(frozen=True)
class LargeGroup:
    number: int
    cuts: Array
    """Between its spans, on the second axis."""
    first_span: int


@dataclass(frozen=True)
class Strip:
    group: LargeGroup | None
    """None for a strip of whole groups."""
    level: int
    """Its place on the first axis. The strips that share out one heavily tied value have the same level."""


class Plan:
    """The groups are cut into sections: a large group, or many small ones. A section is cut into levels."""

    def __init__(
        self, sample: Columns, rows: int, strip_rows: int, axis: str, second_axis: Callable[[Columns], list[Array]]
    ) -> None:
        """`sample` is drawn from so many `rows`. `second_axis` gives the keys that a group's spans must share out."""
        self.strips: list[Strip] = []
        self.spans: list[LargeGroup] = []
        self._axis = axis
        per_strip = max(1, size(sample) * strip_rows // rows, size(sample) // MOST_STRIPS)
        sample = taken(sample, np.argsort(sample["g"]))
        self._group_edges, alone = _divide(sample["g"], per_strip, per_strip)
        edges, shares = [], []
        for section, sampled in enumerate(alone.tolist()):
            group, own_edges, ties = None, sample[axis][:0], np.zeros(1, np.int64)
            if sampled:
                number = int(self._group_edges[section])
                start = int(sample["g"].searchsorted(number))
                own = sliced(sample, start, start + sampled)
                own_edges, ties = _divide(own[axis], per_strip, per_strip // 2)
                keys = second_axis(own)
                step = per_strip * len(keys)
                group = LargeGroup(number, np.unique(np.sort(np.concatenate(keys))[step // 2 :: step]), len(self.spans))
                self.spans += [group] * (len(group.cuts) + 1)
            edges.append(own_edges)
            shares.append(np.maximum(1, -(-ties // per_strip)))
            self.strips += [Strip(group, level) for level, many in enumerate(shares[-1]) for _ in range(many)]
        self._edges, self._is_top = np.concatenate(edges), np.concatenate([*map(_tops, edges)])
        self._first_edge = np.cumsum([0, *map(len, edges)], dtype=np.uint32)
        self._first_strip = np.append(0, np.concatenate(shares).cumsum())

    @property
    def shares_ties(self) -> bool:
        """Whether a row's strip can depend on its position, and not only on its values."""
        return bool(np.diff(self._first_strip).max() > 1)

    def sort(self, rows: Columns) -> tuple[Columns, list[int]]:
        """The rows strip by strip, and the strips' bounds."""
        groups = rows["g"][:1] if is_constant(rows["g"]) else rows["g"]
        section = np.zeros(len(groups), np.uint32)
        locate(
            groups, self._group_edges, _tops(self._group_edges), section + np.uint32(len(self._group_edges)), section
        )
        level, stop = (np.full(size(rows), self._first_edge[section + step]) for step in (0, 1))
        keys, edges = narrowed(rows[self._axis], self._edges)
        locate(keys, edges, self._is_top, stop, level)
        level += section
        place, bounds = np.empty(size(rows), np.int64), np.zeros(len(self.strips) + 1, np.int64)
        sort_into_strips(level, self._first_strip, bounds, place)
        return moved(rows, place), bounds.tolist()


def _divide(sample: Array, per_strip: int, most_shared: int) -> tuple[Array, Array]:
    """Edges about `per_strip` sampled values apart. An edge belongs to the part above it.

    A value that was seen more than `most_shared` times is an edge twice, and alone in the part between the two.
    Also returns how often each part's lone value was seen, or 0.
    """
    values, counts = np.unique(sample, return_counts=True)
    is_alone = counts > most_shared
    times = np.where(is_alone, 2, np.diff((counts.cumsum() - counts) // per_strip, prepend=0) > 0)
    alone = np.zeros(times.sum() + 1, np.int64)
    alone[times.cumsum()[is_alone] - 1] = counts[is_alone]
    return values.repeat(times), alone


def _tops(edges: Array) -> Array:
    """1 for the second of two equal edges, which belongs to the part below it."""
    is_top = np.zeros(len(edges), np.uint8)
    is_top[1:] = edges[1:] == edges[:-1]
    return is_top
