"""What each optimisation in duckconc/_kernels gains on a whole query. Usage: python benchmarks/tuning.py [part ...]

Each is swapped for the plainer code that could replace it. One that gains less than 15% is not worth its lines.
"""

import inspect
from contextlib import ExitStack
from types import FunctionType
from unittest.mock import patch

import numpy as np
from harness import assert_close, best_interleaved, connect, fill, heading, main, query, row

from duckconc._kernels import ordering, radix, sweep, unweighted
from duckconc._kernels.compiler import inline, kernel
from duckconc._kernels.intrinsics import FAN, FAN_BITS
from duckconc._statistics import binary, pairs

ROWS = 10_000_000
UNWEIGHTED, WEIGHTED, AUC = "cindex(y, p)", "cindex(y, p, weight := w)", "auc(b, p)"


def with_helpers(module, name, **helpers):
    """A patch that gives a kernel other helpers."""
    declared = getattr(module, name)
    function, writable = declared.__wrapped__, inspect.getclosurevars(declared).nonlocals["writable"]
    written = [name for name, flag in zip(inspect.signature(function).parameters, writable, strict=True) if flag]
    return patch.object(module, name, kernel(*written)(FunctionType(function.__code__, function.__globals__ | helpers)))


@inline
def scalar_add(tree, levels, depth, rank, weight):
    for level in range(depth):
        tree[np.uint64(levels[level] + (rank >> FAN_BITS * level))] += weight


@inline
def scalar_split(tree, levels, depth, rank):
    below = above = tree[0] * 0
    for level in range(depth):
        position = np.int64(rank) >> FAN_BITS * level
        node, child = np.uint64(levels[level] + (position & -FAN)), position & (FAN - 1)
        for lane in range(FAN):
            below += tree[node + np.uint64(lane)] * (lane < child)
            above += tree[node + np.uint64(lane)] * (lane > child)
    return below, above


@inline
def no_prefetch(array, index):
    pass


@inline
def no_prefetch_path(tree, levels, rank):
    pass


def numpy_sort(records, rows, *_):
    found = records(0, rows)
    found.sort()
    return found


def unpacked_label_order(groups, values, label, _):
    order = ordering.order_by(groups, values)
    return ordering.LabelOrder(order, ordering.arrange(groups, order, label), None, None)


def weighted_sweep(groups, order, outlived, event, _):
    rank, n_ranks = ordering.ranks(groups, order), ordering.distinct(groups, order)
    return np.pad(sweep.count_comparable(groups, rank, n_ranks, outlived, event, None), [(0, 0), (0, 2)])


def gains() -> None:
    con = connect()
    fill(con, ROWS)
    heading("optimisation", "query", "seconds", "seconds without", "times as long")

    def compare(name, calls, *patches):
        for call in calls:

            def optimised(call=call):
                return query(con, f"SELECT {call} FROM t", 1)[1]

            def plain():
                with ExitStack() as stack:
                    for one in patches:
                        stack.enter_context(one)
                    return optimised()

            (seconds, answer), (without, expected) = best_interleaved([optimised, plain], 5)
            assert_close(answer, expected)
            row(name, f"`{call}`", seconds, without, seconds / without)

    compare("radix sort", [UNWEIGHTED, AUC], patch.object(ordering, "sort", numpy_sort))
    compare("label packed beside the key", [AUC], patch.object(binary, "label_order", unpacked_label_order))
    compare("bitset of events", [UNWEIGHTED], patch.object(pairs, "count_unweighted", weighted_sweep))
    compare("vector instructions", [WEIGHTED], with_helpers(sweep, "_sweep", add=scalar_add, split=scalar_split))
    prefetching = [(sweep, "_sweep"), (unweighted, "_sweep"), (radix, "_partition")]
    prefetching += [(ordering, name) for name in ("_gather", "_scatter", "_scatter_ranks", "_refine")]
    patches = [with_helpers(*found, prefetch=no_prefetch, prefetch_path=no_prefetch_path) for found in prefetching]
    compare("prefetching", [UNWEIGHTED, WEIGHTED], *patches)


if __name__ == "__main__":
    main(gains)
