"""Cut the ranks of a large group into bands, so that no tree outgrows the cache.

A pair's rows lie in two bands, whose numbers then order it, or in one, which is swept as a group of its own.
"""

import numpy as np

from duckconc._kernels.compiler import Array, kernel
from duckconc._kernels.parallel import Groups
from duckconc._kernels.vectors import prefetch

_BITS = 16
WIDTH = 1 << _BITS


class Bands:
    def __init__(self, group: Groups, rank: Array, distinct: int) -> None:
        self._group = group
        self.number = np.empty(group.rows, np.uint16)
        """Each row's band."""

        def count(start: int, stop: int) -> Array:
            counts = np.zeros(-(-distinct // WIDTH), np.int64)
            _number(rank[start:stop], self.number[start:stop], counts)
            return counts

        bounds, self._heads = group.deal(np.array(group.spread(count)))
        self.groups = Groups(bounds, group.threads)

    def arrange(self, values: Array, dtype: type | None = None) -> Array:
        """The values band by band, each in its former order. A narrower `dtype` keeps the low bits."""
        out = np.empty(len(values), dtype or values.dtype)
        self._group.spread(lambda a, b: _deal(self.number[a:b], values[a:b], self._heads[a].copy(), out))
        return out

    def outlived(self, outlived: Array) -> Array:
        """A timeline's `outlived`, for the rows of each band among themselves."""
        out = np.empty_like(outlived)
        self._group.spread(
            lambda a, b: _deal_outlived(self.number, outlived, a, b, self._heads[a].copy(), self._heads[a].copy(), out)
        )
        return out


@kernel("number", "counts")
def _number(rank: Array, number: Array, counts: Array) -> None:
    for at in range(len(rank)):
        number[at] = rank[at] >> _BITS
        counts[number[at]] += 1


@kernel("heads", "out")
def _deal(number: Array, values: Array, heads: Array, out: Array) -> None:
    for at in range(len(values)):
        place = heads[number[at]]
        heads[number[at]] = place + 1
        out[place] = values[at]
        prefetch(out, place + 32)


@kernel("heads", "tails", "out")
def _deal_outlived(
    number: Array, outlived: Array, start: int, stop: int, heads: Array, tails: Array, out: Array
) -> None:
    """`tails` follows `heads` through each band, as far behind as the rows that are outlived."""
    passed: int = outlived[start] + 0  # widened to 64 bits
    for at in range(passed, start):
        tails[number[at]] -= 1
    for at in range(start, stop):
        while passed < outlived[at]:
            tails[number[passed]] += 1
            passed += 1
        place = heads[number[at]]
        heads[number[at]] = place + 1
        out[place] = tails[number[at]]
        prefetch(out, place + 16)
