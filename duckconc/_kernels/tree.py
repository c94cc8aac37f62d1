"""A tree of sums over ranks, sixteen children to a node, read and updated a node at a time.

A node of counts is one cache line, and 10M ranks need six levels. The weight below a rank and the
weight above it are both sums, never differences, so a count that should be zero is exactly zero.
numba has no vector types, hence the LLVM IR; LLVM lowers it for any processor.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from duckconc._kernels.compiler import Array, inline

_FAN, _FAN_BITS = 16, 4
MAX_DEPTH = 8
AHEAD = 32
"""How many rows ahead a loop prefetches."""
_INT32 = ir.IntType(32)


def allocate(ranks: int, dtype: type) -> Array:
    """Room for a tree over so many ranks, starting on a cache line."""
    room: Array = np.empty(ranks + ranks // (_FAN - 1) + _FAN * (MAX_DEPTH + 3), dtype)
    return room[-room.ctypes.data % 64 // room.itemsize :]


@inline
def clear(tree: Array, levels: Array, ranks: int) -> int:
    """Lay out an empty tree, leaves first. Fills `levels` with where each level starts, and returns the depth."""
    depth = levels[0] = 0
    while True:
        ranks = (ranks + _FAN - 1) >> _FAN_BITS
        depth += 1
        levels[depth] = levels[depth - 1] + ranks * _FAN
        if ranks == 1:
            tree[: levels[depth]] = 0
            return depth


@inline
def sum_leaves(tree: Array, levels: Array, depth: int) -> None:
    """Fill the upper levels of a tree whose leaves were written directly."""
    for level in range(1, depth):
        children, parents = tree[levels[level - 1] : levels[level]], tree[levels[level] :]
        for at in range(len(children)):
            parents[at >> _FAN_BITS] += children[at]


def _constant(values: Any, kind: Any = _INT32) -> Any:
    return ir.Constant(ir.VectorType(kind, _FAN), list(values))


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, _FAN), None), value, _INT32(0))
    return builder.shuffle_vector(vector, vector, _constant([0] * _FAN))


def _plus(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b) if isinstance(a.type.element, ir.IntType) else builder.fadd(a, b)


def _walk(context: Any, builder: Any, signature: Any, arguments: Any, visit: Callable[[Any, Any], None]) -> None:
    """Emit a loop from a leaf to the root. visit(node, where) gets where(op, x): x in the lanes `op` the path's."""
    tree, levels = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1))
    depth, rank = (context.cast(builder, arguments[i], signature.args[i], types.int64) for i in (2, 3))
    element = context.get_value_type(signature.args[0].dtype)
    lane = ir.IntType(signature.args[0].dtype.bitwidth)
    with cgutils.for_range(builder, depth) as loop:
        position = builder.lshr(rank, builder.mul(loop.index, rank.type(_FAN_BITS)))
        start = builder.add(builder.load(builder.gep(levels, [loop.index])), builder.and_(position, rank.type(-_FAN)))
        node = builder.bitcast(builder.gep(tree, [start]), ir.VectorType(element, _FAN).as_pointer())
        path = _splat(builder, builder.trunc(builder.and_(position, rank.type(_FAN - 1)), lane))

        def where(operator: str, vector: Any) -> Any:
            chosen = builder.icmp_signed(operator, _constant(range(_FAN), lane), path)
            return builder.select(chosen, vector, ir.Constant(vector.type, None))

        visit(node, where)


def _adding(operator: str) -> Any:
    @intrinsic
    def put(typing: Any, tree: Any, levels: Any, depth: Any, rank: Any, weight: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            amount = _splat(builder, context.cast(builder, arguments[4], weight, tree.dtype))

            def visit(node: Any, where: Any) -> None:
                builder.store(_plus(builder, builder.load(node, align=4), where(operator, amount)), node, align=4)

            _walk(context, builder, signature, arguments, visit)

        return types.void(tree, levels, depth, rank, weight), generate

    return put


add = _adding("==")
"""add(tree, levels, depth, rank, weight) puts weight at a rank, for `split`."""
add_above = _adding(">")
"""The same for `sum_path`: each child then holds the weight of its lower siblings."""


@inline
def sum_path(tree: Array, levels: Array, depth: int, rank: np.uint64) -> int:
    """The weight below a rank."""
    total = 0
    for level in range(depth):
        total += tree[np.uint64(levels[level]) + (rank >> np.uint64(_FAN_BITS * level))]
    return total


@intrinsic
def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def split(typing: Any, tree: Any, levels: Any, depth: Any, rank: Any) -> Any:
    """split(tree, levels, depth, rank) gives the weight below the rank and the weight above it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = ir.Constant(ir.VectorType(context.get_value_type(tree.dtype), _FAN), None)
        sums = {operator: cgutils.alloca_once_value(builder, zero) for operator in "<>"}

        def visit(node: Any, where: Any) -> None:
            children = builder.load(node, align=4)
            for operator, total in sums.items():
                builder.store(_plus(builder, builder.load(total), where(operator, children)), total)

        _walk(context, builder, signature, arguments, visit)
        totals = []
        for total in sums.values():
            vector = builder.load(total)
            for step in (8, 4, 2, 1):
                swapped = builder.shuffle_vector(vector, vector, _constant(lane ^ step for lane in range(_FAN)))
                vector = _plus(builder, vector, swapped)
            totals.append(builder.extract_element(vector, _INT32(0)))
        return context.make_tuple(builder, signature.return_type, totals)

    return types.UniTuple(tree.dtype, 2)(tree, levels, depth, rank), generate


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """prefetch(array, index) asks for an element to be brought into cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.void(array, index), generate


@inline
def prefetch_path(tree: Array, levels: Array, rank: int) -> None:
    """Ask for the two lowest nodes on a rank's path; the others stay in cache."""
    parent = levels[1] + (rank >> _FAN_BITS)
    prefetch(tree, rank)
    prefetch(tree, parent)
    if tree.itemsize > 4:  # A node of floats spans two cache lines.
        prefetch(tree, rank ^ 8)
        prefetch(tree, parent ^ 8)
