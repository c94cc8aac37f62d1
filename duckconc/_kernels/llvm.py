"""The compiled form of the helpers in intrinsics.py: LLVM IR, which LLVM lowers to any processor's vector instructions.

Each public function here is a definition for numba's `extending.intrinsic`, and returns a signature and a code generator.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils

from duckconc._kernels.intrinsics import FAN, FAN_BITS

_INT32 = ir.IntType(32)


def _constant(values: Any, kind: Any = _INT32) -> Any:
    return ir.Constant(ir.VectorType(kind, FAN), list(values))


def _splat(builder: Any, value: Any) -> Any:
    vector = builder.insert_element(ir.Constant(ir.VectorType(value.type, FAN), None), value, _INT32(0))
    return builder.shuffle_vector(vector, vector, _constant([0] * FAN))


def _plus(builder: Any, a: Any, b: Any) -> Any:
    return builder.add(a, b) if isinstance(a.type.element, ir.IntType) else builder.fadd(a, b)


def _walk(context: Any, builder: Any, signature: Any, arguments: Any, visit: Callable[[Any, Any], None]) -> None:
    """Emit a loop over the nodes from a leaf to the root, with visit(node, where) as its body.

    where("<", x) keeps the lanes of x that lie below the path's child and zeroes the others; likewise "==" and ">".
    """
    tree, levels = (context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1))
    depth, rank = (context.cast(builder, arguments[i], signature.args[i], types.int64) for i in (2, 3))
    element = context.get_value_type(signature.args[0].dtype)
    lane = ir.IntType(signature.args[0].dtype.bitwidth)
    with cgutils.for_range(builder, depth) as loop:
        position = builder.lshr(rank, builder.mul(loop.index, rank.type(FAN_BITS)))
        start = builder.add(builder.load(builder.gep(levels, [loop.index])), builder.and_(position, rank.type(-FAN)))
        node = builder.bitcast(builder.gep(tree, [start]), ir.VectorType(element, FAN).as_pointer())
        path = _splat(builder, builder.trunc(builder.and_(position, rank.type(FAN - 1)), lane))

        def where(operator: str, vector: Any) -> Any:
            chosen = builder.icmp_signed(operator, _constant(range(FAN), lane), path)
            return builder.select(chosen, vector, ir.Constant(vector.type, None))

        visit(node, where)


def _add_to_lanes(operator: str) -> Any:
    def put(typing: Any, tree: Any, levels: Any, depth: Any, rank: Any, weight: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
            amount = _splat(builder, context.cast(builder, arguments[4], weight, tree.dtype))

            def visit(node: Any, where: Any) -> None:
                builder.store(_plus(builder, builder.load(node, align=4), where(operator, amount)), node, align=4)

            _walk(context, builder, signature, arguments, visit)

        return types.void(tree, levels, depth, rank, weight), generate

    return put


add = _add_to_lanes("==")
add_above = _add_to_lanes(">")


def count_bits(typing: Any, word: Any) -> Any:
    return types.int64(types.uint64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


def split(typing: Any, tree: Any, levels: Any, depth: Any, rank: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        zero = ir.Constant(ir.VectorType(context.get_value_type(tree.dtype), FAN), None)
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
                swapped = builder.shuffle_vector(vector, vector, _constant(lane ^ step for lane in range(FAN)))
                vector = _plus(builder, vector, swapped)
            totals.append(builder.extract_element(vector, _INT32(0)))
        return context.make_tuple(builder, signature.return_type, totals)

    return types.UniTuple(tree.dtype, 2)(tree, levels, depth, rank), generate


def prefetch(typing: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.void(array, index), generate
