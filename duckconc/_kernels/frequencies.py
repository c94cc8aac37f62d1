"""A row of frequency f stands for f identical rows, its copies. A `freq` of None means one copy of each."""

from typing import Any

from duckconc._kernels.compiler import Array, inline


@inline
def copies_of(freq: Array | None, at: int) -> Any:
    if freq is None:
        return 1
    return freq[at]
